"""Positions on a map, in metres, and the ways in which people get them wrong."""

import math
from typing import Any

from tgpi.maps.map import Map
from tgpi.scenario.fields import SettingError
from tgpi.scenario.places import REACH, BareNumbers, GeoPosition, distance_on_earth, unproject

NEAR = 20_000.0
"""Two numbers that, as degrees, are this close to a map are not there by chance, m."""


def in_metres(position: Any, found: Map | None, key: str = "") -> Any:
    """A position as a tuple of metres. One that is not given stays `None`."""
    if position is None:
        return None
    is_geo = isinstance(position, GeoPosition)
    if found is None or found.origin is None:
        if is_geo:
            raise SettingError(key, "lat and lon need a geographic world.map; give metres")
        return tuple(position)
    x0, y0, x1, y1 = found.bounds
    lon, lat = unproject((x0 + x1) / 2, (y0 + y1) / 2, found.origin)
    pair = (position.lat, position.lon) if is_geo else position[:2]
    away, swapped = (distance_on_earth(p, (lat, lon)) for p in (pair, pair[::-1]))
    near = NEAR + (x1 - x0 + y1 - y0) / 2
    if not is_geo:
        # Nobody gives metres to the millimetre, and degrees are useless with less.
        if min(away, swapped) > near or all(round(value, 2) == value for value in pair):
            return tuple(position)
        if not isinstance(position, BareNumbers):
            north, east = pair if away <= swapped else pair[::-1]
            problem = "looks like degrees, but a list is in metres"
            raise SettingError(key, f"{problem}; write {{lat: {north}, lon: {east}}}")

    where = f"the map, which is at lat {lat:.5f}, lon {lon:.5f}"
    if swapped <= near < away:
        raise SettingError(key, f"is far from {where}: lat and lon are swapped, here or in the map")
    if away > REACH:
        fits = x0 <= max(pair) <= x1 or y0 <= max(pair) <= y1
        hint = "; if these are metres given as degrees, write [x, y] instead" * fits
        raise SettingError(key, f"is {away / 1000:.0f} km from {where}{hint}")
    east, north, *up = (position if is_geo else GeoPosition(*position)).in_metres(found.origin)
    if up and found.shapes.terrain:
        up[0] += float(found.shapes.terrain.height_at((east, north)))
        if math.isnan(up[0]):
            raise SettingError(key, "is where the terrain has no data, so its height is not known")
    return (east, north, *up)


def check_ends(start: Any, goal: Any, found: Map | None) -> None:
    """Refuse two ends in metres that make sense only as the degrees of some other town."""
    fine = all(abs(value) <= 180 and round(value, 2) != value for value in (*start[:2], *goal[:2]))
    if found and found.origin and fine and 1e-4 < math.dist(start[:2], goal[:2]) < 0.1:
        where = "lat {:.5f}, lon {:.5f}".format(*found.origin)
        raise SettingError("start", f"looks like degrees, far from the map, which is at {where}")
