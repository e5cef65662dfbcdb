"""Obstacles that are no prisms: triangles, scanned points and terrain, in local metres."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats, Ints, box_of, rectangle
from tgpi.scenario.obstacles import Prism


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, which block from both sides. They need not be closed, joined or wound alike."""

    vertices: Floats
    """(n, 3)."""
    faces: Ints
    """(m, 3): indices into `vertices`."""

    @property
    def box(self) -> Floats:
        """(2, 3): the low corner and the high corner."""
        return box_of(self.vertices)


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points on surfaces. The world closes the gaps between them."""

    points: Floats
    """(n, 3)."""
    solid_below: bool = False
    """Whether all that is under a point is blocked too, as in a scan from the air."""
    spacing: float | None = None
    """The widest gap that is no opening, m. None: judge it at each point from its neighbours."""

    @property
    def box(self) -> Floats:
        """(2, 3): the low corner and the high corner."""
        return box_of(self.points)


@dataclass(frozen=True, eq=False)
class Terrain:
    """Ground that is solid below a grid of heights, and goes on level beyond the grid's edge.

    Each cell is two flat triangles, which share the diagonal from south-west to north-east.
    """

    heights: Floats
    """(rows, columns), at least 2 by 2, row 0 in the south. NaN is unknown: never flown over."""
    corner: tuple[float, float]
    """x and y of `heights[0, 0]`."""
    cell: tuple[float, float]
    """The step in x from column to column, and in y from row to row. Both are positive."""

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """x of each column and y of each row."""
        rows, columns = self.heights.shape
        (x, y), (dx, dy) = self.corner, self.cell
        return x + dx * np.arange(columns), y + dy * np.arange(rows)

    @property
    def box(self) -> Floats:
        """(2, 3): the low corner and the high corner."""
        (xs, ys), known = self.axes, self.heights
        return np.array([(xs[0], ys[0], np.nanmin(known)), (xs[-1], ys[-1], np.nanmax(known))])

    def height_at(self, points: Any) -> Floats:
        """The height of the ground under (..., 2) or (..., 3) points; NaN where it is unknown."""
        last = np.array(self.heights.shape[::-1]) - 1
        place = np.clip((np.asarray(points, float)[..., :2] - self.corner) / self.cell, 0, last)
        cell = np.minimum(place.astype(int), last - 1)
        (i, j), (u, v) = np.moveaxis(cell, -1, 0), np.moveaxis(place - cell, -1, 0)
        first, opposite = self.heights[j, i], self.heights[j + 1, i + 1]
        beside = self.heights[j + (v > u), i + (v <= u)]
        return first + np.maximum(u, v) * (beside - first) + np.minimum(u, v) * (opposite - beside)

    def stand(self, prism: Prism) -> Prism:
        """A prism whose heights are above the ground, put where it blocks all that it may mean."""
        outline = rectangle(*prism.bounds) if prism.radius else prism.rings[0]
        under = self.height_at(np.vstack([outline, outline.mean(axis=0)]))
        if np.isnan(under).any():
            return replace(prism, base=-math.inf, top=math.inf)
        base = prism.base + float(under.min()) if prism.base > 0 else -math.inf
        return replace(prism, base=base, top=prism.top + float(under.max()))

    def mesh(self) -> Mesh:
        """The triangles of the grid whose heights are known."""
        mesh = grid_mesh(*self.axes, self.heights)
        known = np.isfinite(mesh.vertices[:, 2])
        faces = mesh.faces[known[mesh.faces].all(axis=1)]
        return Mesh(mesh.vertices[known], (np.cumsum(known) - 1)[faces])


@dataclass(frozen=True, eq=False)
class Shapes:
    """All of a world that is no prism. It is false if there is nothing. Never change its arrays."""

    meshes: tuple[Mesh, ...] = ()
    clouds: tuple[Cloud, ...] = ()
    terrain: Terrain | None = None

    def __bool__(self) -> bool:
        return bool(self.meshes or self.clouds or self.terrain)

    @property
    def counts(self) -> dict[str, int]:
        """How many triangles and points there are."""
        return {
            "triangles": sum(len(mesh.faces) for mesh in self.meshes),
            "points": sum(len(cloud.points) for cloud in self.clouds),
        }

    def joined(self, other: "Shapes") -> "Shapes":
        """Both together. Of two terrains, the other's counts."""
        if not (self and other):
            return other or self
        terrain = other.terrain or self.terrain
        return Shapes(self.meshes + other.meshes, self.clouds + other.clouds, terrain)

    @property
    def box(self) -> Floats:
        """(2, 3): the low corner and the high corner of at least one shape."""
        parts = [*self.meshes, *self.clouds, *([self.terrain] if self.terrain else [])]
        return box_of(np.vstack([part.box for part in parts]))  # type: ignore[attr-defined]


NO_SHAPES = Shapes()


def grid_mesh(xs: Floats, ys: Floats, heights: Floats) -> Mesh:
    """Two triangles for each cell of a grid of (len(ys), len(xs)) heights, facing up."""
    vertices = np.stack(np.broadcast_arrays(xs, ys[:, None], heights), axis=-1).reshape(-1, 3)
    width = len(xs)
    first = np.arange(heights.size, dtype=np.int32).reshape(-1, width)[:-1, :-1].reshape(-1, 1)
    steps = np.array([0, 1, width + 1, 0, width + 1, width], np.int32)
    return Mesh(vertices, (first + steps).reshape(-1, 3))
