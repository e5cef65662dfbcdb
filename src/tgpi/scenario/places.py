"""Positions, and the projection from latitude and longitude to local metres."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tgpi.arrays import Floats
from tgpi.scenario.fields import (
    COORDINATE,
    ListOf,
    Number,
    Section,
    SettingError,
    Settings,
    setting,
)

LATITUDE = Number(-90, 90)
LONGITUDE = Number(-180, 180)
REACH = 200_000.0
"""Within this distance of its origin, the projection errs by under 0.02%, m."""
_EARTH_RADIUS = 6_371_000.0


def lat_lon(lat: float, lon: float) -> tuple[float, float]:
    """Check that two numbers are a latitude and a longitude, and say what they are if not."""
    if abs(lat) <= 90 and abs(lon) <= 180:
        return lat, lon
    cause = "these look like metres given as degrees"
    if abs(lat) <= 180 and abs(lon) <= 90:
        cause = "lat and lon look swapped, or are metres given as degrees"
    key, kind, value = ("lat", LATITUDE, lat) if abs(lat) > 90 else ("lon", LONGITUDE, lon)
    raise SettingError(key, f"must be {kind}, not {value:.10g}; {cause}")


class BareNumbers(tuple[float, ...]):
    """A position typed with no brackets: metres, or lat and lon if those fall on the map."""


@dataclass(frozen=True)
class GeoPosition(Settings):
    """A place on a geographic map."""

    lat: float = setting(COORDINATE, "Degrees north, WGS 84, from -90 to 90.")
    lon: float = setting(COORDINATE, "Degrees east, WGS 84, from -180 to 180.")
    height: float | None = setting(COORDINATE, "Metres above ground.", otherwise="a 2D position")

    def _complete(self) -> None:
        lat_lon(self.lat, self.lon)

    def in_metres(self, origin: tuple[float, ...]) -> tuple[float, ...]:
        """East, north and, if there is a height, up from `origin` (lat, lon)."""
        east, north = map(float, project(self.lon, self.lat, origin))
        return (east, north) if self.height is None else (east, north, self.height)


class Position:
    """The kind of `start` and `goal.position`."""

    def parse(self, value: Any) -> Any:
        if isinstance(value, Mapping | GeoPosition):
            return Section(GeoPosition).parse(value)
        numbers = ListOf(COORDINATE, 2, 3, str(self)).parse(value)
        return BareNumbers(numbers) if isinstance(value, BareNumbers) else numbers

    def __str__(self) -> str:
        return "[x, y], [x, y, z] or {lat, lon, height}"


def height_of(position: tuple[float, ...] | GeoPosition) -> float | None:
    """None for a position in the plane."""
    if isinstance(position, GeoPosition):
        return position.height
    return position[2] if len(position) == 3 else None


def dimensions_of(position: tuple[float, ...] | GeoPosition) -> int:
    return 2 if height_of(position) is None else 3


def project(lon: Any, lat: Any, origin: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Metres east and north of `origin` (lat, lon), by the azimuthal equidistant projection."""
    return _projection(tuple(origin))(lon, lat)


def unproject(east: Any, north: Any, origin: tuple[float, ...]) -> tuple[Any, Any]:
    """Longitude and latitude: the inverse of `project`."""
    return _projection(tuple(origin))(east, north, inverse=True)


@functools.lru_cache(maxsize=8)
def _projection(origin: tuple[float, ...]) -> Any:
    import pyproj  # slow to import, and most scenarios never need it

    return pyproj.Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")


def distance_on_earth(a: Sequence[float], b: Sequence[float]) -> float:
    """About how many metres lie between two (lat, lon). Infinite if one is no such pair."""
    if max(abs(a[0]), abs(b[0])) > 90 or max(abs(a[1]), abs(b[1])) > 360:
        return math.inf
    lat_a, lon_a, lat_b, lon_b = map(math.radians, (*a, *b))
    across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_a - lon_b) / 2) ** 2
    haversine = math.sin((lat_a - lat_b) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS * math.asin(min(math.sqrt(haversine), 1.0))
