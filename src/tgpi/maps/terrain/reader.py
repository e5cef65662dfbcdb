"""An elevation model as the map, or as the ground that another map stands on."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from tgpi.arrays import Floats, box_of, lattice
from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.maps.frames import GLOBE, Projection
from tgpi.maps.map import CITY, Map, bounds_of, grain_of
from tgpi.maps.terrain.raster import Raster, open_raster
from tgpi.maps.terrain.resampling import resampled
from tgpi.scenario.places import project, unproject
from tgpi.scenario.shapes import Shapes, Terrain
from tgpi.scenario.world import MapSettings, TerrainSettings

WHOLE = 2**20
"""Under a map whose fence may grow, a model of up to this many cells is read whole."""

log = logging.getLogger(__name__)


class _Frame:
    """Between a raster's pixels and local metres."""

    def __init__(self, raster: Raster, origin: tuple[float, ...] | None) -> None:
        self._raster, self._origin = raster, origin
        self._unit = raster.system.across or 1.0
        if raster.system.definition:
            import pyproj  # slow to import, and most scenarios never need it

            self._to_degrees = pyproj.Transformer.from_crs(
                raster.system.definition, GLOBE, always_xy=True
            )

    def to_local(self, pixels: Floats) -> Floats:
        own = self._raster.coordinates(pixels)
        if not (self._origin and self._raster.system.definition):
            return own * self._unit
        lon, lat = self._to_degrees.transform(own[:, 0], own[:, 1])
        return np.column_stack(project(lon, lat, self._origin))

    def to_pixels(self, local: Floats) -> Floats:
        if not (self._origin and self._raster.system.definition):
            return self._raster.pixels(local / self._unit)
        degrees = unproject(local[:, 0], local[:, 1], self._origin)
        own = self._to_degrees.transform(*degrees, direction="INVERSE")
        return self._raster.pixels(np.column_stack(own))

    def terrain(self, first: Floats, last: Floats, border: int = 0) -> Terrain:
        """That of the pixels from one up to another."""
        return resampled(
            self._raster.heights(first, last),
            lambda pixels: self.to_local(pixels + first),
            lambda local: self.to_pixels(local) - first,
            border,
        )


def read_terrain(path: Path, settings: MapSettings) -> Map:
    """Read a GeoTIFF as a map that has ground and nothing else."""
    with within(path), open_raster(path, settings) as raster:
        edge, origin = lattice(np.full(2, -0.5), raster.size - 0.5), None
        if raster.system.definition:
            low, high = box_of(raster.coordinates(edge))
            origin = Projection(raster.system, low, high, settings.origin).origin
        frame = _Frame(raster, origin)
        terrain, outline = frame.terrain(np.zeros(2), raster.size - 1), frame.to_local(edge)
        rows = outline.reshape(9, 9, 2)
        sides = np.linalg.norm([rows[4, -1] - rows[4, 0], rows[-1, 4] - rows[0, 4]], axis=1)
        notes, cell = _assumptions(raster, terrain, sides), float((sides / raster.size).min())
    z_origin = settings.z_origin
    if z_origin is None and origin:
        z_origin = _ground_at_origin(terrain)
    bounds = bounds_of(outline)
    grain = max(grain_of(bounds), min(cell, 5 * CITY))
    shapes = Shapes(terrain=_lowered(terrain, z_origin))
    found = Map((), bounds, grain, origin, shapes=shapes, z_origin=z_origin, assumptions=notes)
    return replace(found, own_size=tuple(sides.tolist())) if origin else found


def on_terrain(
    found: Map, path: Path, settings: TerrainSettings, z_origin: float | None, fence: Floats
) -> Map:
    """A map with an elevation model under it, whose ground is unknown beyond the model's edge.

    Args:
        z_origin: The model's height at z = 0, if the user chose one.
        fence: (2, 2): the corners of the area in which it may be flown.
    """
    with within(path), open_raster(path, settings) as raster:
        _check_fit(found, raster)
        frame = _Frame(raster, found.origin)
        terrain = frame.terrain(*_window(frame, raster, found, fence), border=6)
        notes = _assumptions(raster, terrain, terrain.box[1, :2] - terrain.box[0, :2])
        under = terrain.height_at(lattice(found.bounds[:2], found.bounds[2:], 33))
        if np.isnan(under).all():
            raise TgpiError("has no heights under the map")
    if share := np.isnan(under).mean():
        log.warning(
            "%s: has no heights under %.1f%% of the map, which is blocked", path, 100 * share
        )
    z_origin = found.z_origin if found.z_origin is not None else z_origin
    if z_origin is None and raster.system.definition:
        z_origin = _ground_at_origin(terrain)
    terrain = _lowered(terrain, z_origin)
    return replace(
        found.standing_on(terrain),
        shapes=replace(found.shapes, terrain=terrain),
        z_origin=z_origin,
        assumptions=(*found.assumptions, *(f"{path.name}: {note}" for note in notes)),
    )


def _check_fit(found: Map, raster: Raster) -> None:
    if found.shapes.terrain:
        raise TgpiError("the map has a terrain of its own; leave out world.terrain")
    if raster.system.definition and not found.origin:
        raise TgpiError(
            "is on the globe, and the map is not; set world.map.crs or world.map.origin, or set "
            "world.terrain.crs to 'local' if both have the same x and y"
        )
    if found.origin and not raster.system.definition and not raster.settings.crs:
        raise TgpiError("names no crs, and the map is on the globe; set world.terrain.crs")


def _window(frame: _Frame, raster: Raster, found: Map, fence: Floats) -> tuple[Floats, Floats]:
    """The first and the last pixel to read."""
    may_grow = found.is_whole_world or found.has_open_edge
    room = (0.5 * np.ptp(fence, axis=0).max() + 200) if may_grow else 2 * found.grain
    pixels = frame.to_pixels(lattice(fence[0] - room, fence[1] + room))
    first, last = np.floor(pixels.min(axis=0)) - 2, np.ceil(pixels.max(axis=0)) + 2
    if not ((first < raster.size) & (last >= 0)).all():
        raise TgpiError("has no heights under the map: it lies somewhere else")
    if raster.size.prod() <= WHOLE and may_grow:
        return np.zeros(2), raster.size - 1
    return np.maximum(first, 0), np.minimum(last, raster.size - 1)


def _assumptions(raster: Raster, terrain: Terrain, sides: Floats) -> tuple[str, ...]:
    low, high = terrain.box[:, 2]
    size = f"{sides[0]:.0f} x {sides[1]:.0f} m, and {low:.1f} to {high:.1f} m high"
    notes = []
    if name := raster.unit()[1]:
        notes.append(f"heights in {name}, which makes it {size} ({raster.section}.unit)")
    if not raster.system.definition and not raster.settings.crs:
        notes.append(f"no crs, so x and y are the file's own, in m ({raster.section}.crs)")
    return tuple(notes)


def _ground_at_origin(terrain: Terrain) -> float:
    """Or, if that is unknown, the nearest ground that is known."""
    if np.isfinite(height := float(terrain.height_at((0.0, 0.0)))):
        return round(height, 3)
    xs, ys = terrain.axes
    away = np.where(np.isnan(terrain.heights), np.inf, np.hypot(xs, ys[:, None]))
    return round(float(terrain.heights.flat[away.argmin()]), 3)


def _lowered(terrain: Terrain, z_origin: float | None) -> Terrain:
    return replace(terrain, heights=terrain.heights - (z_origin or 0.0))
