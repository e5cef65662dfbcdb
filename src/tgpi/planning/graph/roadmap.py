"""The r-disk graph. Its edges are checked lazily, once, for every class and every search."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Records, in_3d
from tgpi.jit import inlined, kernel, leaf
from tgpi.planning.graph.neighbours import pairs_within
from tgpi.planning.graph.screening import is_crowded, screened
from tgpi.planning.topology.signatures import Rays, cross_ranked, locate_all
from tgpi.world.queries import Geometry, segment_room
from tgpi.world.vectors import distance, row
from tgpi.world.world import World

LINK = np.dtype([("vertex", "i4"), ("edge", "i4"), ("key", "i8"), ("length", "f8")])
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
    """Join the free points that lie within `radius`. No edge is yet known to be free."""
    vertices = in_3d(points)
    pairs = pairs_within(vertices, radius)
    if is_crowded(world.geometry, radius):
        pairs = screened(world.geometry, vertices, radius, pairs)
    degrees = np.bincount(pairs.ravel(), minlength=len(vertices))
    roadmap = Roadmap(
        vertices=vertices,
        in_goal=in_goal,
        places=locate_all(rays, vertices),
        first=np.r_[0, np.cumsum(degrees)],
        links=np.empty(2 * len(pairs), LINK),
        room=np.empty(len(pairs)),
        checked=np.zeros(len(pairs), bool),
        widest=widest,
    )
    room = world.clearance(points, limit=widest + world.safety_distance) - world.safety_distance
    ranks = rays.bearings.searchsorted(roadmap.places[:, 2], "right")
    _link(roadmap, rays, pairs, room, ranks)
    return roadmap


@kernel
def _link(roadmap: Roadmap, rays: Rays, pairs: Ints, room: Floats, ranks: Ints) -> None:
    places, filled = roadmap.places, roadmap.first.copy()
    for edge in range(len(pairs)):
        a, b = pairs[edge, 0], pairs[edge, 1]
        p, q, key = row(places, a), row(places, b), 0
        if (ranks[a] != ranks[b]) | (abs(p[2] - q[2]) > math.pi):  # it sweeps past a ray
            key = cross_ranked(rays, p, q, (ranks[a], ranks[b]))
        length = distance(row(roadmap.vertices, a), row(roadmap.vertices, b))
        roadmap.room[edge] = min(room[a], room[b])
        there, back = roadmap.links[filled[a]], roadmap.links[filled[b]]
        there.vertex, there.edge, there.key, there.length = b, edge, key, length
        back.vertex, back.edge, back.key, back.length = a, edge, -key, length
        filled[a], filled[b] = filled[a] + 1, filled[b] + 1


@inlined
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
