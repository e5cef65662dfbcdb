"""Building footprints from a GeoJSON FeatureCollection in longitude and latitude."""

import json
import logging
import math
import reprlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.map import Map
from tgpi.scenario.obstacles import Prism, without_repeats
from tgpi.scenario.places import project
from tgpi.scenario.world import MapSettings

MAX_BYTES = 128 * 2**20
METRES = {"m": 1.0, "ft": 0.3048}

log = logging.getLogger(__name__)


def read_geojson(path: Path, settings: MapSettings) -> Map:
    """Read every polygon as a building. One with no usable height gets the default."""
    footprints, heights, skipped = [], [], 0
    for index, feature in enumerate(_features(path)):
        try:
            polygons = list(_polygons(feature["geometry"]))
            height = _height(feature.get("properties") or {}, settings)
        except (LookupError, TypeError, AttributeError):
            raise TgpiError(f"{path}: features[{index}]: not a valid GeoJSON feature") from None
        except (ValueError, OverflowError) as error:
            raise TgpiError(f"{path}: features[{index}]: {error}") from None
        skipped += not polygons
        footprints += polygons
        heights += [height] * len(polygons)
    if not footprints:
        raise TgpiError(f"{path}: holds no Polygon or MultiPolygon, so no buildings")
    if skipped:
        log.warning("%s: left out %d features that are not polygons", path, skipped)
    default = settings.default_height or math.inf
    if assumed := heights.count(None):
        log.warning(
            "%s: %d of %d buildings have no height in '%s'; taken as %s",
            *(path, assumed, len(heights), settings.height_property),
            f"{default:g} m" if settings.default_height else "unlimited",
        )
    return _in_metres(footprints, [height or default for height in heights], settings.origin)


def _features(path: Path) -> list[Any]:
    try:
        document = json.loads(read_text(path, MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise TgpiError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise TgpiError(f"{path}: must be a GeoJSON FeatureCollection, with a list of features")
    crs = json.dumps(document.get("crs"))
    if document.get("crs") and "CRS84" not in crs and "4326" not in crs:
        raise TgpiError(f"{path}: crs: must be longitude and latitude (WGS 84), not {crs[:200]}")
    return document["features"]


def _polygons(geometry: Any) -> Iterator[list[Floats]]:
    """The rings of each polygon of a geometry."""
    if geometry is None or geometry["type"] in (
        *("Point", "MultiPoint", "LineString", "MultiLineString"),
    ):
        return
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"cannot read a geometry of type {reprlib.repr(geometry['type'])}")
    single = geometry["type"] == "Polygon"
    for polygon in [geometry["coordinates"]] if single else geometry["coordinates"]:
        rings = [np.array([corner[:2] for corner in ring], dtype=float) for ring in polygon]
        if not rings or any(ring.ndim != 2 or ring.shape[1] != 2 for ring in rings):
            raise ValueError("each ring must be a list of [lon, lat] corners")
        if not all((np.abs(ring) <= (180, 90)).all() for ring in rings):
            raise ValueError("coordinates must be [lon, lat] in degrees")
        rings = [without_repeats(ring) for ring in rings]
        if min(map(len, rings)) < 3 or not Polygon(rings[0], rings[1:]).is_valid:
            raise ValueError("the outline crosses itself or has no area; repair it in a GIS")
        yield rings


def _height(properties: Any, settings: MapSettings) -> float | None:
    """Metres, or None. Surveys write zero for a height that they do not know."""
    value = properties.get(settings.height_property)
    try:
        height = float(value) * METRES[settings.height_unit]
    except (TypeError, ValueError):
        return None
    return height if height > 0 and not isinstance(value, bool) else None


def _in_metres(
    footprints: list[list[Floats]], heights: list[float], origin: tuple[float, ...] | None
) -> Map:
    rings = [ring for footprint in footprints for ring in footprint]
    corners = np.concatenate(rings)
    if origin is None:
        lon, lat = (corners.min(axis=0) + corners.max(axis=0)) / 2
        origin = (float(lat), float(lon))
    metres = np.column_stack(project(corners[:, 0], corners[:, 1], origin))
    projected = iter(np.split(metres, np.cumsum([len(ring) for ring in rings])))
    prisms = tuple(
        Prism(tuple(next(projected) for _ in footprint), top=height)
        for footprint, height in zip(footprints, heights, strict=True)
    )
    return Map(prisms, (*metres.min(axis=0).tolist(), *metres.max(axis=0).tolist()), origin)
