"""Shaping a path for time, as an elastic rod among obstacles.

Tension makes it short, stiffness makes its turns as wide as the speed needs, and obstacles push it
away: gently inside the comfortable room, and hard inside the margin. Each obstacle stands in as
the plane that touches it, so that a step of Newton's method is one banded linear system.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import inlined, kernel, leaf
from tgpi.planning.detours.banded import solve_banded
from tgpi.planning.detours.slopes import is_collapsing
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.paths import arcs_of, free_length, part_of, points_at
from tgpi.world.queries import Geometry, room_and_way_out
from tgpi.world.vectors import along, direction, distance, dot, minus, row, scaled, set_row

PLANES = 5
"""For each point: the nearest obstacle, the one opposite, the map's, the floor and the ceiling."""
ROOM, WANTED = 3, 4
"""A plane's columns, after its normal: the room that the point has, and that is comfortable."""
STRIDE = 0.7
"""No point moves further in one round, m."""
GENTLE, HARD = 5.0, 40.0
"""The push on a metre of a taut rod at no room, for each of the two rooms, over that room."""
FLATTENING = 10.0, 1.3
"""How stiffly a segment that is too steep to be seen is made longer, and the most force."""
SUPPLENESS = 0.6
"""The rod bends over this share of the radius of the tightest turn at the speed."""


@kernel
def smoothed(
    world: Geometry, wishes: Wishes, path: Floats, pinned: int, speed: float, rounds: int
) -> Floats:
    """An (n, 3) path with the same first `pinned` points, where the vehicle has this speed.

    What grazes an obstacle is pushed clear. From where it runs into one, a path stays as it is.
    """
    thin = Geometry(*(world[:6] + (world.keep_out / 2,) + world[7:]))  # noqa: RUF005 (numba)
    for _ in range(rounds):
        rest = path[pinned - 1 :]
        length = arcs_of(rest)[-1]
        near = min(length, wishes.window)
        near = min(near, free_length(thin, part_of(rest, 0.0, near)) - 2 * world.keep_out)
        if near < 2 * wishes.spacing:
            break
        rod = points_at(rest, np.linspace(0.0, near, math.ceil(near / wishes.spacing) + 1))
        before = _chained(path[: pinned - 1], rod)
        rod = _relaxed(world, wishes, before, pinned, speed)
        if is_collapsing(wishes, before, rod):
            break
        path = _chained(rod[:-1], part_of(rest, near, length)) if near < length else rod
    return path


@kernel
def _chained(first: Floats, second: Floats) -> Floats:
    points = np.empty((len(first) + len(second), 3))
    for i in range(len(points)):
        set_row(points, i, row(first, i) if i < len(first) else row(second, i - len(first)))
    return points


@kernel
def _relaxed(world: Geometry, wishes: Wishes, rod: Floats, pinned: int, speed: float) -> Floats:
    planes, moves, most = _planes(world, wishes, rod, pinned), np.zeros(rod.shape), STRIDE
    for _ in range(4):  # each time, with the planes that the last moves came up against
        bands, forces = _system(wishes, rod, pinned, speed, planes, moves)
        solve_banded(bands, forces)
        moves = forces.reshape(rod.shape)
    for move in moves.flat:
        most = max(most, abs(move))
    for i in range(len(rod)):
        set_row(moves, i, along(row(rod, i), row(moves, i), STRIDE / most))
    return moves


@kernel
def _planes(world: Geometry, wishes: Wishes, rod: Floats, pinned: int) -> Floats:
    """(n, PLANES, 5). One that is not needed has no normal."""
    planes, limit = np.zeros((len(rod), PLANES, 5)), wishes.comfort + STRIDE
    layers = world.layers[0], world.layers[1], world.layers[2][:0]
    mapped = Geometry(*world[:7], layers, world.band, world.has_band, world.has_shapes)
    for i in range(len(rod)):
        p = row(rod, i)
        room, away = room_and_way_out(world, p, limit)
        _set_plane(planes[i, 0], _levelled(away), room)
        if room < limit:
            shift = 0.9 * (room + world.keep_out)
            beyond, back = room_and_way_out(world, along(p, away, shift), room + shift)
            if dot(away, back) < 0.7:
                _set_plane(planes[i, 1], _levelled(back), beyond - shift * dot(away, back))
        if wishes.drift > 0:
            room, away = room_and_way_out(mapped, p, limit + wishes.drift)
            _set_plane(planes[i, 2], away, room)
        _set_plane(planes[i, 3], (0.0, 0.0, 1.0), p[2] - world.low[2])
        _set_plane(planes[i, 4], (0.0, 0.0, -1.0), world.high[2] - p[2])

    # The ends cannot move, so the room that is wanted tapers towards what they have.
    for i in range(len(rod)):
        for k in range(PLANES):
            wanted = wishes.comfort + (wishes.drift if k == 2 else 0.0)
            for end in (pinned - 1, len(rod) - 1):
                if dot(row(planes[end], k), row(planes[end], k)) > 0:
                    gap = distance(row(rod, i), row(rod, end))
                    wanted = min(wanted, max(planes[end, k, ROOM], 0.0) + 0.3 * gap)
            planes[i, k, WANTED] = wanted
    return planes


