"""Positions, and the projection from latitude and longitude to local metres."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tgpi.arrays import Floats
from tgpi.scenario.fields import COORDINATE, ListOf, Number, Section, Settings, setting

LATITUDE = Number(-90, 90)
LONGITUDE = Number(-180, 180)


@dataclass(frozen=True)
class GeoPosition(Settings):
    """A place on a geographic map."""

    lat: float = setting(LATITUDE, "Degrees north, WGS 84.")
    lon: float = setting(LONGITUDE, "Degrees east, WGS 84.")
    height: float | None = setting(COORDINATE, "Metres above ground.", otherwise="a 2D position")

    def in_metres(self, origin: tuple[float, ...]) -> tuple[float, ...]:
        """East, north and, if there is a height, up from `origin` (lat, lon)."""
        east, north = map(float, project(self.lon, self.lat, origin))
        return (east, north) if self.height is None else (east, north, self.height)


class Position:
    """The kind of `start` and `goal.position`."""

    def parse(self, value: Any) -> Any:
        if isinstance(value, Mapping | GeoPosition):
            return Section(GeoPosition).parse(value)
        return ListOf(COORDINATE, 2, 3, str(self)).parse(value)

    def __str__(self) -> str:
        return "[x, y], [x, y, z] or {lat, lon, height}"


def project(lon: Any, lat: Any, origin: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Metres east and north of `origin` (lat, lon), by the azimuthal equidistant projection."""
    import pyproj  # slow to import, and most scenarios never need it

    return pyproj.Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")(lon, lat)
