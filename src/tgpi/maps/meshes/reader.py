"""From a file of triangles to a map."""

import logging
from pathlib import Path

import numpy as np

from tgpi.arrays import Floats, Ints, box_of
from tgpi.errors import TgpiError
from tgpi.maps.checks import check_finite, within
from tgpi.maps.clouds.reader import cloud_map
from tgpi.maps.clouds.scan import Scan
from tgpi.maps.map import Map
from tgpi.maps.meshes.collada import read_collada
from tgpi.maps.meshes.gltf import read_gltf
from tgpi.maps.meshes.model import Model, used_only
from tgpi.maps.meshes.obj import read_obj
from tgpi.maps.meshes.ply import read_ply
from tgpi.maps.meshes.stl import read_stl
from tgpi.maps.placing import place, unclassed_ground
from tgpi.scenario.shapes import Mesh, Shapes
from tgpi.scenario.world import MapSettings

FORMATS = {
    ".obj": read_obj,
    ".stl": read_stl,
    ".dae": read_collada,
    ".gltf": read_gltf,
    ".glb": read_gltf,
    ".ply": read_ply,
}

log = logging.getLogger(__name__)


def read_mesh(path: Path, settings: MapSettings) -> Map:
    """Read a mesh, or the point cloud that a PLY or an OBJ file may hold instead."""
    with within(path):
        model = FORMATS[path.suffix.lower()](path)
        if isinstance(model, Model) and not len(model.faces) and len(model.vertices):
            if not settings.scan:
                raise TgpiError(
                    "has vertices but no faces: it is cut off, or else a point cloud, which is "
                    "read if you set world.map.scan"
                )
            model = Scan(model.vertices)
        if isinstance(model, Scan):
            return cloud_map(path, model, settings)
        vertices, faces = used_only(*_checked(path, model))
        up = _likely_up(vertices, faces)
        placed = place(vertices, model.stated, settings, unclassed_ground, up)
    return placed.map(Shapes((Mesh(placed.points, faces),)), has_open_edge=not placed.origin)


def read_model(path: Path) -> Model:
    """The triangles of a file, in its own units and axes."""
    with within(path):
        if path.suffix.lower() not in FORMATS:
            raise TgpiError(f"a mesh's name must end in one of {', '.join(FORMATS)}")
        model = FORMATS[path.suffix.lower()](path)
        if not isinstance(model, Model):
            raise TgpiError("holds points, and no triangles")
        _checked(path, model)
    return model


def _checked(path: Path, model: Model) -> tuple[Floats, Ints]:
    if not len(model.faces):
        raise TgpiError("the mesh is empty: it holds no triangles")
    check_finite(model.vertices, "vertex")
    if model.strays:
        log.warning("%s: left out %d lines or points, which have no surface", path, model.strays)
    return model.vertices, model.faces


def _likely_up(vertices: Floats, faces: Ints) -> str:
    """y, if the mesh stands on y = 0, hangs far under z = 0, and faces y more than z."""
    low, high = box_of(vertices)
    size = high - low
    if abs(low[1]) > 0.01 * size[1] or low[2] > -0.25 * size[2] or size[1] < 0.02 * size.max():
        return "z"
    a, b, c = vertices[faces[:: len(faces) // 100_000 + 1].T]
    _, facing_y, facing_z = np.abs(np.cross(b - a, c - a)).sum(axis=0)
    return "y" if facing_y > facing_z else "z"
