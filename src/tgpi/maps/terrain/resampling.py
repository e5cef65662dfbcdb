"""From a raster's grid to one that runs east and north, with no height lost on the way."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from tgpi.arrays import Floats, lattice
from tgpi.errors import TgpiError
from tgpi.maps.checks import check_finite, check_limit
from tgpi.maps.terrain.raster import MAX_CELLS
from tgpi.scenario.shapes import Terrain

Mapping = Callable[[Floats], Floats]
FINE = 2**19
"""A model of up to this many cells gets two nodes to a cell's side, which halves the error."""


def resampled(heights: Floats, to_local: Mapping, to_pixels: Mapping, border: int = 0) -> Terrain:
    """A terrain that is at or above every pixel's centre, and unknown beyond the pixels.

    Args:
        to_local: Takes (n, 2) pixel coordinates to metres east and north; `to_pixels` back.
        border: How many nodes to add on each side.
    """
    size = np.array(heights.shape[::-1])
    outline = to_local(lattice(np.full(2, -0.5), size - 0.5))
    middle, *steps = to_local(size // 2 + np.array([(0.0, 0), (1, 0), (0, 1)]))
    cell = np.linalg.norm(steps - middle, axis=1)
    check_finite(outline, "of its outline, the point")
    if not cell.min() >= 1e-3:
        raise TgpiError(f"its cells are {cell.min():.2g} m wide, under the limit of 1 mm")
    if abs(steps[0][0] - middle[0]) < 0.95 * cell[0]:  # its rows do not run east
        cell[:] = cell.min()
    split = 2 if heights.size <= FINE else 1
    cell /= split
    first = np.floor((outline.min(axis=0) - middle) / cell) - border
    last = np.ceil((outline.max(axis=0) - middle) / cell) + border
    check_limit(int(np.prod(last - first + 1)), 2 * MAX_CELLS, "cells, once turned to the north")
    xs, ys = (middle[i] + cell[i] * np.arange(first[i], last[i] + 1) for i in range(2))

    columns, rows = (axis.round(6) for axis in _over_grid(to_pixels, xs, ys))
    known = ndimage.map_coordinates(
        np.nan_to_num(heights), (rows, columns), order=1, mode="nearest"
    )
    if np.isnan(heights).any():
        gaps = np.isnan(heights).astype(np.float32)
        known[ndimage.map_coordinates(gaps, (rows, columns), order=1, mode="nearest") > 0] = np.nan
    overhang = 0.5 + 1.5 / split  # so that each pixel is covered to its edge by whole cells
    for axis, count in zip((columns, rows), size, strict=True):
        known[(axis < -overhang) | (axis > count - 1 + overhang)] = np.nan
    terrain = Terrain(known, (float(xs[0]), float(ys[0])), (float(cell[0]), float(cell[1])))
    east, north = _over_grid(to_local, *(np.arange(count, dtype=float) for count in size))
    summit = float(np.nanmax(heights))
    for part in np.array_split(np.arange(len(heights)), heights.size // 2**20 + 1):
        points = np.column_stack([axis[part].ravel() for axis in (east, north, heights)])
        _lift(terrain, points, summit)
    return terrain


def _over_grid(mapping: Mapping, xs: Floats, ys: Floats) -> list[Floats]:
    """Both coordinates of a smooth mapping at each (y, x) of a grid, from a few exact values."""
    from scipy.interpolate import RectBivariateSpline  # slow to import, and seldom needed

    low, high = np.array([xs[0], ys[0]]), np.array([xs[-1], ys[-1]])
    high = np.where(high > low, high, low + 1)
    us, vs = np.linspace(low, high, 17).T
    exact = mapping(lattice(low, high, 17)).reshape(17, 17, 2)
    return [RectBivariateSpline(vs, us, exact[..., axis])(ys, xs) for axis in range(2)]


def _lift(terrain: Terrain, points: Floats, summit: float) -> None:
    """Raise the terrain to each of (n, 3) points that is above it, such as a peak between nodes.

    The corners under a point rise by the least squares. None passes the `summit`, and if that
    leaves the point above, they all go to its height.
    """
    for is_last in (False, False, True):
        lack = points[:, 2] - terrain.height_at(points)
        points, lack = points[lack > 1e-4], lack[lack > 1e-4]
        place = (points[:, :2] - terrain.corner) / terrain.cell
        cell = np.clip(place.astype(int), 0, np.array(terrain.heights.shape[::-1]) - 2)
        (i, j), (u, v) = cell.T, (place - cell).T
        corners = np.array([j, j + (v > u), j + 1]), np.array([i, i + (v <= u), i + 1])
        weights = np.array([1 - np.maximum(u, v), np.abs(u - v), np.minimum(u, v)])
        raised = terrain.heights[corners] + lack * weights / (weights**2).sum(axis=0)
        raised[:] = points[:, 2] if is_last else np.minimum(raised, summit)
        np.maximum.at(terrain.heights, corners, raised)
