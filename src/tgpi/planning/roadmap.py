"""The r-disk graph. Its edges are checked lazily, once, for every class and every search."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tgpi.arrays import Bools, Floats, Ints, Records, in_3d
from tgpi.jit import kernel, leaf
from tgpi.planning.signatures import Rays, cross, locate_all
from tgpi.world.queries import Geometry, segment_room
from tgpi.world.vectors import distance, row
from tgpi.world.world import World

LINK = np.dtype([("vertex", "i8"), ("edge", "i8"), ("key", "i8"), ("length", "f8")])
"""An edge as one of its ends sees it: the other end, and the key of the way there."""

NARROWNESS = 100.0
"""What a metre with no room costs, in metres, in a search that wants a margin."""


class Roadmap(NamedTuple):
    vertices: Floats
    """(n, 3)."""
    in_goal: int
    """This many vertices at the front are goal samples."""
    places: Floats
    """(n, 3): each vertex as a `Place`."""
    first: Ints
    """(n + 1,): vertex v has the links from first[v] up to first[v + 1]."""
    links: Records
    room: Floats
    """(edges,): an upper bound on each edge's room until it is checked, then its room."""
    checked: Bools
    """(edges,): whether it has been."""
    widest: float
    """Room past this is not measured."""


def build_roadmap(
    world: World, rays: Rays, points: Floats, in_goal: int, radius: float, widest: float
) -> Roadmap:
    """Join all free points that lie within `radius`, checking nothing yet."""
    vertices = in_3d(points)
    pairs = cKDTree(vertices).query_pairs(radius, output_type="ndarray")
    first = np.r_[0, np.cumsum(np.bincount(pairs.ravel(), minlength=len(vertices)))]
    room = world.clearance(points, limit=widest + world.safety_distance) - world.safety_distance
    roadmap = Roadmap(
        vertices=vertices,
        in_goal=in_goal,
        places=locate_all(rays, vertices),
        first=first,
        links=np.empty(2 * len(pairs), LINK),
        room=np.minimum(room[pairs[:, 0]], room[pairs[:, 1]]),
        checked=np.zeros(len(pairs), bool),
        widest=widest,
    )
    _link(roadmap, rays, pairs)
    return roadmap


@kernel
def _link(roadmap: Roadmap, rays: Rays, pairs: Ints) -> None:
    places, filled = roadmap.places, roadmap.first.copy()
    for edge in range(len(pairs)):
        a, b = pairs[edge, 0], pairs[edge, 1]
        key = cross(rays, row(places, a), row(places, b), None)
        length = distance(row(roadmap.vertices, a), row(roadmap.vertices, b))
        for here, there, sign in ((a, b, 1), (b, a, -1)):
            link = roadmap.links[filled[here]]
            link.vertex, link.edge, link.key, link.length = there, edge, sign * key, length
            filled[here] += 1


@leaf
def check_edge(world: Geometry, roadmap: Roadmap, edge: int, a: int, b: int) -> None:
    """ObstacleFree, which here also measures the room."""
    p, q = row(roadmap.vertices, a), row(roadmap.vertices, b)
    roadmap.room[edge] = min(segment_room(world, p, q, roadmap.widest), roadmap.room[edge])
    roadmap.checked[edge] = True


@leaf
def edge_cost(length: float, room: float, margin: float) -> float:
    """The length, and more where there is less room than `margin`. Infinite if blocked."""
    if room < 0:
        return math.inf
    return length if room >= margin else length * (1 + NARROWNESS * (1 - room / margin) ** 2)
