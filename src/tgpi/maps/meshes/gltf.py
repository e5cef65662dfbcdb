"""glTF and GLB, by trimesh, which is given only the members that have a shape."""

import base64
import io
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from tgpi.errors import TgpiError
from tgpi.files import decode_text, find_file, read_bytes
from tgpi.maps.checks import MAX_SOLIDS, MAX_TRIANGLES, check_limit, wrong_count
from tgpi.maps.frames import System
from tgpi.maps.libraries import library, parsing
from tgpi.maps.meshes.model import MAX_BYTES, Model, moved
from tgpi.maps.placing import Stated

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_UNREAD = (
    "draco_mesh_compression",
    "meshopt_compression",
    "mesh_gpu_instancing",
    "mesh_quantization",
)
"""Extensions that change where triangles are, and that trimesh passes over or makes zeros of."""
_PLACING = ("children", "matrix", "translation", "rotation", "scale")


def read_gltf(path: Path) -> Model:
    """Every instance of a mesh in the scene. The format is in metres, with y up."""
    data, trimesh = read_bytes(path, MAX_BYTES), library("trimesh")
    with parsing("glTF"):
        text, embedded = _chunks(data) if data.startswith(b"glTF") else (data, b"")
        check_limit(text.count(b"{") + text.count(b"["), 8 * MAX_SOLIDS, "JSON objects and lists")
        document = json.loads(decode_text(text))
        if not str(document["asset"]["version"]).startswith("2"):
            raise TgpiError("can read only glTF 2; export it again")
        buffers = {
            str(index): _buffer(buffer, embedded, path.parent)
            for index, buffer in enumerate(document.get("buffers", ()))
        }
        bare, strays = _shapes_only(document)
        bare["buffers"] = [{"uri": name, "byteLength": len(own)} for name, own in buffers.items()]
        stream = io.BytesIO(json.dumps(bare).encode())
        scene = trimesh.load(stream, "gltf", resolver=buffers, process=False)
        parts = []
        for node in scene.graph.nodes_geometry:
            matrix, key = scene.graph[node]
            mesh, index = scene.geometry[key], int(str(node).partition("_")[0])
            name = str(document["nodes"][index].get("name", ""))
            parts.append((name, moved(mesh.vertices, matrix), mesh.faces))
        return Model.of(parts, Stated(System(across=1.0), "y", is_single=True), strays)


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    """The JSON and the binary chunk of a GLB file."""
    length, text_length = struct.unpack_from("<II", data, 8)
    if length > len(data):
        raise wrong_count(length, len(data), "bytes")
    return data[20 : 20 + text_length], data[28 + text_length : length]


def _buffer(buffer: dict[str, Any], embedded: bytes, folder: Path) -> bytes:
    uri = buffer.get("uri")
    if uri is None:
        data = embedded
    elif uri.startswith("data:"):
        data = base64.b64decode(uri.partition(",")[2])
    else:
        data = read_bytes(find_file(folder, unquote(uri)), MAX_BYTES)
    if len(data) < buffer["byteLength"]:
        raise wrong_count(buffer["byteLength"], len(data), "bytes in a buffer")
    return data


def _shapes_only(document: dict[str, Any]) -> tuple[dict[str, Any], int]:
    """A document with only nodes and triangles, and the count of primitives of lines and points."""
    for name in document.get("extensionsUsed", ()):
        if name.partition("_")[2] in _UNREAD:
            raise TgpiError(f"cannot read its extension {name}; export it without")
    accessors: list[Any] = []

    def accessor(index: int) -> int:
        own = document["accessors"][index]
        if "sparse" in own or "bufferView" not in own:
            raise TgpiError("cannot read a sparse accessor; export it without")
        accessors.append(own)
        return len(accessors) - 1

    meshes, sizes, strays = [], [], 0
    for mesh in document.get("meshes", ()):
        primitives, size = [], 0
        for own in mesh["primitives"]:
            if (mode := own.get("mode", _TRIANGLES)) >= _FAN:
                raise TgpiError("cannot read triangle fans; export it as triangles")
            if mode < _TRIANGLES:
                strays += 1
                continue
            bare = {
                "mode": mode,
                "attributes": {"POSITION": accessor(own["attributes"]["POSITION"])},
            }
            primitives.append(
                bare | ({"indices": accessor(own["indices"])} if "indices" in own else {})
            )
            size += accessors[-1]["count"] // (1 if mode == _STRIP else 3)
        meshes.append({"primitives": primitives})
        sizes.append(size)

    nodes = document.get("nodes", [])
    check_limit(len(nodes), MAX_SOLIDS, "nodes")
    check_limit(sum(sizes[n["mesh"]] for n in nodes if "mesh" in n), MAX_TRIANGLES, "triangles")
    children = [child for node in nodes for child in node.get("children", ())]
    if document.get("scenes"):
        roots = document["scenes"][document.get("scene", 0)].get("nodes", [])
    else:
        roots = sorted(set(range(len(nodes))) - set(children))
    if len({*children, *roots}) < len(children) + len(roots):
        raise TgpiError("damaged: a node has two parents, or is its own ancestor")
    kept = (*_PLACING, "mesh")
    return {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": roots}],
        "nodes": [{key: node[key] for key in kept if key in node} for node in nodes],
        "meshes": meshes,
        "accessors": accessors,
        "bufferViews": document.get("bufferViews", []),
    }, strays
