"""PLY, as text or binary: a mesh if it has faces, and else a point cloud.

trimesh is not used here: it needs all faces of a binary file to have the same number of corners,
and it takes a text that is cut off for a smaller model.
"""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps import tables
from tgpi.maps.checks import MAX_POINTS, MAX_TRIANGLES, check_limit, wrong_count
from tgpi.maps.clouds.scan import CLASS_NAMES, MAX_BYTES, Scan
from tgpi.maps.libraries import parsing
from tgpi.maps.meshes.model import Model, triangulate
from tgpi.maps.placing import Stated

_TYPES = {
    "char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I",
    "int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I",
    "int64": "q", "uint64": "Q", "float": "f", "float32": "f", "double": "d", "float64": "d",
}  # fmt: skip
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_CORNERS = ("vertex_indices", "vertex_index")


@dataclass
class _Element:
    name: str
    count: int
    properties: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The type of each, as `struct` spells it; for a list, that of its length comes first."""

    @property
    def things(self) -> str:
        return {"vertex": "vertices", "face": "faces"}.get(self.name, f"of '{self.name}'")

    @property
    def wanted(self) -> list[str]:
        names = {"vertex": ("x", "y", "z", *CLASS_NAMES), "face": _CORNERS}.get(self.name, ())
        return [name for name in names if name in self.properties]


def read_ply(path: Path) -> Model | Scan:
    checked_size(path, MAX_BYTES)
    lines, offset = tables.read_header(path, "end_header")
    with parsing("a PLY header"):
        order, elements = _header(lines)
    named = {element.name: element for element in elements if element.count}
    if "vertex" not in named:
        raise TgpiError("the cloud is empty: it holds no points")
    vertex, face = named["vertex"], named.get("face")
    if vertex.wanted[:3] != ["x", "y", "z"] or max(map(len, vertex.properties.values())) > 1:
        raise TgpiError("a vertex needs the properties x, y and z, and no list")
    if "tristrips" in named or (face and [len(face.properties[n]) for n in face.wanted] != [2]):
        raise TgpiError("can read only faces that are a list of vertex_indices; export it so")
    check_limit(vertex.count, MAX_POINTS, "points")
    check_limit(face.count if face else 0, MAX_TRIANGLES, "triangles")

    with parsing("PLY"):
        found = (
            _binary(path, offset, order, elements) if order else _text(path, len(lines), elements)
        )
    points, classes = found["vertex"]
    stated = Stated(is_single=vertex.properties["x"] == ("f",))
    if face is None:
        return Scan(points, stated, classes)
    corners, sizes = (np.asarray(values, np.int64).ravel() for values in found["face"])
    strays = int(np.count_nonzero(sizes < 3)) + (named["edge"].count if "edge" in named else 0)
    faces = triangulate(points, corners, sizes)
    return Model(points, faces, stated, strays=strays)


def _header(lines: list[list[str]]) -> tuple[str, list[_Element]]:
    if lines[0][0].lower() != "ply":
        raise TgpiError("this is not a PLY file: it does not begin with 'ply'")
    order, elements = None, []
    for key, *words in ([word.lower() for word in line] for line in lines):
        if key == "format":
            order = _ORDERS[words[0]]
        elif key == "element":
            elements.append(_Element(words[0], int(words[1])))
        elif key == "property":
            if words[-1] in elements[-1].properties:
                raise ValueError(f"two properties are named {words[-1]}")
            types = words[1:3] if words[0] == "list" else words[:1]
            elements[-1].properties[words[-1]] = tuple(_TYPES[name] for name in types)
    if order is None or any(element.count < 0 for element in elements):
        raise ValueError("it needs a format, and counts that are not negative")
    return order, [element for element in elements if element.count and element.properties]


def _text(path: Path, header_lines: int, elements: list[_Element]) -> dict[str, Any]:
    total, found = sum(element.count for element in elements), dict[str, Any]()
    tables.check_lines(path, header_lines, total, "rows")
    tables.check_last_line(path, rows_are_alike=len(elements) == 1)
    with tables.open_text(path) as file:
        lines = itertools.islice(filter(str.strip, file), header_lines, None)
        for element in elements:
            own, names = itertools.islice(lines, element.count), list(element.properties)
            if element.name == "vertex":
                columns = [names.index(name) for name in element.wanted]
                rows = tables.TextTable(path, len(names), columns).read(own)
                classes = rows[:, 3] if len(columns) > 3 else None
                found["vertex"], held = (np.ascontiguousarray(rows[:, :3]), classes), len(rows)
            elif element.name == "face":
                lists = list(_text_faces(path, own, element))
                found["face"] = [*itertools.chain(*lists)], [*map(len, lists)]
                held = len(lists)
            else:
                held = sum(1 for _ in own)
            if held != element.count:
                raise wrong_count(element.count, held, element.things)
        if more := sum(line.strip() != "\x1a" for line in lines):
            raise wrong_count(total, total + more, "rows")
    return found


def _text_faces(path: Path, lines: Iterator[str], face: _Element) -> Iterator[list[int]]:
    for line in lines:
        words, at = line.split(), 0
        try:
            for name, types in face.properties.items():
                length = int(words[at]) if len(types) == 2 else 0
                if name in _CORNERS:
                    corners = [int(word) for word in words[at + 1 : at + 1 + length]]
                at += 1 + max(length, 0)
        except (ValueError, IndexError):
            at = -1
        if at != len(words):
            raise tables.at_line(path, line, "is not a face as the header describes it")
        yield corners


def _binary(path: Path, offset: int, order: str, elements: list[_Element]) -> dict[str, Any]:
    data = np.memmap(path, np.uint8, "r")
    found: dict[str, Any] = {}
    for element in elements:
        record = _first_record(data, offset, order, element)
        lengths = [name for name in record.names if name.startswith("length of ")]
        fits = not lengths or offset + element.count * record.itemsize <= len(data)
        rows = tables.read_records(path, offset, record, element.count * fits, element.things)
        if not fits or any((rows[name] != rows[name][0]).any() for name in lengths):
            found[element.name], offset = _uneven(data, offset, order, element)
            continue
        offset += rows.nbytes
        wanted = element.wanted
        if element.name == "vertex":
            classes = rows[wanted[3]] if len(wanted) > 3 else None
            found["vertex"] = tables.as_points(rows, wanted[:3]), classes
        elif element.name == "face":
            found["face"] = rows[wanted[0]], rows[f"length of {wanted[0]}"]
    if len(data) - offset > 2:  # some writers end with a line end
        raise TgpiError(
            f"its header is wrong: {len(data) - offset:,} bytes follow all that it counts"
        )
    return found


def _first_record(data: Any, offset: int, order: str, element: _Element) -> Any:
    """The type of an element's records, if all their lists are as long as the first one's."""
    fields: list[Any] = []
    for name, types in element.properties.items():
        if len(types) == 2:
            at = offset + np.dtype(fields).itemsize
            (length,) = struct.unpack_from(order + types[0], data, at)
            fields += [(f"length of {name}", order + types[0]), (name, order + types[1], (length,))]
        else:
            fields.append((name, order + types[0]))
    return np.dtype(fields)


def _uneven(data: Any, offset: int, order: str, element: _Element) -> tuple[Any, int]:
    """The corners and the sizes of faces whose lists differ in length, and where they end."""
    corners, sizes, view = list[int](), [], memoryview(data)
    steps = [
        (
            name in _CORNERS,
            struct.Struct(order + types[0]),
            types[1:] and struct.calcsize(order + types[1]),
            types[-1],
        )
        for name, types in element.properties.items()
    ]
    for row in range(element.count):
        try:
            for is_wanted, first, item_size, item in steps:
                (length,) = first.unpack_from(view, offset)
                offset += first.size
                if item_size:
                    values = struct.unpack_from(f"{order}{length}{item}", view, offset)
                    offset += length * item_size
                    if is_wanted:
                        corners += values
                        sizes.append(length)
        except struct.error:
            raise wrong_count(element.count, row, element.things) from None
    return (corners, sizes), offset
