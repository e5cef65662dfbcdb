"""The fence that follows the terrain: its surface, raised by the least and by the most height."""

import math

from tgpi.arrays import Point
from tgpi.jit import leaf
from tgpi.world.shapes.calls import ON_BAND
from tgpi.world.shapes.layer import Layer, height_above
from tgpi.world.shapes.search import NO_PLANES, nearest_in_layer, segment_to_layer
from tgpi.world.vectors import direction

SHARE = 0.4
"""Only this share of the distance counts as room. An elevation model is a metre or so out, and
this makes routes keep well inside the band. The risk counts the whole distance."""


@leaf
def band_room(
    terrain: Layer, band: tuple[float, float], p: Point, limit: float
) -> tuple[float, Point]:
    """The room in the band, at most `limit`, and the way in. Outside, it is minus the distance."""
    room, inward, height = limit, (0.0, 0.0, 0.0), height_above(terrain, p)
    for rise, up in ((band[0], 1.0), (band[1], -1.0)):
        lowered, inside = (p[0], p[1], p[2] - rise), up * (height - rise)
        if inside <= ON_BAND:
            gap, foot = nearest_in_layer(terrain, lowered, math.inf, NO_PLANES)
            return -gap - ON_BAND, direction(lowered, foot) if inside < -ON_BAND else (0.0, 0.0, up)
        reach = room / SHARE + ON_BAND
        gap, foot = nearest_in_layer(terrain, lowered, reach, NO_PLANES)
        if gap < reach:
            room, inward = SHARE * (gap - ON_BAND), direction(foot, lowered)
    return room, inward


@leaf
def segment_band_room(
    terrain: Layer, band: tuple[float, float], p: Point, q: Point, limit: float
) -> float:
    """The least room in the band on segment pq, at most `limit`; negative if it leaves."""
    if not band[0] < height_above(terrain, p) < band[1]:
        return -ON_BAND
    for rise in band:
        a, b, reach = (p[0], p[1], p[2] - rise), (q[0], q[1], q[2] - rise), limit / SHARE + ON_BAND
        gap = segment_to_layer(terrain, a, b, reach, ON_BAND / 2)
        if gap < reach:
            limit = SHARE * (gap - ON_BAND)
        if limit < 0:
            break
    return limit
