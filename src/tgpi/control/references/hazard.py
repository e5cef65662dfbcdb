"""The expected number of collisions along a route, from its room and the tracking error."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import inlined, kernel
from tgpi.vehicles.deviation import Deviation, chance_beyond, hit_rate
from tgpi.world.queries import Geometry, room_and_way_out
from tgpi.world.vectors import along, row

NEAREST, OPPOSITE, FLOOR, CEILING, AWAY = range(5)
"""Columns of `rooms_along`. Three from AWAY on point away from the nearest obstacle."""
REACH = 6.0
"""A wall more standard deviations away than this is never hit."""


@kernel
def rooms_along(world: Geometry, points: Floats, limit: float, offset: float) -> Floats:
    """(n, 7): the room on four sides of each point, for a vehicle that is off by `offset`."""
    rooms, limit = np.empty((len(points), 7)), limit + offset
    for i in range(len(points)):
        p = row(points, i)
        room, away = room_and_way_out(world, p, limit)
        opposite = limit
        if 0 < room < limit:
            beyond = room_and_way_out(world, along(p, away, room), 2 * room)[0]
            opposite = room + max(beyond, 0.0) if beyond < 1.99 * room else limit
        for side, gap in enumerate((room, opposite, p[2] - world.low[2], world.high[2] - p[2])):
            rooms[i, side] = max(gap - offset, 0.0)
        rooms[i, AWAY], rooms[i, AWAY + 1], rooms[i, AWAY + 2] = away
    return rooms


@inlined
def is_overhead(rooms: Floats, i: int) -> bool:
    """Whether the nearest obstacle is a roof or an underside, and not a wall."""
    return abs(rooms[i, AWAY + 2]) > 0.7


@kernel
def hazard_along(rooms: Floats, seconds: Floats, level: Deviation, vertical: Deviation) -> Floats:
    """The expected number of collisions before each row, which is reached at `seconds`."""
    hazard = np.zeros(len(rooms))
    for i in range(1, len(rooms)):
        hazard[i] = hazard[i - 1]
        for side in range(AWAY):
            spread = vertical if side >= FLOOR or is_overhead(rooms, i) else level
            room = rooms[i, side]
            if room < REACH * spread.position:
                # The error grows past the wall, or the wall closes in on the error.
                closing = chance_beyond(spread, room) - chance_beyond(spread, rooms[i - 1, side])
                hazard[i] += hit_rate(spread, room) * (seconds[i] - seconds[i - 1])
                hazard[i] += max(closing, 0.0)
    return hazard
