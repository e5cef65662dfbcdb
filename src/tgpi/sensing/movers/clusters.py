"""The things in a scan: returns that lie side by side in its range image, at about one range."""

import math

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point, Records
from tgpi.jit import inlined, kernel, leaf
from tgpi.sensing.view import (
    Returns,
    View,
    in_sensor_frame,
    is_in_image,
    nearest_return,
    place_in_image,
)
from tgpi.world.vectors import distance, dot, row

CLUSTER = np.dtype(
    [
        ("low", "f8", 3),
        ("high", "f8", 3),
        ("count", "i8"),  # of returns
        ("tried", "i8"),  # how many of those were looked up in earlier scans
        ("appeared", "i8"),  # and lie where those saw free space
        ("front", "f8", (2, 3)),  # the corners of the box round those
        ("is_whole", "?"),  # nothing hides a part of it
        ("is_at_the_edge", "?"),  # of the view or the range
    ],
    align=True,
)
STEP = 0.2
"""Returns side by side are of one thing if their ranges differ by this, and a pixel's width, m."""


@kernel
def find_clusters(
    view: View, returns: Returns, is_new: Bools, origin: Point, image: Floats
) -> tuple[Records, Ints]:
    """The clusters of the returns that are marked as new, and each return's cluster or -1."""
    ranges, roots = image.ravel(), np.full(image.size, -1)
    labels = np.full(len(is_new), -1)
    for i, pixel in enumerate(returns.pixels):
        if is_new[i] and pixel >= 0:
            reach = distance(origin, row(returns.points, i))
            if _are_joined(view, reach, ranges[pixel]):
                labels[i] = roots[pixel] = pixel
    for pixel in range(len(roots)):
        for side in range(2 if roots[pixel] >= 0 else 0):
            other = _beside(view, pixel, side)
            if other >= 0 and roots[other] >= 0 and _are_joined(view, ranges[pixel], ranges[other]):
                roots[_root(roots, other)] = _root(roots, pixel)

    numbers, count = np.full(len(roots), -1), 0
    for pixel in range(len(roots)):
        if roots[pixel] == pixel:
            numbers[pixel], count = count, count + 1
    clusters = np.zeros(count, CLUSTER)
    for pixel in range(len(roots)):
        if roots[pixel] >= 0:
            numbers[pixel] = numbers[_root(roots, pixel)]
            clusters[numbers[pixel]].is_whole = True
    for pixel in range(len(roots)):
        for side in range(4 if roots[pixel] >= 0 else 0):
            other = _beside(view, pixel, side)
            is_cut = other < 0 or ranges[pixel] > view.far - 3 * STEP
            clusters[numbers[pixel]].is_at_the_edge |= is_cut
            if is_cut or (numbers[other] != numbers[pixel] and ranges[other] < ranges[pixel]):
                clusters[numbers[pixel]].is_whole = False
    for i in range(len(labels)):
        if labels[i] >= 0:
            labels[i] = numbers[labels[i]]
            cluster = clusters[labels[i]]
            for axis in range(3):
                x = returns.points[i, axis]
                cluster.low[axis] = min(cluster.low[axis], x) if cluster.count else x
                cluster.high[axis] = max(cluster.high[axis], x) if cluster.count else x
            cluster.count += 1
    return clusters, labels


@inlined
def _are_joined(view: View, one: float, other: float) -> bool:
    return abs(one - other) < STEP + 2 * view.noise + 1.5 * one * max(view.wide, view.high)


@inlined
def _beside(view: View, pixel: int, side: int) -> int:
    """The pixel to the left, above, to the right or below; -1 outside the image."""
    line, column = divmod(pixel, view.columns)
    line, column = line + (side == 1) - (side == 3), column + (side == 0) - (side == 2)
    column = column % view.columns if view.all_round else column
    return (
        line * view.columns + column if 0 <= line < view.rows and 0 <= column < view.columns else -1
    )


@inlined
def _root(roots: Ints, pixel: int) -> int:
    while roots[pixel] != pixel:
        roots[pixel] = roots[roots[pixel]]
        pixel = roots[pixel]
    return pixel


@leaf
def count_appeared(
    view: View,
    clusters: Records,
    labels: Ints,
    points: Floats,
    poses: Floats,
    images: Floats,
    most: int,
) -> None:
    """Look up at `most` so many returns of each cluster in earlier images. Two must agree."""
    for i, label in enumerate(labels):
        if label < 0 or i % (clusters[label].count // most + 1):
            continue
        cluster, free = clusters[label], 0
        for k in range(len(poses)):
            free += _was_free(view, poses[k], images[k], row(points, i))
        cluster.tried += 1
        if free >= 2:
            for axis in range(3):
                x, is_first = points[i, axis], cluster.appeared == 0
                cluster.front[0, axis] = x if is_first else min(cluster.front[0, axis], x)
                cluster.front[1, axis] = x if is_first else max(cluster.front[1, axis], x)
            cluster.appeared += 1


@inlined
def _was_free(view: View, pose: Floats, image: Floats, p: Point) -> bool:
    local = in_sensor_frame(pose, p)
    reach, where = math.sqrt(dot(local, local)), place_in_image(view, local)
    if not (view.near < reach < view.far - 2 * STEP and is_in_image(view, where[0], where[1], 1.0)):
        return False
    angle = max(2 * view.ray, STEP / 2 / reach)
    nearest = nearest_return(view, image, where, angle / view.wide, angle / view.high)
    return nearest > reach + STEP + 2 * view.noise
