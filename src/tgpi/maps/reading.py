"""Choosing the reader for a file."""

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
    return replace(found, origin=settings.origin or found.origin)
