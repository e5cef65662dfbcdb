"""The expected number of collisions along a route, when the position is off by a slow error.

Such an error is one draw for a whole passage. So the passage is flown once for each of a fixed set
of weighted errors, with the tracker's own error on top, and the chances of getting through are
averaged. Walls, and floors and ceilings, are two independent problems.
"""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.hazard import (
    AWAY,
    CEILING,
    FLOOR,
    NEAREST,
    OPPOSITE,
    REACH,
    is_overhead,
)
from tgpi.jit import inlined, kernel, leaf
from tgpi.vehicles.deviation import Deviation, chance_beyond, hit_rate

DRIFT_REACH = 4.6
"""Errors are drawn up to this many standard deviations."""
LONGEST_PASSAGE = 60.0
"""A route that stays near obstacles gets a new draw this often, s."""
_STEPS = 24
"""Of the table of chances, per standard deviation of the tracker's error."""


def _draws(count: int = 320) -> Floats:
    """(3, count): x, y and the weight, on a sunflower's spiral, as dense in the tail as within."""
    radius = (np.arange(count) + 0.5) * DRIFT_REACH / count
    angle, weight = np.arange(count) * np.pi * (3 - 5**0.5), radius * np.exp(-(radius**2) / 2)
    return np.array([radius * np.cos(angle), radius * np.sin(angle), weight / weight.sum()])


DRAWS = _draws()


@kernel
def hazard_with_drift(
    rooms: Floats, seconds: Floats, spread: Deviation, drift: float, walk: float, upright: bool
) -> Floats:
    """The hazard before each row, for a vehicle that has come that far.

    Args:
        rooms: From `rooms_along`.
        drift: The standard deviation of the position error on the axes in question.
        walk: How fast it wanders, if that is known.
        upright: Whether to count what is above and below, or what is beside the route.
    """
    spread = Deviation(max(spread.position, 0.02 * drift, 1e-9), spread.rate, spread.time_step)
    table, reach = _chances(spread), DRIFT_REACH * drift + REACH * spread.position
    hazard, paths = np.zeros(len(rooms)), np.empty((2, DRAWS.shape[1]))
    began, before, wandering = -math.inf, 0.0, (0.0, 0.0, 0.0)
    for i in range(len(rooms)):
        near, far, x, y = _sides(rooms, i, upright)
        hazard[i], dt = hazard[max(i - 1, 0)], seconds[i] - seconds[max(i - 1, 0)]
        if min(near, far) >= 0.999 * reach:
            began = -math.inf
            continue
        if seconds[i] - began > LONGEST_PASSAGE:
            began, before, wandering = seconds[i], hazard[i], (0.0, 0.0, 0.0)
            paths[0], paths[1] = 1.0, 0.0
        scale = _STEPS / spread.position
        sides = (near * scale, far * scale, x * drift * scale, y * drift * scale)
        survival = _fly_draws(table, sides, dt, paths)
        size = math.hypot(drift, spread.position)
        wandering = _near_misses(wandering, near / size, far / size, dt)
        hazard[i] = before - math.log(max(survival, 1e-9)) + _strayed(wandering, walk / size)
    return hazard - hazard[0]


@inlined
def _sides(rooms: Floats, i: int, upright: bool) -> tuple[float, float, float, float]:
    """The room on two opposite sides, and the direction from the first to the second."""
    near, far, overhead = rooms[i, NEAREST], rooms[i, OPPOSITE], is_overhead(rooms, i)
    if upright:
        below, above = (near, far) if rooms[i, AWAY + 2] > 0 else (far, near)
        below, above = (below, above) if overhead else (math.inf, math.inf)
        return min(rooms[i, FLOOR], below), min(rooms[i, CEILING], above), 1.0, 0.0
    x, y = rooms[i, AWAY], rooms[i, AWAY + 1]
    length = math.hypot(x, y)
    if overhead or length == 0:
        return math.inf, math.inf, 1.0, 0.0
    return near, far, x / length, y / length


@kernel
def _chances(spread: Deviation) -> Floats:
    """(n, 2): the chance of being past a wall, and the rate of hitting it, by the room."""
    table = np.zeros((int(REACH * _STEPS) + 1, 2))
    for k in range(len(table) - 1):
        room = (k + 0.5) * spread.position / _STEPS
        table[k, 0], table[k, 1] = chance_beyond(spread, room), hit_rate(spread, room)
    return table


@leaf
def _fly_draws(
    table: Floats, sides: tuple[float, float, float, float], dt: float, paths: Floats
) -> float:
    """One row for each draw. `paths` holds its survival, and its chance of being past a wall."""
    near, far, x, y = sides
    survival, last = 0.0, len(table) - 1.0
    for j in range(paths.shape[1]):
        shift = x * DRAWS[0, j] + y * DRAWS[1, j]
        one, other = min(near + shift, last), min(far - shift, last)
        if min(one, other) <= 0:
            paths[0, j] = 0.0
        else:
            past = table[int(one), 0] + table[int(other), 0]
            hits = max(past - paths[1, j], 0.0) + (table[int(one), 1] + table[int(other), 1]) * dt
            paths[0, j], paths[1, j] = paths[0, j] * max(1 - hits, 0.0), past
        survival += DRAWS[2, j] * paths[0, j]
    return survival


@inlined
def _near_misses(
    so_far: tuple[float, float, float], near: float, far: float, dt: float
) -> tuple[float, float, float]:
    """Of the density of errors that just touch a wall: its peak, its integral, and that times z."""
    near, far = min(near, 40.0), min(far, 40.0)
    one, other = math.exp(-0.5 * near**2), math.exp(-0.5 * far**2)
    density, moment = (one + other) / 2.5066, (near * one + far * other) / 2.5066
    return max(so_far[0], density), so_far[1] + density * dt, so_far[2] + moment * dt


@inlined
def _strayed(near_misses: tuple[float, float, float], pace: float) -> float:
    """The chance that an error which just fits wanders into the wall. `pace` is walk over size.

    The first term is the expected maximum of a random walk, and the second its pull to the mean.
    """
    peak, exposure, moment = near_misses
    return pace * math.sqrt(2 * peak * exposure / math.pi) + pace**2 * moment / 4
