"""The things in a scan: returns that lie side by side in its range image, at about one range."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point, Records
from tgpi.jit import inlined, kernel, leaf
from tgpi.sensing.corners import include, point
from tgpi.sensing.view import (
    Returns,
    View,
    in_sensor_frame,
    is_clear_to,
    is_in_image,
    place_in_image,
)
from tgpi.world.vectors import dot, minus, row

CLUSTER = np.dtype(
    [
        ("low", "f8", 3),
        ("high", "f8", 3),
        ("count", "i8"),  # of returns
        ("stride", "i8"),  # one in so many of them is looked up in earlier scans
        ("tried", "i8"),  # how many were
        ("appeared", "i8"),  # and lie where those saw free space
        ("front", "f8", (2, 3)),  # the corners of the box round those
        ("is_whole", "?"),  # nothing hides a part of it
        ("is_at_the_edge", "?"),  # of the view or the range
        ("has_appeared", "?"),
        ("is_small", "?"),
    ],
    align=True,
)
STEP = 0.2
"""Returns side by side are of one thing if their ranges differ by this, and a pixel's width, m."""
FEWEST_RETURNS, NARROWEST = 4, 0.12
"""A cluster needs this many returns, and this width both ways, m. Wires are no movers."""
SMALL, LARGEST = 1.9, 6.0
"""What is small may show by its speed alone that it moves. Nothing larger is tracked whole, m."""


class Earlier(NamedTuple):
    """Scans in which to look up where returns now lie."""

    poses: Floats
    images: Floats


@kernel
def find_clusters(
    view: View, returns: Returns, is_new: Bools, image: Floats, earlier: Earlier, most: int
) -> Records:
    """Those that are worth following, among the returns that are marked as new.

    About `most` returns of each are looked up in the earlier scans.
    """
    labels, roots = np.empty(len(is_new), np.int64), np.empty(image.size, np.int64)
    numbers, ranges = np.empty_like(roots), image.reshape(-1)
    _join(view, returns, is_new, ranges, labels, roots)
    clusters = np.zeros(_number(roots, numbers), CLUSTER)
    _outline(view, ranges, numbers, clusters)
    _gather(returns.points, numbers, labels, clusters, most)
    _count_appeared(view, returns.points, labels, earlier, clusters)
    kept = 0
    for i in range(len(clusters)):
        if _is_worth_following(clusters[i]):
            clusters[kept], kept = clusters[i], kept + 1
    return clusters[:kept]


@leaf
def _join(
    view: View, returns: Returns, is_new: Bools, ranges: Floats, labels: Ints, roots: Ints
) -> None:
    """Label the returns at the front of a pixel with it, and link the pixels of each thing."""
    for pixel in range(len(roots)):
        roots[pixel] = -1
    for i, pixel in enumerate(returns.pixels):
        labels[i] = -1
        if is_new[i] and pixel >= 0 and _are_joined(view, returns.ranges[i], ranges[pixel]):
            labels[i] = roots[pixel] = pixel
    for line in range(view.rows):
        for column in range(view.columns):
            pixel = line * view.columns + column
            if roots[pixel] >= 0:
                for other in _beside(view, line, column)[:2]:
                    is_used = other >= 0 and roots[other] >= 0
                    if is_used and _are_joined(view, ranges[pixel], ranges[other]):
                        roots[_root(roots, other)] = _root(roots, pixel)


@leaf
def _number(roots: Ints, numbers: Ints) -> int:
    """Give each pixel the number of its cluster, or -1. Returns the count of clusters."""
    count = 0
    for pixel in range(len(roots)):
        numbers[pixel] = count if roots[pixel] == pixel else -1
        count += roots[pixel] == pixel
    for pixel in range(len(roots)):
        if roots[pixel] >= 0:
            numbers[pixel] = numbers[_root(roots, pixel)]
    return count


@leaf
def _outline(view: View, ranges: Floats, numbers: Ints, clusters: Records) -> None:
    """Find which are cut off by the view, or by something nearer."""
    for cluster in clusters:
        cluster.is_whole = True
    for line in range(view.rows):
        for column in range(view.columns):
            pixel = line * view.columns + column
            if numbers[pixel] >= 0:
                is_cut, is_hidden = ranges[pixel] > view.far - 3 * STEP, False
                for other in _beside(view, line, column):
                    is_cut |= other < 0
                    is_hidden |= (numbers[other] != numbers[pixel]) & (
                        ranges[other] < ranges[pixel]
                    )
                if is_cut or is_hidden:
                    clusters[numbers[pixel]].is_whole = False
                    clusters[numbers[pixel]].is_at_the_edge |= is_cut


