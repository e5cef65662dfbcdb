"""The expected number of collisions along a route, from its room and the tracking error."""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import inlined, kernel, leaf
from tgpi.vehicles.deviation import Deviation, chance_beyond, hit_rate
from tgpi.world.queries import TERRAIN, Geometry, room_and_way_out
from tgpi.world.shapes.calls import faces_round
from tgpi.world.vectors import along, distance, dot, row

NEAREST, OPPOSITE, FLOOR, CEILING, AWAY = range(5)
"""Columns of `rooms_along`. Three from AWAY on point away from the nearest obstacle."""
REACH = 6.0
"""A wall more standard deviations away than this is never hit."""
STEEP = 0.7
"""A surface whose normal rises by more than this is a roof or an underside, and not a wall."""


@kernel
def rooms_along(world: Geometry, points: Floats, limit: float, offset: float) -> Floats:
    """(n, 7): the room on four sides of each point, for a vehicle that is off by `offset`."""
    rooms, limit = np.empty((len(points), 7)), limit + offset
    prisms = Geometry(*world[:-2], False, False)
    clear = 0.0  # of prisms, at the least: in the open, one query serves many points
    for i in range(len(points)):
        p, room, away = row(points, i), limit, (0.0, 0.0, 0.0)
        step = distance(row(points, max(i - 1, 0)), p)
        clear -= step
        if clear < limit:
            clear, way_out = room_and_way_out(prisms, p, limit + 16 * step)
            if clear < limit:
                room, away = clear, way_out
        opposite = limit
        if 0 < room < limit:
            beyond = room_and_way_out(prisms, along(p, away, room), 2 * room)[0]
            opposite = room + max(beyond, 0.0) if beyond < 1.99 * room else limit
        for side, gap in enumerate((room, opposite, p[2] - world.low[2], world.high[2] - p[2])):
            rooms[i, side] = gap
        rooms[i, AWAY], rooms[i, AWAY + 1], rooms[i, AWAY + 2] = away
        if world.has_shapes:
            _add_shapes(world, p, limit, rooms[i])
        for side in range(AWAY):
            rooms[i, side] = max(rooms[i, side] - offset, 0.0)
    return rooms


@leaf
def _add_shapes(world: Geometry, p: Point, limit: float, sides: Floats) -> None:
    """Shapes are floors and ceilings as often as walls, and a near floor must hide no wall."""
    if abs(sides[AWAY + 2]) > STEEP:
        near, far = (FLOOR, CEILING) if sides[AWAY + 2] > 0 else (CEILING, FLOOR)
        sides[near] = min(sides[near], sides[NEAREST])
        sides[far] = min(sides[far], sides[OPPOSITE] if sides[OPPOSITE] < limit else math.inf)
        sides[NEAREST] = sides[OPPOSITE] = limit
        sides[AWAY] = sides[AWAY + 1] = sides[AWAY + 2] = 0.0
    for k in range(len(world.layers) + 2 * world.has_band):
        of_band = k >= len(world.layers)
        layer, keep_out = (
            world.layers[TERRAIN if of_band else k],
            0.0 if of_band else world.keep_out,
        )
        lowered = (p[0], p[1], p[2] - (world.band[k & 1] if of_band else 0.0))
        if len(layer):
            for clearance, away in faces_round((layer, lowered, limit + keep_out, 0.0))[::-1]:
                if clearance < limit + keep_out:
                    _add_face(clearance - keep_out, away, sides)
    if sides[OPPOSITE] >= 2.99 * sides[NEAREST]:  # as among prisms
        sides[OPPOSITE] = limit


@inlined
def _add_face(room: float, away: Point, sides: Floats) -> None:
    if abs(away[2]) > STEEP:
        side = FLOOR if away[2] > 0 else CEILING
        sides[side] = min(sides[side], room)
        return
    if dot(away, (sides[AWAY], sides[AWAY + 1], sides[AWAY + 2])) < -0.1:
        sides[OPPOSITE] = min(sides[OPPOSITE], max(room, sides[NEAREST]))
    if room < sides[NEAREST]:
        sides[NEAREST] = room
        sides[AWAY], sides[AWAY + 1], sides[AWAY + 2] = away


@inlined
def is_overhead(rooms: Floats, i: int) -> bool:
    """Whether the nearest obstacle is a roof or an underside, and not a wall."""
    return abs(rooms[i, AWAY + 2]) > STEEP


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