@inlined
def _levelled(away: Point) -> Point:
    """A wall that has been seen in patches would push up and down at random."""
    return direction((0.0, 0.0, 0.0), (away[0], away[1], away[2] ** 3))


@inlined
def _set_plane(plane: Floats, normal: Point, room: float) -> None:
    plane[0], plane[1], plane[2], plane[ROOM] = normal[0], normal[1], normal[2], room


@kernel
def _system(
    wishes: Wishes, rod: Floats, pinned: int, speed: float, planes: Floats, moves: Floats
) -> tuple[Floats, Floats]:
    """The stiffness, as (3n, 7) bands from the diagonal down, and the (3n,) forces."""
    bands, forces, arcs = np.zeros((3 * len(rod), 7)), np.zeros(3 * len(rod)), arcs_of(rod)
    upright = min(wishes.climb, wishes.descent) ** 2
    for i in range(1, len(rod)):
        before = max(arcs[i] - arcs[i - 1], 1e-3)
        _add_spring(bands, forces, rod, i - 1, (-1.0, 1.0, 0.0), 1 / before, upright)
        _add_flattening(bands, forces, wishes, i - 1, minus(row(rod, i), row(rod, i - 1)), before)
        if i == len(rod) - 1:
            break
        after = max(arcs[i + 1] - arcs[i], 1e-3)
        reached = speed**2 + 2 * wishes.acceleration * max(arcs[i] - arcs[pinned - 1], 0.0)
        bend = SUPPLENESS * min(reached, wishes.speed**2) / wishes.acceleration
        bend, share = min(max(bend, wishes.spacing), wishes.window / 4), (before + after) / 2
        turn = 1 / before, -1 / before - 1 / after, 1 / after
        _add_spring(bands, forces, rod, i - 1, turn, bend**2 / share, 1.0)
        for plane in planes[i]:
            normal, wanted = (plane[0], plane[1], plane[2]), plane[WANTED]
            margin = wanted * (1 - (wishes.comfort - wishes.margin) / max(wanted, wishes.comfort))
            for room, push in ((wanted, GENTLE), (margin, HARD)):
                if plane[ROOM] + dot(normal, row(moves, i)) < room:
                    weight = push * share * (1 + bend / 3) / max(room, 0.2) ** 2
                    _add_push(bands, forces, i, normal, weight, room - plane[ROOM])
    for i in range(3 * len(rod)):
        if not 3 * pinned <= i < 3 * len(rod) - 3:
            for k in range(7):
                bands[i, k] = bands[max(i - k, 0), k] = 0.0
            bands[i, 0], forces[i] = 1.0, 0.0
    return bands, forces


@leaf
def _add_spring(
    bands: Floats,
    forces: Floats,
    rod: Floats,
    first: int,
    mix: Point,
    weight: float,
    upright: float,
) -> None:
    """Charge the square of a mix of three points that sums to zero; `upright` times more in z."""
    count, stretch = min(3, len(rod) - first), (0.0, 0.0, 0.0)
    for j in range(1, count):
        stretch = along(stretch, minus(row(rod, first + j), row(rod, first)), mix[j])
    for axis in range(3):
        stiffness = weight * (upright if axis == 2 else 1.0)
        for j in range(count):
            forces[3 * (first + j) + axis] -= stiffness * mix[j] * stretch[axis]
            for k in range(j, count):
                bands[3 * (first + j) + axis, 3 * (k - j)] += stiffness * mix[j] * mix[k]


@leaf
def _add_flattening(
    bands: Floats, forces: Floats, wishes: Wishes, first: int, step: Point, length: float
) -> None:
    per_rise = 1 / wishes.slopes[1] if step[2] > 0 else -1 / wishes.slopes[0]
    run = max(math.hypot(step[0], step[1]), 1e-6)
    missing = per_rise * step[2] - run
    if missing > 0:
        weight = min(FLATTENING[0] / length, FLATTENING[1] / missing)
        slope = -step[0] / run, -step[1] / run, per_rise
        for j in range(6):
            share = slope[j % 3] * (weight if j >= 3 else -weight)
            forces[3 * first + j] -= share * missing
            for k in range(j, 6):
                bands[3 * first + j, k - j] += share * slope[k % 3] * (1 if k >= 3 else -1)


@inlined
def _add_push(
    bands: Floats, forces: Floats, i: int, normal: Point, weight: float, lack: float
) -> None:
    push = scaled(normal, weight)
    for axis in range(3):
        forces[3 * i + axis] += push[axis] * lack
        for other in range(axis, 3):
            bands[3 * i + axis, other - axis] += push[axis] * normal[other]
