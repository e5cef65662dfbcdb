"""The features of a GeoJSON text, and the outlines in their geometry."""

import json
import re
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.maps.checks import MAX_VERTICES, check_limit

MAX_OBJECTS = 1_000_000
MAX_DEPTH = 32
_BETWEEN = re.compile(r"[\s\x1e]*")
_MEMBERS = {"features", "geometry", "coordinates", "geometries"}
_NESTING = f"nested deeper than the limit of {MAX_DEPTH}"


def parse_features(text: str) -> tuple[list[dict[str, Any]], Any]:
    """The features of a collection, an array or a sequence, and their `crs` member if any."""
    # Counted before parsing, which would already take the time and the memory.
    check_limit(text.count("["), MAX_VERTICES, "vertices and rings")
    check_limit(text.count("{"), MAX_OBJECTS, "JSON objects")
    features: list[dict[str, Any]] = []
    systems: list[Any] = []

    def collect(item: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise TgpiError(_NESTING)
        if isinstance(item, list):
            for member in item:
                collect(member, depth + 1)
            return
        if not isinstance(item, dict) or not item.keys() & _MEMBERS:
            raise TgpiError(_not_geojson(item, len(features)))
        if (crs := item.get("crs")) and crs not in systems:
            if systems:
                raise TgpiError("has more than one crs; export all features in the same one")
            systems.append(crs)
        if "features" in item:
            collect(item["features"], depth + 1)
        else:
            features.append(item if "geometry" in item else {"geometry": item})

    for document in documents(text):
        collect(document, 0)
    return features, systems[0] if systems else None


def documents(text: str) -> Iterator[Any]:
    """Each JSON value of a text that holds one or several."""
    decoder, at = json.JSONDecoder(strict=False), 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except ValueError as error:
            at = getattr(error, "pos", at)
            # In the code pages of East Asia, half of a character can be a backslash.
            hint = "" if text[max(at - 30, 0) : at].isascii() else "; is it saved as UTF-8?"
            raise TgpiError(f"not valid JSON: {error}, at {text[at : at + 20]!r}{hint}") from None
        except RecursionError:
            raise TgpiError(_NESTING) from None
        yield document


def _not_geojson(item: Any, index: int) -> str:
    if isinstance(item, dict) and "elements" in item:
        return "this is raw OpenStreetMap JSON; export it as GeoJSON"
    if isinstance(item, dict) and "arcs" in item:
        return "this is TopoJSON; convert it to GeoJSON"
    return f"features[{index}]: must be a GeoJSON feature, not {reprlib.repr(item)}"


def outlines(geometry: Any, depth: int = 0) -> Iterator[tuple[str, list[Floats]]]:
    """Each part of a geometry: Point, LineString or Polygon, with its (n, 2) rings or its line."""
    if geometry is None:
        return
    if depth > MAX_DEPTH:
        raise TgpiError(_NESTING)
    try:
        kind = geometry["type"]
        if kind == "GeometryCollection":
            for member in geometry["geometries"]:
                yield from outlines(member, depth + 1)
            return
        single = kind.removeprefix("Multi")
        if single not in ("Point", "LineString", "Polygon"):
            raise TgpiError(f"cannot read a geometry of type {reprlib.repr(kind)}")
        for part in [geometry["coordinates"]] if kind == single else geometry["coordinates"]:
            lines = {"Point": [], "LineString": [part], "Polygon": part}[single]
            yield single, [_corners(line) for line in lines if line != []]
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise TgpiError(
            "not a valid geometry: it needs a type, and coordinates in lists of [x, y] numbers"
        ) from None


def _corners(line: Any) -> Floats:
    """A third value is an altitude above the sea, which says nothing of height, and is dropped."""
    corners = np.array([corner[:2] for corner in line], dtype=float)
    if corners.ndim != 2 or corners.shape[1] != 2 or not np.isfinite(corners).all():
        raise ValueError
    return corners
