"""The polygons of the objects in a CityJSON text, each at one level of detail."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.maps.checks import check_limit, number, within
from tgpi.maps.geojson.features import documents
from tgpi.maps.meshes.model import moved

MAX_LISTS = 5_000_000
_DEPTHS = {
    "MultiSurface": 0,
    "CompositeSurface": 0,
    "Solid": 1,
    "MultiSolid": 2,
    "CompositeSolid": 2,
}
"""How many levels of lists lie round the lists of polygons in each type of geometry."""


class Family(NamedTuple):
    """An object with all its parts."""

    name: str
    kind: str
    attributes: dict[str, Any]
    polygons: list[list[list[int]]]
    """Each is rings of indices into the city's vertices, the outer ring first."""


@dataclass
class City:
    crs: str | None = None
    families: dict[str, Family] = field(default_factory=dict)
    levels: set[float] = field(default_factory=set)
    """Those that were read of objects that have several."""
    without_surface: list[str] = field(default_factory=list)
    _vertices: list[Floats] = field(default_factory=list)
    _count: int = 0

    @property
    def vertices(self) -> Floats:
        return np.concatenate([np.empty((0, 3)), *self._vertices])

    def add_vertices(self, vertices: Floats) -> int:
        """Returns the index of the first."""
        self._vertices.append(vertices)
        self._count += len(vertices)
        check_limit(self._count, MAX_LISTS, "vertices with those of instances")
        return self._count - len(vertices)


def parse_city(text: str, lod: float | None) -> City:
    """A CityJSON 1.0 to 2.0 file, or a sequence of one and its features."""
    check_limit(text.count("[") + text.count("{"), MAX_LISTS, "JSON lists and objects")
    if not text.rstrip().endswith("}"):
        raise TgpiError("cut off: it does not end with '}'")
    head, *features = documents(text)
    if head.get("type") != "CityJSON" or not re.match(r"[12]\.", str(head["version"])):
        raise TgpiError("needs the type CityJSON, and a version from 1.0 to 2.0")
    city = City(_crs(head.get("metadata") or {}))
    transform = head.get("transform") or {"scale": (1, 1, 1), "translate": (0, 0, 0)}
    with within("transform"):
        scale, shift = _triples([[*map(number, transform[key])] for key in ("scale", "translate")])
    for document in (head, *features):
        vertices = _triples(document["vertices"]) * scale + shift
        _add_objects(city, document["CityObjects"], vertices, head.get("geometry-templates"), lod)
    return city


def _crs(metadata: dict[str, Any]) -> str | None:
    name = metadata.get("referenceSystem")
    code = re.fullmatch(r"https?://.*/def/crs/EPSG/\d+/(\d+)/?", str(name).strip())
    return f"EPSG:{code[1]}" if code else name


def _triples(rows: Any) -> Floats:
    return np.array(rows, float).reshape(len(rows), 3)


def _add_objects(
    city: City, objects: dict[str, Any], vertices: Floats, templates: Any, lod: float | None
) -> None:
    offset = city.add_vertices(vertices)
    for name, own in objects.items():
        root = _root(objects, name)
        if root not in city.families:
            parent = objects[root]
            city.families[root] = Family(root, parent["type"], parent.get("attributes") or {}, [])
        with within(f"the object '{name}'"):
            geometries = own.get("geometry") or []
            shapes = [
                (g, templates["templates"][g["template"]] if "template" in g else g)
                for g in geometries
            ]
            shapes = [
                (g, shape)
                for g, shape in shapes
                if shape["type"] not in ("MultiPoint", "MultiLineString")
            ]
            if geometries and not shapes:
                city.without_surface.append(name)
            for geometry, shape in _at_level(shapes, lod, city.levels):
                first, count = offset, len(vertices)
                if shape is not geometry:
                    placed = _instance(geometry, templates, vertices)
                    first, count = city.add_vertices(placed), len(placed)
                city.families[root].polygons.extend(_polygons(shape, first, count))


def _root(objects: dict[str, Any], name: str) -> str:
    """The outermost object that this one is a part of. A group is no such object."""
    for _ in range(16):
        parents = [parent for parent in objects[name].get("parents") or () if parent in objects]
        parents = [parent for parent in parents if objects[parent]["type"] != "CityObjectGroup"]
        if not parents:
            break
        name = parents[0]
    return name


def _at_level(shapes: list[Any], lod: float | None, chosen: set[float]) -> list[Any]:
    """The shapes of the highest level of detail, or of the one nearest to `lod`."""
    levels = [float(shape.get("lod", 0)) for _, shape in shapes]
    if len(set(levels)) < 2:
        return shapes
    level = max(levels, key=lambda own: (0 if lod is None else -abs(own - lod), own))
    chosen.add(level)
    return [shape for shape, own in zip(shapes, levels, strict=True) if own == level]


def _instance(geometry: dict[str, Any], templates: Any, vertices: Floats) -> Floats:
    matrix = np.array(geometry["transformationMatrix"], float).reshape(4, 4)
    return (
        moved(_triples(templates["vertices-templates"]), matrix)
        + vertices[geometry["boundaries"][0]]
    )


def _polygons(shape: dict[str, Any], first: int, count: int) -> Iterator[list[list[int]]]:
    if shape["type"] not in _DEPTHS:
        raise TgpiError(f"cannot read a geometry of type {str(shape['type'])[:40]!r}")
    polygons = shape["boundaries"]
    for _ in range(_DEPTHS[shape["type"]]):
        polygons = [member for group in polygons for member in group]
    for polygon in polygons:
        if any(ring and not 0 <= min(ring) <= max(ring) < count for ring in polygon):
            raise TgpiError(f"a surface names a vertex beyond the {count:,} that there are")
        if polygon and len(polygon[0]) >= 3:
            rings = [ring for ring in polygon if len(ring) >= 3]
            yield [[first + index for index in ring] for ring in rings] if first else rings
