"""Millions of points or triangles, cut to a box and made few enough to draw.

Nothing is dropped at random: a wire or a pole stays in the picture.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.scenario.shapes import Cloud, Mesh

CHUNK = 500_000
"""Points are binned this many at a time, which bounds the memory."""
FINEST, MOST_CELLS = 1000, 2**25
"""Of the first grid: cells along its longest side, and in all."""
LEAST_GROWTH = 1.15
"""A grid that leaves too much is followed by one at least this much coarser."""


def points_in(clouds: Sequence[Cloud], low: Floats, high: Floats) -> Iterator[Floats]:
    """The points inside a box, in (3, n) chunks. One that is solid below is lowered into it."""
    for cloud in clouds:
        for first in range(0, len(cloud.points), CHUNK):
            axes = np.array(cloud.points[first : first + CHUNK].T, float, order="C")
            if cloud.solid_below:
                np.minimum(axes[2], high[2], out=axes[2])
            yield axes[:, ((axes >= low[:, None]) & (axes <= high[:, None])).all(axis=0)]


def occupied_cells(
    clouds: Sequence[Cloud], low: Floats, high: Floats, most: int
) -> tuple[Floats, float]:
    """The centres of at most `most` cubes that hold the points in a box, and the cubes' edge."""
    extent = high - low
    fine = edge = max(extent.max() / FINEST, (extent.prod() / MOST_CELLS) ** (1 / 3))
    occupied = np.zeros((extent / fine).astype(int) + 1, bool)
    for axes in points_in(clouds, low, high):
        occupied[tuple(((axes - low[:, None]) / fine).astype(int))] = True
    cells = centres = (np.argwhere(occupied) + 0.5) * fine
    while len(cells) > most:
        edge *= max(math.sqrt(len(cells) / most), LEAST_GROWTH)
        firsts = np.unique(_cell_keys(centres, edge), return_index=True)[1]
        cells = (centres[firsts] // edge + 0.5) * edge
    return low + cells, edge


def thinned_triangles(meshes: Sequence[Mesh], low: Floats, high: Floats, most: int) -> Floats:
    """(n, 3, 3): the meshes inside a box, with vertices merged if they have over `most` faces."""
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    vertices = np.concatenate([np.empty((0, 3)), *(mesh.vertices for mesh in meshes)])
    shifted = (mesh.faces + start for mesh, start in zip(meshes, starts, strict=False))
    faces = np.concatenate([np.empty((0, 3), int), *shifted])
    sides = np.packbits(np.hstack([vertices < low, vertices > high]), axis=1)[:, 0]
    faces = faces[(sides[faces[:, 0]] & sides[faces[:, 1]] & sides[faces[:, 2]]) == 0]
    if len(faces) <= most:
        return clipped(vertices[faces], low, high)

    edge = math.sqrt(4 * (high - low)[:2].prod() / most)  # for level ground, less than needed
    while len(triangles := _merged(vertices, faces, edge / 2)) > most:
        edge *= max(math.sqrt(len(triangles) / most), LEAST_GROWTH)
    return clipped(triangles, low, high)


def clipped(triangles: Floats, low: Floats, high: Floats) -> Floats:
    """The parts of (n, 3, 3) triangles that are inside a box."""
    for axis in range(3):
        triangles = _inner_parts(triangles, triangles[..., axis] - low[axis])
        triangles = _inner_parts(triangles, high[axis] - triangles[..., axis])
    return triangles


def _inner_parts(triangles: Floats, depths: Floats) -> Floats:
    """`depths` is (n, 3): how far inside a plane each corner is."""
    inside = depths >= 0
    count = inside.sum(axis=1)
    cut = np.flatnonzero(count % 3)
    is_tip = count[cut] == 1
    # Each is turned so that the corner that is alone on its side comes first.
    order = (inside[cut] == is_tip[:, None]).argmax(axis=1)[:, None] + np.arange(3)
    a, b, c = triangles[cut[:, None], order % 3].swapaxes(0, 1)
    to_a, to_b, to_c = depths[cut[:, None], order % 3].T[..., None]
    ab, ac = a + (b - a) * to_a / (to_a - to_b), a + (c - a) * to_a / (to_a - to_c)
    parts = [((a, ab, ac), is_tip), ((ab, b, c), ~is_tip), ((ab, c, ac), ~is_tip)]
    return np.concatenate([triangles[count == 3], *(np.stack(p, 1)[kept] for p, kept in parts)])


def _merged(vertices: Floats, faces: Ints, edge: float) -> Floats:
    """Vertex clustering. A face that shrinks to a line or a point is kept as it was, unless a
    whole face covers that line or point."""
    _, cluster, sizes = np.unique(
        _cell_keys(vertices, edge), return_inverse=True, return_counts=True
    )
    means = np.column_stack([np.bincount(cluster, axis) for axis in vertices.T]) / sizes[:, None]
    (a, b, c), n = np.sort(cluster[faces], axis=1).T, len(sizes)
    whole = (a < b) & (b < c)
    lines = a * n + c
    pairs = (a, b), (b, c), (a, c), (a, a), (b, b), (c, c)
    covered = np.concatenate([i[whole] * n + j[whole] for i, j in pairs])
    alone = ~whole & ~np.isin(lines, covered)
    firsts = np.unique(lines[whole] * n + b[whole], return_index=True)[1]
    slivers = np.unique(lines[alone], return_index=True)[1]
    return np.concatenate([means[cluster[faces[whole][firsts]]], vertices[faces[alone][slivers]]])


def _cell_keys(points: Floats, edge: float) -> Ints:
    """A number for each cube of a grid."""
    x, y, z = np.floor(points.T / edge).astype(np.int64)
    return (x << 42) + (y << 21) + z
