"""Curved edges: what they add to a roadmap, and ObstacleFree for them.

A cubic stays within the hull of its four Bezier points. So no piece of it strays further from its
chord than the two inner points do, and a chord with more room than that bulge proves its piece
free. It also proves that piece and chord are in one class, since no hole fits between them.
"""

from typing import NamedTuple

from tgpi.arrays import Floats, Ints, Point, Records
from tgpi.jit import leaf
from tgpi.planning.graph.roadmap import Roadmap
from tgpi.planning.graph.steering import Cubic, cubic, position_at, velocity_at
from tgpi.planning.topology.signatures import Rays, cross, locate
from tgpi.world.queries import Geometry, fence_room, is_free, segment_room
from tgpi.world.shapes.pieces import nearest_on_segment
from tgpi.world.vectors import along, distance, row

FEWEST_CHORDS, MOST_CHORDS = 4, 64
BULGE = 0.1
"""Chords are halved until they bulge by at most this share of the room, where room matters."""


class Curves(NamedTuple):
    """Makes a roadmap directed. Its own links are then the forward neighbours."""

    velocities: Floats
    """(n, 3): that of each vertex."""
    first: Ints
    links: Records
    """The backward neighbours, laid out as in `Roadmap`."""
    durations: Floats
    """(edges,), s."""
    chords: Ints
    """(edges,): once an edge is checked, how many chords of equal time stand for it."""


@leaf
def curve(roadmap: Roadmap, curves: Curves, edge: int, a: int, b: int) -> Cubic:
    """An edge, which leads from vertex a to vertex b."""
    r, v = roadmap.vertices, curves.velocities
    return cubic(row(r, a), row(v, a), row(r, b), row(v, b), curves.durations[edge])


@leaf
def check_curve(
    world: Geometry, rays: Rays, roadmap: Roadmap, curves: Curves, edge: int, a: int, b: int
) -> None:
    """`check_edge` for a curve. The room that it finds is never more than there is.

    The search signs an edge by its two ends. The rare curve that passes a hole on the other side
    from the straight line between them would be signed wrongly, and counts as blocked.
    """
    path, chords = curve(roadmap, curves, edge, a, b), FEWEST_CHORDS
    room, settled = _room_beside(world, path, chords, roadmap.widest)
    while not settled and chords < MOST_CHORDS:
        chords *= 2
        room, settled = _room_beside(world, path, chords, roadmap.widest)
    straight = cross(rays, row(roadmap.places, a), row(roadmap.places, b))
    if room >= 0 and _key(rays, path, chords, row(roadmap.vertices, b)) != straight:
        room = -1.0
    roadmap.room[edge] = min(room, roadmap.room[edge])
    roadmap.checked[edge], curves.chords[edge] = True, chords


@leaf
def _room_beside(world: Geometry, path: Cubic, chords: int, widest: float) -> tuple[float, bool]:
    """A lower bound on the room, and whether more chords would change little."""
    least, settled, dt = widest, True, path.duration / chords
    for i in range(chords):
        p, q = position_at(path, i * dt), position_at(path, (i + 1) * dt)
        inner_p = along(p, velocity_at(path, i * dt), dt / 3)
        inner_q = along(q, velocity_at(path, (i + 1) * dt), -dt / 3)
        bulge = max(_distance_to_chord(inner_p, p, q), _distance_to_chord(inner_q, p, q))
        room = segment_room(world, p, q, 2 * (widest + bulge)) - bulge
        for corner in (p, inner_p, inner_q, q):  # the fence is convex, and has floor and ceiling
            if fence_room(world, corner) < 0:
                room = -1.0
        if room < 0 and not is_free(world, q, q):
            return -1.0, True
        least = min(least, room)
        settled &= room >= widest or bulge <= BULGE * room
    return least, settled


@leaf
def _distance_to_chord(point: Point, p: Point, q: Point) -> float:
    return distance(point, nearest_on_segment(p, q, point))


@leaf
def _key(rays: Rays, path: Cubic, chords: int, end: Point) -> int:
    key, p = 0, locate(rays, path.position)
    for i in range(1, chords + 1):
        q = locate(rays, position_at(path, path.duration * i / chords) if i < chords else end)
        key, p = key + cross(rays, p, q), q
    return key
