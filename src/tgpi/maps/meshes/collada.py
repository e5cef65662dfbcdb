"""COLLADA, by pycollada, which is given only the elements that have a shape."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.checks import MAX_SOLIDS, MAX_TRIANGLES, check_limit, number, within, wrong_count
from tgpi.maps.frames import System
from tgpi.maps.libraries import library, parsing
from tgpi.maps.meshes.model import Model, moved, triangulate
from tgpi.maps.placing import Stated

MAX_BYTES = 256 * 2**20
MAX_ELEMENTS = 2_000_000
_NO_SHAPE = (
    "library_(?:images|effects|materials|animations|animation_clips|cameras|lights)",
    "bind_material|instance_camera|instance_light|extra|contributor",
)
_LINES = "lines|linestrips|spline"


def read_collada(path: Path) -> Model:
    """Every instance of a geometry in the scene, through all nodes and instanced nodes."""
    text, strays = _shapes_only(read_text(path, MAX_BYTES))
    collada = library("collada")
    with parsing("COLLADA"):
        document = collada.Collada(io.BytesIO(text.encode()))
        scene = document.scene or next(iter(document.scenes), None)
        if scene is None:
            raise TgpiError("has no <visual_scene>, so nothing is placed")
        shapes = {geometry: _triangles(geometry) for geometry in document.geometries}
        sizes: dict[int, tuple[int, int]] = {}
        totals = [_size(node, shapes, sizes) for node in scene.nodes]
        check_limit(sum(total[0] for total in totals), MAX_TRIANGLES, "triangles")
        check_limit(sum(total[1] for total in totals), MAX_SOLIDS, "nodes with their instances")
        parts = (
            (name, moved(vertices, matrix), faces)
            for node in scene.nodes
            for name, geometry, matrix in _instances(node, np.eye(4), "")
            for vertices, faces in shapes[geometry]
        )
        return Model.of(parts, _stated(document.xmlnode.getroot()), strays)


def _shapes_only(text: str) -> tuple[str, int]:
    """The text less all that has no surface, and how many primitives of lines that removed.

    A broken material or a missing texture would otherwise make pycollada drop or refuse a shape.
    """
    check_limit(text.count("<") - text.count("</"), MAX_ELEMENTS, "XML elements")
    if "<!ENTITY" in text:
        raise TgpiError("XML entities are not allowed; write them out")
    text = re.sub(r"(?s)<!--.*?(?:-->|\Z)|<\?xml\s.*?(?:\?>|\Z)", "", text).strip()
    if not re.search(r"</\s*COLLADA\s*>$", text[-100:]):
        raise TgpiError("cut off or not COLLADA: it does not end with </COLLADA>")
    for tags in (*_NO_SHAPE, _LINES):
        text, count = re.subn(rf"(?s)<({tags})(?:\s[^<>]*?)?(?:/>|>.*?(?:</\1\s*>|\Z))", "", text)
    text = re.sub(r"(?s)<h>.*?(?:</h>|\Z)|</?ph>", "", text)  # a hole in a polygon is filled
    return text, count


def _stated(root: Any) -> Stated:
    """What the file's <asset> says. The specification's defaults are not relied on."""
    unit, up = (root.find(f"{{*}}asset/{{*}}{tag}") for tag in ("unit", "up_axis"))
    metres, axis = None, "" if up is None else (up.text or "").strip().lower()
    if unit is not None and unit.get("meter"):
        with within("<unit meter>"):
            if (metres := number(unit.get("meter").replace(",", "."))) <= 0:
                raise TgpiError("must be above zero")
    if axis not in ("", "x_up", "y_up", "z_up"):
        raise TgpiError(f"<up_axis> must be X_UP, Y_UP or Z_UP, not {axis[:20]!r}")
    return Stated(System(across=metres), axis[:1] or None, is_single=True)


def _triangles(geometry: Any) -> list[tuple[Any, Any]]:
    """The vertices and the faces of each primitive."""
    found = []
    for array in geometry.xmlnode.iterfind(".//{*}float_array"):
        source = next((s for s in geometry.sourceById.values() if _holds(s, array)), None)
        is_position = source is not None and any(
            p.vertex is source.data for p in geometry.primitives
        )
        if is_position and "nan" in (array.text or "").lower():  # which pycollada makes zero
            raise TgpiError(f"the geometry '{geometry.id}' has a vertex that is NaN")
    for primitive in geometry.primitives:
        element, sizes = primitive.xmlnode, getattr(primitive, "vcounts", None)
        corners = np.zeros(0) if primitive.vertex is None else primitive.vertex_index
        held = len(corners if sizes is None else sizes)
        if not element.tag.endswith(("strips", "fans")) and int(element.get("count", held)) != held:
            raise wrong_count(int(element.get("count")), held, f"faces in '{geometry.id}'")
        if len(corners):
            vertices = np.asarray(primitive.vertex, float)
            corners = corners.ravel().astype(np.int64)
            sizes = np.full(held, 3) if sizes is None else np.asarray(sizes, np.int64)
            found.append((vertices, triangulate(vertices, corners, sizes)))
    return found


def _holds(source: Any, array: Any) -> bool:
    return any(child is array for child in getattr(source, "xmlnode", ()))


def _geometry_of(node: Any) -> tuple[Any, Any]:
    """The geometry that a leaf of the scene shows, if any, and its transform. A skin is at rest."""
    if (controller := getattr(node, "controller", None)) is None:
        return getattr(node, "geometry", None), np.eye(4)
    geometry = getattr(controller, "geometry", None) or controller.source_geometry
    return geometry, np.reshape(getattr(controller, "bind_shape_matrix", np.eye(4)), (4, 4))


def _size(node: Any, shapes: dict[Any, Any], known: dict[int, tuple[int, int]]) -> tuple[int, int]:
    """The triangles and the nodes under a node, counted without writing out its instances."""
    if id(node) not in known:
        below = [_size(child, shapes, known) for child in getattr(node, "children", ())]
        own = sum(len(faces) for _, faces in shapes.get(_geometry_of(node)[0], ()))
        known[id(node)] = own + sum(b[0] for b in below), 1 + sum(b[1] for b in below)
    return known[id(node)]


def _instances(node: Any, matrix: Any, name: str) -> Iterator[tuple[str, Any, Any]]:
    """Each geometry with its transform, under the name of its nearest node, as in Gazebo."""
    geometry, own = _geometry_of(node)
    if geometry is not None:
        yield name, geometry, matrix @ own
    for child in getattr(node, "children", ()):
        inner = getattr(node, "node", node).xmlnode.get("name") or name
        yield from _instances(child, matrix @ node.matrix, inner)
