"""From a GeoJSON file to prisms, with an account of all that was repaired, assumed or left out."""

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.checks import some, within
from tgpi.maps.geojson.crs import in_metres
from tgpi.maps.geojson.features import outlines, parse_features
from tgpi.maps.geojson.footprints import as_it_stands, repaired, wall_along
from tgpi.maps.geojson.heights import BASES, HEIGHTS, Heights, Source, heights_of
from tgpi.maps.geojson.properties import Properties
from tgpi.maps.map import CITY, Map, extent, grain_of
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.world import MapSettings

MAX_BYTES = 64 * 2**20
_LEFT_OUT = {"Point": "points", "LineString": "open lines", "Polygon": "features with no geometry"}

log = logging.getLogger(__name__)


class Outline(NamedTuple):
    """A part of a feature that is an obstacle, in the file's coordinates."""

    feature: str
    """Its name in messages."""
    rings: list[Floats]
    is_closed: bool
    heights: Heights


def read_geojson(path: Path, settings: MapSettings) -> Map:
    """Read every polygon and every closed line as a building."""
    text = read_text(path, MAX_BYTES)
    with within(path):
        features, crs = parse_features(text)
        found, left_out, names = _gather(features, settings)
        if not found:
            raise TgpiError("holds no Polygon or MultiPolygon, so no buildings")
        return buildings_map(path, found, left_out, names, crs, settings)


def buildings_map(
    path: Path,
    found: list[Outline],
    left_out: dict[str, list[str]],
    names: set[str],
    crs: Any,
    settings: MapSettings,
) -> Map:
    """Project and repair at least one outline, and warn of all that was assumed or left out.

    Args:
        left_out: The features that have no outline, under the words for their kind.
        names: Those of the buildings' properties.
    """
    chosen = settings.height_property.strip().lower()
    if chosen != "height" and chosen not in names:
        missing = f"no building has the property '{settings.height_property}'"
        raise TgpiError(f"{missing} (world.map.height_property){_candidates(names)}")
    rings = [ring for outline in found for ring in outline.rings]
    metres, origin = in_metres(np.concatenate(rings), crs, settings)

    placed = iter(np.split(metres, np.cumsum([len(ring) for ring in rings])))
    prisms: list[Prism] = []
    assumed: set[int] = set()
    mended = []
    for feature, source_rings, is_closed, (base, top, source) in found:
        rings = [next(placed) for _ in source_rings]
        if is_closed and (footprint := as_it_stands(rings)):
            footprints = [footprint]
        else:
            footprints = repaired(rings) if is_closed else wall_along(rings[0])
            mended.append(feature)
        if source is not Source.STATED:
            assumed.update(range(len(prisms), len(prisms) + len(footprints)))
        prisms += [Prism(footprint, 0.0, base, top) for footprint in footprints]

    for what, features in left_out.items():
        log.warning("%s: left out %d %s (%s)", path, len(features), what, some(features))
    if mended:
        log.warning("%s: repaired %d invalid outlines (%s)", path, len(mended), some(mended))
    _report_heights(path, found, names, settings)
    bounds = extent(prisms)
    return Map(
        tuple(prisms), bounds, CITY if origin else grain_of(bounds), origin, frozenset(assumed)
    )


def _gather(
    features: list[dict[str, Any]], settings: MapSettings
) -> tuple[list[Outline], dict[str, list[str]], set[str]]:
    """The outlines, the features that have none by kind, and the names of buildings' properties."""
    found: list[Outline] = []
    left_out: dict[str, list[str]] = {}
    names: set[str] = set()
    for index, feature in enumerate(features):
        with within(name := f"features[{index}]"):
            parts = list(outlines(feature["geometry"]))
        tags = Properties(feature.get("properties"))
        heights = heights_of(tags, settings)
        is_building = any(value != "no" for value in tags.values("building", "building:part"))
        is_solid = is_building or heights.source is not Source.DEFAULT
        dropped = set() if parts else {"features with no geometry"}
        for kind, rings in parts:
            is_closed = kind == "Polygon" or bool(rings and (rings[0][0] == rings[0][-1]).all())
            if rings and (is_closed or is_solid):
                found.append(Outline(name, rings, is_closed, heights))
                names.update(tags.names)
            else:
                dropped.add(_LEFT_OUT[kind])
        claim = "are tagged as buildings" if is_building else "have a height"
        for what in sorted(dropped):
            why = f" that {claim} but have no outline, so are NOT avoided" * is_solid
            left_out.setdefault(what + why, []).append(name)
    return found, left_out, names


def _report_heights(
    path: Path, found: list[Outline], names: set[str], settings: MapSettings
) -> None:
    features: dict[Source, list[str]] = {source: [] for source in Source}
    for name, source in {outline.feature: outline.heights.source for outline in found}.items():
        features[source].append(name)
    total, stated = sum(map(len, features.values())), len(features[Source.STATED])
    if stated == total:
        return
    default = f"{settings.default_height:g} m" if settings.default_height else "unlimited"
    ways = {
        Source.DEFAULT: f"have none and are taken as {default} (world.map.default_height)",
        Source.LEVELS: f"come from levels of {settings.level_height:g} m (world.map.level_height)",
    }
    for source, way in {
        Source.DOUBTFUL: "can be read in more than one way, and take the tallest",
        Source.UNREADABLE: "cannot be read, and are taken as unlimited",
        Source.CONTRADICTED: "are not above their min_height, so reach from the ground to the sum",
    }.items():
        ways[source] = f"{way} ({some(features[source])})"
    log.warning(
        "%s: %d of %d heights were assumed: %s%s",
        *(path, total - stated, total),
        "; ".join(f"{len(features[kind])} {way}" for kind, way in ways.items() if features[kind]),
        "" if stated else _candidates(names),
    )


def _candidates(names: set[str]) -> str:
    """Properties that may hold heights. Only the user can know their unit and their datum."""
    words = "height|hgt|hauteur|hoehe|höhe|hoogte|altura|altezza"
    likely = sorted(name for name in names - {*HEIGHTS, *BASES} if re.search(words, name))[:5]
    advice = f". If {' or '.join(map(repr, likely))} holds the heights, name it in "
    return f"{advice}world.map.height_property and set world.map.height_unit" if likely else ""
