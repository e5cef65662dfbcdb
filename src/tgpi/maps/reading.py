"""Choosing the reader for a file."""

import contextlib
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from tgpi.arrays import box_of
from tgpi.errors import TgpiError
from tgpi.files import as_path, checked_size
from tgpi.maps.cities.cityjson import read_cityjson
from tgpi.maps.cities.osm import read_osm
from tgpi.maps.clouds.reader import read_cloud
from tgpi.maps.colliders import read_colliders
from tgpi.maps.geojson.reader import read_geojson
from tgpi.maps.map import Map
from tgpi.maps.map_server import read_map_server
from tgpi.maps.meshes.reader import FORMATS, read_mesh
from tgpi.maps.movingai import read_grid, read_problem
from tgpi.maps.sdf.reader import read_sdf
from tgpi.maps.tables import first_bytes
from tgpi.maps.terrain.reader import on_terrain, read_terrain
from tgpi.scenario.fields import SettingError
from tgpi.scenario.world import MapSettings, TerrainSettings

Reader = Callable[[Path, MapSettings], Map]

READERS: dict[str, Reader] = {
    **dict.fromkeys((".geojson", ".json", ".geojsonl", ".geojsonseq", ".jsonl"), read_geojson),
    ".cityjson": read_cityjson,
    **dict.fromkeys((".osm", ".pbf"), read_osm),
    **dict.fromkeys((".pcd", ".las", ".laz", ".xyz", ".xyzn", ".xyzrgb"), read_cloud),
    **dict.fromkeys((".pts", ".asc", ".txt"), read_cloud),
    **dict.fromkeys(FORMATS, read_mesh),
    **dict.fromkeys((".tif", ".tiff"), read_terrain),
    **dict.fromkeys((".yaml", ".yml"), read_map_server),
    **dict.fromkeys((".sdf", ".world"), read_sdf),
    ".map": read_grid,
    ".scen": read_problem,
    ".csv": read_colliders,
}
_HEIGHTS = ("height_property", "height_unit", "level_height", "default_height")
_PLACING = ("crs", "unit", "z_origin")
_POINTS = (*_PLACING, "up", "scan", "point_spacing", "skip_unreadable")
_KEYS: dict[Reader, tuple[str, ...]] = {
    read_geojson: ("crs", *_HEIGHTS),
    read_cityjson: (*_PLACING, "lod", *_HEIGHTS),
    read_osm: _HEIGHTS,
    read_cloud: _POINTS,
    read_mesh: (*_PLACING, "up"),
    read_terrain: (*_PLACING, "unknown"),
    read_map_server: ("default_height", "unknown"),
    read_sdf: ("skip_unreadable", "state"),
    read_grid: ("default_height", "resolution"),
    read_problem: ("default_height", "resolution", "problem"),
    read_colliders: (),
}
"""The keys of `world.map` that each reader heeds, beside `file` and `origin`."""
_ADVICE = {
    **dict.fromkeys(
        (".pgm", ".png", ".bmp"), "an image has no scale; give the YAML file that names it"
    ),
    **dict.fromkeys((".shp", ".gpkg", ".kml"), "convert it to GeoJSON first, with QGIS or ogr2ogr"),
    ".gml": "convert it first: CityGML to CityJSON with citygml-tools, or to GeoJSON with ogr2ogr",
    **dict.fromkeys((".hgt", ".dem", ".dt1", ".dt2"), "convert it to GeoTIFF with gdal_translate"),
    ".e57": "convert it to LAS or PLY first, with PDAL or CloudCompare",
    **dict.fromkeys((".fbx", ".blend", ".3ds"), "export it as glTF, OBJ or STL first"),
    **dict.fromkeys((".zip", ".gz", ".bz2"), "unpack it first"),
}

log = logging.getLogger(__name__)


def read_world(
    settings: MapSettings,
    terrain: TerrainSettings | None = None,
    bounds: tuple[float, ...] | None = None,
    folder: Path = Path(),
    is_flat: bool = False,
) -> Map:
    """Read a map and the terrain under it, as far as the map and any `bounds` reach."""
    found = read_map(settings, folder, terrain is not None, is_flat)
    if terrain is None:
        return found
    corners = np.reshape([*found.bounds, *(bounds or ())], (-1, 2))
    path = folder / as_path(terrain.file)
    try:
        with _failures_named(path):
            return on_terrain(found, path, terrain, settings.z_origin, box_of(corners))
    except TgpiError as error:
        raise SettingError("world.terrain.file", str(error)) from None


def read_beside(settings: MapSettings, ground: float | None, folder: Path, is_flat: bool) -> Map:
    """Read a second map of a place. `ground` is the height at z = 0 of the first, if it has one.

    That is a height on the globe, so it does not lower a model whose own ground is z = 0.
    """
    if settings.z_origin is None and ground is not None:
        found = read_map(replace(settings, z_origin=ground), folder, True, is_flat)
        if found.own_size or not found.shapes:
            return found
    return read_map(settings, folder, True, is_flat)


def read_map(
    settings: MapSettings, folder: Path = Path(), has_other: bool = False, is_flat: bool = False
) -> Map:
    """Read the map that the settings name, relative to `folder`, for a 2D flight if `is_flat`.

    If it `has_other`, a terrain or a second map, its `z_origin` may be meant for that.
    """
    path = folder / as_path(settings.file)
    ending = path.suffix.lower()
    if ending not in READERS:
        advice = _ADVICE.get(ending, f"a map's name must end in one of {', '.join(READERS)}")
        raise TgpiError(f"{path}: {advice}")
    if settings.problem is not None and ending != ".scen":
        raise TgpiError(f"{path}: world.map.problem needs a Moving AI .scen file")
    reader = _by_content(path, READERS[ending])
    with _failures_named(path):
        found = read_sdf(path, settings, is_flat) if reader is read_sdf else reader(path, settings)
    heeded = {"file", "origin", *(_POINTS if found.shapes.clouds else _KEYS[reader])}
    heeded |= {"z_origin"} if has_other else set()
    for key, field in MapSettings.keys().items():
        if key not in heeded and getattr(settings, key) != field.default:
            log.warning("%s: world.map.%s has no effect on this kind of map", path, key)
    if found.prisms and not found.shapes and all(prism.top <= 0 for prism in found.prisms):
        log.warning("%s: every obstacle is under the ground; z must point up", path)
    return replace(found, origin=settings.origin or found.origin)


def _by_content(path: Path, reader: Reader) -> Reader:
    """CityJSON has GeoJSON's endings, and points in a CSV file have that of colliders."""
    if reader not in (read_geojson, read_colliders) or not os.path.isfile(path):  # noqa: PTH113
        return reader
    checked_size(path, sys.maxsize)
    head = first_bytes(path).replace(b"\0", b"").lower()
    if reader is read_geojson:
        is_city = re.search(rb'"cityobjects"\s*:|^\W*"vertices"|:\s*"cityjson"', head)
        return read_cityjson if is_city else reader
    is_boxes = re.search(rb"pos[\s_]*[xyz]|half[\s_]*size|lat0", head) or not head.strip()
    return reader if is_boxes else read_cloud


@contextlib.contextmanager
def _failures_named(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise TgpiError(f"{path}: out of memory; cut out the part that you need") from None
    except OSError as error:
        raise TgpiError(f"{path}: cannot read the file: {error.strerror or error}") from None
