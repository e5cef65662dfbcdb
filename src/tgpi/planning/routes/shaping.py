"""Turning a path of the tree into one that is worth flying, without leaving its class.

The path is pushed to a margin from the obstacles, or to the middle where there is less room, and
pulled taut again, a few times over. Then its corners are rounded. Each change is made only if
exact queries show it to be free, so the result is as safe as the path that went in.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.planning.routes.sliding import slide
from tgpi.planning.topology.lines import cross_lines
from tgpi.planning.topology.signatures import Rays, segment_key
from tgpi.world.clear_spot import clear_spot, within_band
from tgpi.world.ground import is_standing
from tgpi.world.queries import Geometry, is_free, room_and_way_out, room_at, segment_room
from tgpi.world.vectors import along, between, direction, distance, dot, row, set_row

ROUNDS = 4
SLACK = 0.9
"""A shortcut may keep this share of the room. Without slack, no chord could follow a curve."""

Stage = Callable[[Geometry, Rays, Floats, float], Floats]


class RoomWanted(NamedTuple):
    """The room wanted. It tapers towards the two ends, which cannot move."""

    margin: float
    start: Point
    start_room: float
    end: Point
    end_room: float


def shape(world: Geometry, rays: Rays, path: Floats, margin: float, rounds: int = ROUNDS) -> Floats:
    """A short, smooth (n, 3) path with the ends and the class of a free `path`."""
    for stage in stages_of_shape(rounds):
        path = stage(world, rays, path, margin)
    return path


def stages_of_shape(rounds: int = ROUNDS) -> list[Stage]:
    """The parts of `shape`, for a caller that must pause between them."""
    return [functools.partial(_after_climb, stage) for stage in [_round] * rounds + [_finish]]


def _after_climb(stage: Stage, world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    """Run a stage, but leave a climb straight up from the ground as it is."""
    if len(path) > 2 and is_standing(world, tuple(path[0])) and (path[0, :2] == path[1, :2]).all():
        return np.vstack([path[0], stage(world, rays, path[1:], margin)])
    return stage(world, rays, path, margin)


def _round(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    path = _tighten(world, rays, path, margin)
    return slide(world, rays, path, margin) if len(rays.lines.keys) else path


@kernel
def _tighten(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    margin /= SLACK
    path = _skip_corners(world, rays, _push_clear(world, rays, path, margin), margin)
    _even_out_climb(world, rays, path, margin)
    for _ in range(2):
        path = _cut_corners(world, rays, path, margin)[::-1].copy()
        path = _skip_corners(world, rays, path, margin)
    return path


@kernel
def _finish(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    margin /= SLACK
    return _round_corners(world, rays, _push_clear(world, rays, path, margin), margin)


@leaf
def _wanted(target: RoomWanted, p: Point) -> float:
    from_start = target.start_room + 0.5 * distance(p, target.start)
    return min(target.margin, from_start, target.end_room + 0.5 * distance(p, target.end))


@leaf
def _key_via(rays: Rays, a: Point, corner: Point, b: Point) -> int:
    return segment_key(rays, a, corner) + segment_key(rays, corner, b)


@kernel
def _as_array(points: list[Point]) -> Floats:
    array = np.empty((len(points), 3))
    for i in range(len(points)):
        set_row(array, i, points[i])
    return array


@kernel
def _push_clear(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    """Split the segments that lack room, and move their points away from the obstacles."""
    start, end = row(path, 0), row(path, len(path) - 1)
    target = RoomWanted(
        margin, start, room_at(world, start, margin), end, room_at(world, end, margin)
    )
    # A chord this long cuts a twentieth of the margin from the arc round a corner.
    finest = math.sqrt(0.4 * target.margin * (target.margin + world.keep_out))
    points, ahead = [row(path, 0)], [row(path, i) for i in range(len(path) - 1, 0, -1)]
    while ahead:
        a, b = points[-1], ahead[-1]
        middle = between(a, b, 0.5)
        least = 0.98 * SLACK * max(_wanted(target, a), _wanted(target, middle), _wanted(target, b))
        cramped = within_band(world, middle[2], least) != middle[2]
        cramped = cramped or segment_room(world, a, b, least) < least
        if cramped and distance(a, b) > finest and len(points) < 100_000:
            ahead.append(middle)
        else:
            points.append(ahead.pop())

    for i in range(1, len(points) - 1):
        a, p, b = points[i - 1], points[i], points[i + 1]
        wanted = _wanted(target, p)
        if room_at(world, p, wanted) < 0.98 * SLACK * wanted:
            spot = clear_spot(world, p, 0.95 * wanted)
            if distance(spot, p) < 0.002 * wanted:  # already in the middle of its gap
                continue
            same = _key_via(rays, a, spot, b) == _key_via(rays, a, p, b)
            if same and is_free(world, a, spot) and is_free(world, spot, b):
                points[i] = spot
    return _as_array(points)


@kernel
def _skip_corners(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    """Leave out each point whose shortcut is as clear as the best of what it replaces."""
    points, room = [row(path, 0)], segment_room(world, row(path, 0), row(path, 1), margin)
    for i in range(1, len(path) - 1):
        corner, b = row(path, i), row(path, i + 1)
        room_on = segment_room(world, corner, b, margin)
        room = max(room, room_on)
        if not _can_cut(world, rays, points[-1], corner, b, room):
            points.append(corner)
            room = room_on
    points.append(row(path, len(path) - 1))
    return _as_array(points)


@kernel
def _cut_corners(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    """Cut each corner as deep as it will go, which brings the bends up to the obstacles."""
    points = [row(path, 0)]
    for i in range(1, len(path) - 1):
        a, corner, b = points[-1], row(path, i), row(path, i + 1)
        room, deepest = room_and_way_out(world, corner, margin)[0], 0.0
        for halving in range(1, 7):
            t = deepest + 0.5**halving
            if _can_cut(world, rays, between(corner, a, t), corner, between(corner, b, t), room):
                deepest = t
        if deepest > 0:
            points.append(between(corner, a, deepest))
        points.append(between(corner, b, deepest))
    points.append(row(path, len(path) - 1))
    return _as_array(points)


@leaf
def _can_cut(world: Geometry, rays: Rays, a: Point, corner: Point, b: Point, room: float) -> bool:
    needed = SLACK * max(room, 0.0)
    if segment_room(world, a, b, needed) < needed:
        return False
    return segment_key(rays, a, b) == _key_via(rays, a, corner, b)


@kernel
def _even_out_climb(world: Geometry, rays: Rays, path: Floats, margin: float) -> None:
    """Spread each change of height over as long a stretch as obstacles allow, in place."""
    run = np.zeros(len(path))
    for i in range(1, len(path)):
        run[i] = run[i - 1] + math.hypot(path[i, 0] - path[i - 1, 0], path[i, 1] - path[i - 1, 1])
    even, stretches = path.copy(), [(0, len(path) - 1)]
    while stretches:
        first, last = stretches.pop()
        slope = (path[last, 2] - path[first, 2]) / max(run[last] - run[first], 1e-12)
        worst, most = first, 1e-9
        even[first, 2], even[last, 2] = path[first, 2], path[last, 2]
        for i in range(first + 1, last):
            even[i, 2] = path[first, 2] + slope * (run[i] - run[first])
            if abs(even[i, 2] - path[i, 2]) > most:
                worst, most = i, abs(even[i, 2] - path[i, 2])
        if worst == first:
            continue
        key = 0  # only lines can be crossed by a change of height
        for i in range(first, last):
            key += cross_lines(rays.lines, row(even, i), row(even, i + 1))
            key -= cross_lines(rays.lines, row(path, i), row(path, i + 1))
        for i in range(first, last):
            needed = 0.99 * max(segment_room(world, row(path, i), row(path, i + 1), margin), 0.0)
            needed = min(needed, SLACK * margin)
            if key or segment_room(world, row(even, i), row(even, i + 1), needed) < needed:
                stretches.append((first, worst))
                stretches.append((worst, last))
                break
        else:
            for i in range(first + 1, last):
                path[i, 2] = even[i, 2]


@kernel
def _round_corners(world: Geometry, rays: Rays, path: Floats, margin: float) -> Floats:
    """Replace each corner by a parabola that takes a small share of the room there."""
    points = [row(path, 0)]
    for i in range(1, len(path) - 1):
        a, corner, b = row(path, i - 1), row(path, i), row(path, i + 1)
        back, on = direction(corner, a), direction(corner, b)
        turn = math.acos(min(max(-dot(back, on), -1.0), 1.0))
        if turn < 1e-6:
            continue
        cut = 0.1 * max(room_at(world, corner, margin), 0.0) / math.sin(turn / 2)
        cut = min(cut, 0.45 * distance(a, corner), 0.45 * distance(corner, b))
        entry, leave = along(corner, back, cut), along(corner, on, cut)
        pieces, before = math.ceil(turn / 0.1), len(points)
        key, free = _key_via(rays, entry, corner, leave), cut > 0
        points.append(entry)
        for piece in range(1, pieces + 1):
            t = piece / pieces
            point = between(between(entry, corner, t), between(corner, leave, t), t)
            key, free = (
                key - segment_key(rays, points[-1], point),
                free and is_free(world, points[-1], point),
            )
            points.append(point)
        if key != 0 or not free:
            del points[before:]
            points.append(corner)
    points.append(row(path, len(path) - 1))
    return _as_array(points)
