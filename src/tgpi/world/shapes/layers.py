"""From `Shapes` to layers. Each is built once, however many worlds are made of those shapes."""

import hashlib
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from tgpi.scenario.shapes import Shapes
from tgpi.world.shapes.building import flat_pieces, grid_layer, no_layer, piece_layer
from tgpi.world.shapes.calls import FAR
from tgpi.world.shapes.layer import Layer
from tgpi.world.shapes.pieces import TRIANGLE
from tgpi.world.shapes.scans import cloud_pieces

Result = TypeVar("Result")
_KEPT: "weakref.WeakKeyDictionary[Shapes, dict[Hashable, Any]]" = weakref.WeakKeyDictionary()


def once(shapes: Shapes, name: Hashable, make: Callable[[], Result]) -> Result:
    """What `make` returns, kept under a name for as long as the shapes are."""
    kept = _KEPT.setdefault(shapes, {})
    if name not in kept:
        kept[name] = make()
    return kept[name]


def surface_layer(shapes: Shapes, safety_distance: float) -> Layer:
    """The meshes and the clouds."""

    def build() -> Layer:
        parts = [flat_pieces(TRIANGLE, m.vertices[m.faces].reshape(-1, 9)) for m in shapes.meshes]
        parts += [cloud_pieces(cloud, safety_distance) for cloud in shapes.clouds]
        if not parts:
            return no_layer()
        return piece_layer(np.concatenate(parts) if len(parts) > 1 else parts[0])

    depends = not all(cloud.solid_below for cloud in shapes.clouds)
    return once(shapes, ("surfaces", safety_distance * depends), build)


def terrain_layer(shapes: Shapes) -> Layer:
    """The terrain."""
    if not (terrain := shapes.terrain):
        return no_layer()
    return once(
        shapes, "terrain", lambda: grid_layer(terrain.heights, terrain.corner, terrain.cell)
    )


def shapes_digest(shapes: Shapes) -> bytes:
    """The same for two sets of shapes that are stated alike to 0.1 mm."""

    def digest() -> bytes:
        parts: list[Any] = [part for m in shapes.meshes for part in ([0], m.vertices, m.faces)]
        for cloud in shapes.clouds:
            parts += [[1, cloud.solid_below, cloud.spacing or -1], cloud.points]
        if terrain := shapes.terrain:
            parts += [[2, *terrain.box[:, :2].ravel(), *terrain.heights.shape], terrain.heights]
        hashed = hashlib.sha256()
        for part in map(np.asarray, parts):
            hashed.update(str(part.shape).encode())
            for chunk in np.array_split(part, 1 + part.size // 2**18):
                hashed.update(
                    np.rint(np.fmin(chunk.astype(float), FAR) * 1e4).astype("<i8").tobytes()
                )
        return hashed.digest()

    return once(shapes, "digest", digest)
