"""The nearest place that has room."""

from tgpi.arrays import Point
from tgpi.jit import leaf
from tgpi.world.queries import Geometry, back_away, room_and_way_out
from tgpi.world.vectors import along, distance, dot


@leaf
def within_band(world: Geometry, z: float, wanted: float) -> float:
    """The height nearest to z that is `wanted` from the floor and the ceiling, or midway."""
    inset = min(wanted, (world.high[2] - world.low[2]) / 2)
    return min(max(z, world.low[2] + inset), world.high[2] - inset)


@leaf
def clear_spot(world: Geometry, p: Point, wanted: float) -> Point:
    """The point near p that has `wanted` room, or that is in the middle of a narrower gap."""
    level = (p[0], p[1], within_band(world, p[2], wanted))
    room, away = room_and_way_out(world, level, wanted)
    if room <= 0 and level != p:  # a roof or an underside is in the way
        level = p
        room, away = room_and_way_out(world, p, wanted)
    if room >= wanted or dot(away, away) == 0:
        return level
    spot, more = back_away(world, along(level, away, -room - world.keep_out), away, wanted)
    if away[2] != 0:  # between a roof and the ceiling, say: stop halfway
        headroom = world.high[2] - level[2] if away[2] > 0 else level[2] - world.low[2]
        most = max(headroom - room, 0.0) / (1 + abs(away[2]))
        spot = along(level, away, min(distance(level, spot), most))
    return spot if more > room else level