@leaf
def _gather(points: Floats, numbers: Ints, labels: Ints, clusters: Records, most: int) -> None:
    """Label each return with its cluster instead, and put a box round those of each."""
    for i, pixel in enumerate(labels):
        if pixel >= 0:
            labels[i], cluster = numbers[pixel], clusters[numbers[pixel]]
            include(cluster.low, cluster.high, row(points, i), cluster.count == 0)
            cluster.count += 1
    for cluster in clusters:
        is_solid = cluster.count >= FEWEST_RETURNS and _two_widest(cluster)[1] > NARROWEST
        cluster.stride = cluster.count // most + 1 if is_solid else 0


@leaf
def _count_appeared(
    view: View, points: Floats, labels: Ints, earlier: Earlier, clusters: Records
) -> None:
    """Two of the earlier scans must agree that there was free space."""
    poses, images = earlier
    for i in range(len(labels) if len(poses) >= 2 else 0):
        if labels[i] < 0:
            continue
        cluster, p, free = clusters[labels[i]], row(points, i), 0
        if cluster.stride == 0 or np.uint32(i) % np.uint32(cluster.stride):
            continue
        for k in range(len(poses)):
            if free < 2 <= free + len(poses) - k:
                free += _was_free(view, poses[k], images[k], p)
        cluster.tried += 1
        if free == 2:
            include(cluster.front[0], cluster.front[1], p, cluster.appeared == 0)
            cluster.appeared += 1


@inlined
def _is_worth_following(cluster: Records) -> bool:
    """A mover that touches something large shows only by its front, which then stands for it."""
    width = _two_widest(cluster)[0]
    cluster.has_appeared = cluster.appeared >= 2 + cluster.tried // 80
    cluster.is_small = width < SMALL
    is_mostly_old = cluster.appeared < 0.25 * cluster.tried or width > LARGEST
    if cluster.has_appeared and is_mostly_old and not cluster.is_small:
        for axis in range(3):
            cluster.low[axis], cluster.high[axis] = cluster.front[0, axis], cluster.front[1, axis]
        cluster.is_whole = False
        return _two_widest(cluster)[0] < SMALL
    return cluster.stride > 0 and width < LARGEST


@inlined
def _two_widest(cluster: Records) -> tuple[float, float]:
    x, y, z = minus(point(cluster.high), point(cluster.low))
    return max(x, y, z), max(min(x, y), min(max(x, y), z))


@inlined
def _are_joined(view: View, one: float, other: float) -> bool:
    return abs(one - other) < STEP + 2 * view.noise + 1.5 * one * max(view.wide, view.high)


@inlined
def _beside(view: View, line: int, column: int) -> tuple[int, int, int, int]:
    """The pixels to the left, above, to the right and below; -1 outside the image."""
    pixel, last = line * view.columns + column, view.columns - 1
    return (
        pixel + 1 if column < last else pixel - last if view.all_round else -1,
        pixel + view.columns if line < view.rows - 1 else -1,
        pixel - 1 if column > 0 else pixel + last if view.all_round else -1,
        pixel - view.columns if line > 0 else -1,
    )


@inlined
def _root(roots: Ints, pixel: int) -> int:
    while roots[pixel] != pixel:
        roots[pixel] = roots[roots[pixel]]
        pixel = roots[pixel]
    return pixel


@inlined
def _was_free(view: View, pose: Floats, image: Floats, p: Point) -> bool:
    local = in_sensor_frame(pose, p)
    reach, where = math.sqrt(dot(local, local)), place_in_image(view, local)
    if not (view.near < reach < view.far - 2 * STEP and is_in_image(view, where[0], where[1], 1.0)):
        return False
    angle = max(2 * view.ray, STEP / 2 / reach)
    u, v = angle / view.wide, angle / view.high
    return is_clear_to(view, image, where, u, v, reach + STEP + 2 * view.noise)
