"""A file's coordinate system, and the way from it to metres east and north of the origin."""

import reprlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from tgpi.arrays import Floats, lattice
from tgpi.errors import TgpiError
from tgpi.maps.geojson.crs import in_metres
from tgpi.scenario.world import METRES, MapSettings

GLOBE = "EPSG:4326"
"""WGS 84 as a GIS names it. For OGC:CRS84, PROJ may choose a datum shift that is 1 m apart."""
_EXACT = 1e-3
"""A projection may be replaced by a polynomial that errs by less than this, m."""
_BATCH = 2**18


@dataclass(frozen=True)
class System:
    """What a coordinate system says. One that is not on the globe may still have units."""

    definition: str | None = None
    """For PROJ. None: x and y are plain lengths."""
    across: float | None = None
    """The unit of x and y, m. None: degrees, or not stated."""
    vertical: float | None = None
    """The unit of z, m. None: not stated."""

    @classmethod
    def named(cls, name: Any, key: str = "world.map.crs") -> "System":
        import pyproj  # slow to import, and most scenarios never need it

        try:
            crs = pyproj.CRS.from_user_input(name)
        except (pyproj.exceptions.ProjError, UnicodeError):
            raise unknown_system(name, key) from None
        units = {axis.direction: axis.unit_conversion_factor for axis in crs.axis_info}
        across = None if crs.is_geographic or not units else next(iter(units.values()))
        if crs.is_engineering:
            return cls(None, across, units.get("up"))
        if not (crs.is_geographic or crs.is_projected):
            raise TgpiError(f"its crs, {crs.name}, is neither geographic nor projected; set {key}")
        return cls(crs.to_wkt(), across, units.get("up"))

    def unless(self, chosen: str | None, key: str = "world.map.crs") -> "System":
        """This, or the system that the user chose instead. `local` keeps the units."""
        if chosen is None:
            return self
        if chosen.lower() == "local":
            return replace(self, definition=None)
        other = System.named(chosen, key)
        return replace(other, vertical=other.vertical or self.vertical)


def unknown_system(name: Any, key: str = "world.map.crs") -> TgpiError:
    return TgpiError(
        f"its crs, {reprlib.repr(name)}, is not known; set {key} to the right one, "
        "such as EPSG:32618, or to 'local'"
    )


def unit_name(metres: float) -> str:
    names = (name for name, length in METRES.items() if abs(length / metres - 1) < 1e-7)
    return next(names, f"units of {metres:g} m")


class Projection:
    """From a system on the globe to local metres, over one box of its coordinates.

    PROJ takes over a second for a million points, so a cubic is fitted to it where that is exact.
    """

    def __init__(
        self, system: System, low: Any, high: Any, origin: tuple[float, ...] | None
    ) -> None:
        self._middle = np.add(low, high) / 2
        self._half = np.maximum(np.subtract(high, low) / 2, 1e-9)
        steps = lattice((-1, -1), (1, 1))
        settings = MapSettings("map", origin=origin, crs=system.definition)
        self.outline, self.origin = in_metres(
            self._middle + steps * self._half, None, settings, GLOBE
        )
        """The box's lattice in local metres, and the (lat, lon) that those are measured from."""
        self._settings = replace(settings, origin=self.origin)
        terms = _cubic(steps)
        self._weights = np.linalg.lstsq(terms, self.outline, rcond=None)[0]
        self._fits = np.abs(terms @ self._weights - self.outline).max() < _EXACT

    def __call__(self, points: Floats) -> Floats:
        """(n, 2) points of the box, as east and north."""
        placed = np.empty((len(points), 2))
        for start in range(0, len(points), _BATCH):
            part = points[start : start + _BATCH]
            if self._fits:
                part = _cubic((part - self._middle) / self._half) @ self._weights
            else:
                part = in_metres(part, None, self._settings, GLOBE)[0]
            placed[start : start + _BATCH] = part
        return placed


def _cubic(points: Floats) -> Floats:
    return polyvander2d(points[:, 0], points[:, 1], [3, 3])
