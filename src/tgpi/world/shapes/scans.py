"""From scanned points to pieces that hold every point, and leave no gap between them."""

import math

import numpy as np
from scipy import ndimage

from tgpi.arrays import Floats
from tgpi.scenario.shapes import Cloud
from tgpi.world.shapes.building import flat_pieces
from tgpi.world.shapes.calls import FAR
from tgpi.world.shapes.gaps import gap_radii
from tgpi.world.shapes.pieces import BALL, BOX
from tgpi.world.shapes.voxels import count_voxels, finest_voxel, group_by_voxel

MOST_BALLS, MOST_COLUMNS = 1_500_000, 3_000_000
MERGED = 0.2
"""Points share a ball if they share a voxel whose side is this share of the safety distance."""


def cloud_pieces(cloud: Cloud, safety_distance: float) -> Floats:
    """(n, 10) flat pieces: columns under a scan from the air, and otherwise balls."""
    if not len(cloud.points):
        return flat_pieces(BALL, np.empty((0, 3)))
    return _columns(cloud) if cloud.solid_below else _balls(cloud, safety_distance)


def _balls(cloud: Cloud, safety_distance: float) -> Floats:
    points = cloud.points
    side = max(MERGED * safety_distance, finest_voxel(points))
    while len(points) > MOST_BALLS and (count := count_voxels(points, side)) > MOST_BALLS:
        side *= 1.05 * math.sqrt(count / MOST_BALLS)
    order, firsts = group_by_voxel(points, side)
    centres, spread = np.empty((len(firsts), 3)), np.zeros(len(firsts))
    for axis in range(3):
        values = points[order, axis].astype(float)
        low, high = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
        centres[:, axis], spread = (low + high) / 2, spread + (high - low) ** 2
    spread = np.sqrt(spread) / 2
    if cloud.spacing is None:
        radii = np.maximum(
            spread, _radius(gap_radii(centres, side, 0.8 * safety_distance), safety_distance)
        )
    else:
        radii = spread + _radius(cloud.spacing / math.sqrt(2), safety_distance)
    return flat_pieces(BALL, centres, radii[:, None])


def _radius(gap: Floats | float, safety_distance: float) -> Floats:
    """The ball that keeps a vehicle at its safety distance from a flat surface up to `gap` away.

    A segment through that surface also comes within half that distance of the ball.
    """
    return np.maximum(
        np.hypot(gap, safety_distance) - safety_distance, gap - 0.45 * safety_distance
    )


def _columns(cloud: Cloud) -> Floats:
    """A grid of square columns, each as high as its highest point.

    A column with no point is as high as the highest next to it, or else as the nearest.
    """
    (low, high), flat = cloud.box[:, :2], cloud.points[:, :2]
    width, depth = high - low
    side = max(math.sqrt(width * depth / MOST_COLUMNS), max(width, depth) / 20_000, 1e-3)
    if cloud.spacing is not None:
        side = max(side, cloud.spacing)
    while cloud.spacing is None and (count := count_voxels(flat, side)) > max(len(flat) / 2, 4):
        side *= 1.05 * math.sqrt(2 * count / len(flat))
    shape = (((high - low) // side).astype(int) + 1).tolist()
    corner = (low + high - side * np.array(shape)) / 2
    i, j = (((flat[:, k].astype(float) - corner[k]) / side).astype(int) for k in range(2))
    tops = np.full(shape, -np.inf)
    np.maximum.at(
        tops.reshape(-1),
        np.ravel_multi_index((i, j), shape, "clip"),
        cloud.points[:, 2].astype(float),
    )
    tops = np.where(np.isinf(tops), ndimage.maximum_filter(tops, 3), tops)
    nearest = ndimage.distance_transform_edt(
        np.isinf(tops), return_distances=False, return_indices=True
    )
    tops, cells = tops[tuple(nearest)].reshape(-1, 1), np.indices(shape).reshape(2, -1).T
    bottoms = np.full_like(tops, -FAR)
    return flat_pieces(BOX, corner + side * cells, bottoms, corner + side * (cells + 1), tops)
