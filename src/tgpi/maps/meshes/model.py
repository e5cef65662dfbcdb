"""What every reader of a mesh returns, and how polygons become its triangles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.errors import TgpiError
from tgpi.maps.checks import MAX_TRIANGLES, check_finite, check_limit
from tgpi.maps.libraries import library
from tgpi.maps.placing import Stated

MAX_BYTES = 512 * 2**20


@dataclass(frozen=True)
class Model:
    """Triangles as a file has them, with each instance in its place."""

    vertices: Floats
    faces: Ints
    stated: Stated = Stated()
    parts: Sequence[tuple[str, int]] = ()
    """The name of each run of faces, and the first face of the run."""
    strays: int = 0
    """How many lines and points were left out."""

    @classmethod
    def of(cls, parts: Iterable[tuple[str, Any, Any]], stated: Stated, strays: int = 0) -> "Model":
        """From parts that each have a name, vertices and faces of their own."""
        vertices, faces, names = [np.empty((0, 3))], [np.empty((0, 3), np.int64)], []
        offset = first = 0
        for name, own, triangles in parts:
            check_indices(triangles, len(own))
            check_limit(offset + len(own), 3 * MAX_TRIANGLES, "vertices")
            vertices.append(own)
            faces.append(np.asarray(triangles, np.int64) + offset)
            names.append((name, first))
            offset, first = offset + len(own), first + len(triangles)
        return cls(np.concatenate(vertices), np.concatenate(faces), stated, names, strays)

    def runs(self, name: str) -> list[Ints]:
        """The faces of each part of this name."""
        ends = [*(first for _, first in self.parts[1:]), len(self.faces)]
        spans = zip(self.parts, ends, strict=False)
        return [self.faces[a:b] for (own, a), b in spans if own == name and a < b]


def check_indices(indices: Any, count: int) -> None:
    if indices.size and not 0 <= indices.min() <= indices.max() < count:
        raise TgpiError(
            f"cut off or damaged: a face names a vertex beyond the {count:,} that it has"
        )


def used_only(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """The same triangles, less the vertices that none of them has."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    return vertices[used], (np.cumsum(used) - 1)[faces]


def triangulate(vertices: Floats, corners: Ints, sizes: Ints) -> Ints:
    """The n - 2 triangles of each polygon of n corners, in order. A line or a point has none.

    Args:
        corners: The vertices of all polygons, one polygon after another.
        sizes: How many corners each has.
    """
    corners, sizes = corners[np.repeat(sizes >= 3, sizes)], sizes[sizes >= 3]
    check_indices(corners, len(vertices))
    check_limit(int((sizes - 2).sum()), MAX_TRIANGLES, "triangles")
    check_finite(vertices, "vertex")
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    starts, firsts = np.cumsum(sizes) - sizes, np.cumsum(sizes - 2) - (sizes - 2)
    owners = np.repeat(np.arange(len(sizes)), sizes - 2)
    step = np.arange(len(owners)) - firsts[owners]
    faces = corners[starts[owners, None] + np.column_stack([0 * step, step + 1, step + 2])]
    # A fan covers its polygon. It covers more only if some of its triangles face the other way.
    a, b, c = vertices[faces.T]
    normals = np.cross(b - a, c - a)
    turned = np.einsum("ij,ij->i", normals, np.add.reduceat(normals, firsts)[owners]) < 0
    for polygon in np.unique(owners[turned]):
        ring = corners[starts[polygon] :][: sizes[polygon]]
        if len(exact := clipped(vertices, [ring])):
            slots = faces[firsts[polygon] :][: len(ring) - 2]
            slots[:] = np.resize(exact, slots.shape)
    return faces


def clipped(vertices: Floats, rings: Sequence[Any]) -> Ints:
    """The triangles of a flat polygon with holes. None if they would not cover all of it."""
    corners = np.concatenate(rings)
    points = vertices[corners] - vertices[corners[0]]
    ends = np.cumsum([len(ring) for ring in rings])
    normals = [np.cross(p, np.roll(p, -1, axis=0)).sum(axis=0) for p in np.split(points, ends[:-1])]
    axis = int(np.abs(normals[0]).argmax())
    flat = np.ascontiguousarray(np.delete(points, axis, axis=1))
    found = library("mapbox_earcut").triangulate_float64(flat, ends.astype(np.uint32))
    a, b, c = points[found.reshape(-1, 3).T]
    area = abs(normals[0][axis]) - sum(abs(normal[axis]) for normal in normals[1:])
    covers = abs(np.abs(np.cross(b - a, c - a)[:, axis]).sum() - area) <= 1e-6 * area
    return corners[found.reshape(-1, 3)][: len(found) if covers else 0]


def moved(vertices: Any, matrix: Any) -> Floats:
    """(n, 3) vertices under a (4, 4) transform."""
    return np.asarray(vertices, float) @ matrix[:3, :3].T + matrix[:3, 3]
