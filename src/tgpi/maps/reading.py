"""Choosing the reader for a file."""

import logging
from dataclasses import replace
from pathlib import Path

from tgpi.errors import TgpiError
from tgpi.files import as_path
from tgpi.maps.colliders import read_colliders
from tgpi.maps.geojson.reader import read_geojson
from tgpi.maps.map import Map
from tgpi.maps.map_server import read_map_server
from tgpi.maps.movingai import read_grid, read_problem
from tgpi.maps.sdf.reader import read_sdf
from tgpi.scenario.world import MapSettings

READERS = {
    **dict.fromkeys((".geojson", ".json", ".geojsonl", ".geojsonseq"), read_geojson),
    **dict.fromkeys((".yaml", ".yml"), read_map_server),
    **dict.fromkeys((".sdf", ".world"), read_sdf),
    ".map": read_grid,
    ".scen": read_problem,
    ".csv": read_colliders,
}
_KEYS = {
    read_geojson: ("crs", "height_property", "height_unit", "level_height", "default_height"),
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
    **dict.fromkeys(
        (".osm", ".pbf", ".shp", ".gpkg", ".kml", ".gml"),
        "convert it to GeoJSON first, with QGIS or ogr2ogr",
    ),
    **dict.fromkeys((".zip", ".gz"), "unpack it first"),
}

log = logging.getLogger(__name__)


def read_map(settings: MapSettings, folder: Path = Path()) -> Map:
    """Read the map that the settings name, relative to `folder`."""
    path = folder / as_path(settings.file)
    ending = path.suffix.lower()
    if ending not in READERS:
        advice = _ADVICE.get(ending, f"a map's name must end in one of {', '.join(READERS)}")
        raise TgpiError(f"{path}: {advice}")
    if settings.problem is not None and ending != ".scen":
        raise TgpiError(f"{path}: world.map.problem needs a Moving AI .scen file")
    found = READERS[ending](path, settings)
    heeded = ("file", "origin", *_KEYS[READERS[ending]])
    for key, field in MapSettings.keys().items():
        if key not in heeded and getattr(settings, key) != field.default:
            log.warning("%s: world.map.%s has no effect on this kind of map", path, key)
    if found.prisms and all(prism.top <= 0 for prism in found.prisms):
        log.warning("%s: every obstacle is under the ground; z must point up", path)
    return replace(found, origin=settings.origin or found.origin)
