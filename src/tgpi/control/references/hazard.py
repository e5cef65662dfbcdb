"""The expected number of collisions along a route, from its room and the tracking error."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import kernel
from tgpi.vehicles.tracking import Deviation, chance_beyond, hit_rate
from tgpi.world.queries import Geometry, room_and_way_out
from tgpi.world.vectors import along, row


@kernel
def rooms_along(world: Geometry, points: Floats, limit: float) -> Floats:
    """(n, 4): the room to the nearest obstacle, to the one opposite, the floor and the ceiling."""
    rooms = np.empty((len(points), 4))
    for i in range(len(points)):
        p = row(points, i)
        room, away = room_and_way_out(world, p, limit)
        opposite = limit
        if 0 < room < limit:
            beyond = room_and_way_out(world, along(p, away, room), 2 * room)[0]
            opposite = room + max(beyond, 0.0) if beyond < 1.99 * room else limit
        rooms[i, 0], rooms[i, 1] = max(room, 0.0), opposite
        rooms[i, 2], rooms[i, 3] = p[2] - world.low[2], world.high[2] - p[2]
    return rooms


@kernel
def hazard_along(rooms: Floats, seconds: Floats, spread: Deviation) -> Floats:
    """The expected number of collisions before each row, which is reached at `seconds`."""
    hazard = np.zeros(len(rooms))
    for i in range(1, len(rooms)):
        hazard[i] = hazard[i - 1]
        for side in range(4):
            if rooms[i, side] < 6 * spread.position:
                # The error grows past the wall, or the wall closes in on the error.
                closing = chance_beyond(spread, rooms[i, side]) - chance_beyond(
                    spread, rooms[i - 1, side]
                )
                hazard[i] += hit_rate(spread, rooms[i, side]) * (seconds[i] - seconds[i - 1])
                hazard[i] += max(closing, 0.0)
    return hazard
