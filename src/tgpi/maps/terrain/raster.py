"""The heights in a GeoTIFF, in metres, with NaN wherever it has none."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps.checks import check_limit
from tgpi.maps.frames import System, unit_name
from tgpi.maps.libraries import library, parsing
from tgpi.scenario.world import METRES, MapSettings, TerrainSettings

MAX_BYTES = 64 * 2**30
MAX_CELLS = 4096 * 4096
ON_EARTH = (-500.0, 9000.0)
"""No ground is beyond these heights, m. A value that is stands for no data."""
_UNIT_NAMES = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), METRES["ft"]),
    **dict.fromkeys(("us survey foot", "ftus", "us-ft", "foot_us"), METRES["us-ft"]),
    **{name: METRES[name] for name in ("cm", "mm")},
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Raster:
    """An open elevation model. Pixel coordinates are (column, row), whole at a pixel's centre."""

    path: Path
    dataset: Any
    system: System
    settings: MapSettings | TerrainSettings
    section: str
    """That of the settings, for messages."""

    @property
    def size(self) -> Floats:
        """(2,): columns and rows."""
        return np.array([self.dataset.width, self.dataset.height], float)

    def coordinates(self, pixels: Floats) -> Floats:
        """(n, 2) pixel coordinates in the file's system."""
        matrix = np.reshape(self.dataset.transform, (3, 3))
        return (pixels + 0.5) @ matrix[:2, :2].T + matrix[:2, 2]

    def pixels(self, coordinates: Floats) -> Floats:
        """The inverse of `coordinates`."""
        matrix = np.linalg.inv(np.reshape(self.dataset.transform, (3, 3)))
        return coordinates @ matrix[:2, :2].T + matrix[:2, 2] - 0.5

    def unit(self) -> tuple[float, str | None]:
        """The unit of its heights, m, and that unit's name if it is only assumed."""
        own = _UNIT_NAMES.get((self.dataset.units[0] or "").strip().lower())
        known = METRES.get(self.settings.unit or "") or own or self.system.vertical
        assumed = self.system.across or 1.0
        return known or assumed, None if known else unit_name(assumed)

    def heights(self, first: Any, last: Any) -> Floats:
        """(rows, columns), from one pixel up to another."""
        (c0, r0), (c1, r1) = map(int, first), map(int, last)
        check_limit((c1 + 1 - c0) * (r1 + 1 - r0), MAX_CELLS, "cells")
        with parsing("a GeoTIFF"):
            band = self.dataset.read(1, window=((r0, r1 + 1), (c0, c1 + 1)), masked=True)
            heights = band.astype(float).filled(np.nan) * self.dataset.scales[0]
            heights = (heights + self.dataset.offsets[0]) * self.unit()[0]
            is_mark = np.isin(band.data, (-999, -9999, -32767, -32768, 32767, 65535))
        heights[is_mark & (self.dataset.nodata is None) | (heights < ON_EARTH[0])] = np.nan
        if np.count_nonzero(heights > ON_EARTH[1]) > heights.size / 2:
            raise TgpiError(f"its heights are over 9000 m; set {self.section}.unit")
        heights[heights > ON_EARTH[1]] = np.nan
        if (is_zero := heights == 0).any() and _is_a_gap(heights, is_zero):
            heights[is_zero] = np.nan
        return self._with_gaps_settled(heights)

    def _with_gaps_settled(self, heights: Floats) -> Floats:
        unknown = np.isnan(heights)
        if unknown.all():
            raise TgpiError("holds no heights here: every cell is NaN or marked as no data")
        if unknown.any():
            fills = self.settings.unknown == "free"
            log.warning(
                "%s: %s of %s cells have no data, and are %s (%s.unknown)",
                *(self.path, f"{np.count_nonzero(unknown):,}", f"{unknown.size:,}"),
                "filled to the height of their rim" if fills else "blocked at every height",
                self.section,
            )
            if fills:
                gaps, count = ndimage.label(unknown, np.ones((3, 3)))
                near = ndimage.maximum_filter(np.where(unknown, -np.inf, heights), 3)
                rims = np.full(count + 1, -np.inf)
                np.maximum.at(rims, gaps[unknown], near[unknown])
                heights[unknown] = rims[gaps[unknown]]
        return heights


def _is_a_gap(heights: Floats, is_zero: Any) -> bool:
    """Whether the zeros are a collar or a void, and not the sea: all else is far above them."""
    others = heights[~is_zero & ~np.isnan(heights)]
    return bool(len(others)) and others.min() > 200 and np.ptp(others) > 0


@contextlib.contextmanager
def open_raster(path: Path, settings: MapSettings | TerrainSettings) -> Iterator[Raster]:
    section = "world.map" if isinstance(settings, MapSettings) else "world.terrain"
    checked_size(path, MAX_BYTES)
    rasterio = library("rasterio")
    # With the driver fixed, the file cannot be one that points at others or at the network.
    with rasterio.Env(GTIFF_REPORT_COMPD_CS=True):
        with parsing("a GeoTIFF"):
            dataset = rasterio.open(path.absolute(), driver="GTiff")
        with dataset:
            if dataset.count > 2 or "palette" in (kind.name for kind in dataset.colorinterp):
                raise TgpiError("this is a picture, and no elevation model, which has one band")
            check_limit(int(np.prod(dataset.block_shapes[0])), 4 * MAX_CELLS, "cells in a block")
            steps = np.reshape(dataset.transform, (3, 3))
            if dataset.transform.is_identity or not abs(np.linalg.det(steps)) > 0:
                raise TgpiError(
                    "cut off, or a TIFF that does not say where its cells are or how large"
                )
            system = _system(dataset, settings.crs, f"{section}.crs")
            yield Raster(path, dataset, system, settings, section)


def _system(dataset: Any, chosen: str | None, key: str) -> System:
    try:
        own = System.named(dataset.crs.to_wkt(), key) if dataset.crs else System()
        if dataset.crs and not own.definition:  # GDAL's stand-in for a code that it does not know
            raise TgpiError(
                f"its crs is not known, or not on the globe; set {key} to one, or 'local'"
            )
    except TgpiError:
        if chosen is None:
            raise
        own = System()
    system = own.unless(chosen, key)
    if not system.definition and not chosen and abs(dataset.transform.a) < 0.002:
        raise TgpiError(
            f"its cells look like degrees, but it names no crs; set {key}, as EPSG:4326"
        )
    return system
