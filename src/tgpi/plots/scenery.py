"""The meshes, point clouds and terrain in a box, at a size that can be drawn."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tgpi.arrays import Floats
from tgpi.plots.thinning import occupied_cells, thinned_triangles
from tgpi.scenario.shapes import Shapes, Terrain


@dataclass(frozen=True, eq=False)
class Scenery:
    faces: Floats
    """(n, 3, 3): triangles of the meshes."""
    ground: Floats
    """(n, 3, 3): triangles of the terrain, where that is known."""
    cells: Floats
    """(n, 3): the centres of cubes that hold the clouds' points."""
    edge: float
    """Of those cubes, m."""

    @classmethod
    def of(cls, shapes: Shapes, low: Floats, high: Floats, most: int) -> "Scenery":
        """About `most` of each at the most. Terrain is cut at the box's sides alone."""
        ground, cells, edge = np.empty((0, 3, 3)), np.empty((0, 3)), 0.0
        if shapes.terrain:
            mesh = resampled(shapes.terrain, low, high, most // 2).mesh()
            ground = mesh.vertices[mesh.faces]
        if shapes.clouds:
            cells, edge = occupied_cells(shapes.clouds, low, high, most)
        return cls(thinned_triangles(shapes.meshes, low, high, most), ground, cells, edge)

    @property
    def heights(self) -> Floats:
        """The z of all that it holds."""
        parts = self.faces, self.ground, self.cells
        return np.concatenate([part[..., 2].ravel() for part in parts])


def box_below(shapes: Shapes, low: Floats, high: Floats, top: float) -> tuple[Floats, Floats]:
    """A fence's box, from the lowest of the shapes up to `top`."""
    bottom, highest = shapes.box[:, 2]
    top = min(top, highest)
    return np.append(low[:2], min(bottom, top)), np.append(high[:2], top)


def height_range(shapes: Shapes, low: Floats, high: Floats) -> tuple[float, float]:
    """The ends of a scale of colours for a box from `box_below`. They are never the same."""
    ends = [low[2], high[2]] if shapes.meshes or shapes.clouds else []
    if shapes.terrain:
        heights = resampled(shapes.terrain, low, high, 10_000).heights
        ends += heights[np.isfinite(heights)].tolist()
    bottom = float(min(ends, default=0))
    return bottom, max([*ends, bottom + 0.1])


def resampled(terrain: Terrain, low: Floats, high: Floats, most: int) -> Terrain:
    """The terrain between two corners, on a grid of about `most` heights at the most."""
    extent = (high - low)[:2]
    step = np.maximum(math.sqrt(extent.prod() / most), terrain.cell)
    counts = np.clip(np.ceil(extent / step).astype(int), 1, most) + 1
    places = np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1)
    dx, dy = extent / (counts - 1)
    return replace(terrain, heights=terrain.height_at(places), corner=tuple(low[:2]), cell=(dx, dy))


def brightness(triangles: Floats) -> Floats:
    """(n,), from 0 to 1: how squarely each faces a light in the north-west, on either side."""
    a, b, c = triangles.swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    return np.abs(normals @ (-0.48, 0.6, 0.64)) / np.maximum(np.linalg.norm(normals, axis=1), 1e-30)
