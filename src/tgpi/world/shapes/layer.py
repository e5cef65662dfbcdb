"""A layer: pieces, and a bounding-volume hierarchy over them.

The hierarchy is a complete binary tree. The root is node 1, node i has the children 2i and 2i + 1,
and the later half of the nodes are leaves. So a walk that takes the nearer child first needs no
stack, only a *trail* of one bit a level, set where the other child is still to be visited.
"""

import math
from typing import NamedTuple

from tgpi.arrays import Floats, Point
from tgpi.jit import index, inlined, leaf
from tgpi.world.shapes.pieces import BOX, TRIANGLE, Piece

FAR = 1e12
"""Stands for an unlimited height or distance, and unlike infinity survives arithmetic."""
BORDER = 1e5
"""The width of the level cells round a grid, m."""
BEGIN, END = 6, 7
ROOT = index(1)


class Layer(NamedTuple):
    nodes: Floats
    """(2 * leaves, 8): the low corner, the high corner, and a leaf's range of pieces."""
    values: Floats
    """(pieces, 10): each `Piece`, flat. Or the (rows, columns) heights of a grid."""
    grid: tuple[float, float, float, float]
    """x and y of the first height, and the steps in x and y. All zero if this is no grid."""


@inlined
def node_box(nodes: Floats, node: int) -> tuple[Point, Point]:
    low = (nodes[node, 0], nodes[node, 1], nodes[node, 2])
    return low, (nodes[node, 3], nodes[node, 4], nodes[node, 5])


@inlined
def backtrack(node: int, trail: int) -> tuple[int, int]:
    """The next node that is still to be visited, or 0, and the trail from there."""
    while trail and not trail & 1:
        node, trail = node >> 1, trail >> 1
    return (node ^ 1 if trail else 0), trail ^ 1


@inlined
def piece_at(layer: Layer, i: int) -> Piece:
    v = layer.values
    if layer.grid[2] > 0:
        return _grid_piece(v, layer.grid, i)
    a, b, c = (v[i, 1], v[i, 2], v[i, 3]), (v[i, 4], v[i, 5], v[i, 6]), (v[i, 7], v[i, 8], v[i, 9])
    return Piece(int(v[i, 0]), a, b, c)


@leaf
def _grid_piece(heights: Floats, grid: tuple[float, float, float, float], i: int) -> Piece:
    """Pieces are counted two a cell, row by row, border included. An unknown cell is a box."""
    rows, columns = heights.shape
    j, k = divmod(i >> 1, columns + 1)
    south, north, west, east = max(j - 1, 0), min(j, rows - 1), max(k - 1, 0), min(k, columns - 1)
    x0 = grid[0] + west * grid[2] - BORDER * (k == 0)
    x1 = grid[0] + east * grid[2] + BORDER * (k == columns)
    y0 = grid[1] + south * grid[3] - BORDER * (j == 0)
    y1 = grid[1] + north * grid[3] + BORDER * (j == rows)
    first, opposite = (x0, y0, heights[south, west]), (x1, y1, heights[north, east])
    right, left = (x1, y0, heights[south, east]), (x0, y1, heights[north, west])
    if math.isnan(first[2] + opposite[2] + right[2] + left[2]):
        return Piece(index(BOX), (x0, y0, -FAR), (x1, y1, FAR), first)
    return Piece(index(TRIANGLE), first, left if i & 1 else right, opposite)


@leaf
def height_above(terrain: Layer, p: Point) -> float:
    """How far p is above a grid's surface; NaN where that is unknown, or there is no grid."""
    heights, (x, y, dx, dy) = terrain.values, terrain.grid
    if dx == 0:
        return math.nan
    rows, columns = heights.shape
    u, v = min(max((p[0] - x) / dx, 0.0), columns - 1.0), min(max((p[1] - y) / dy, 0.0), rows - 1.0)
    k, j = max(min(int(u), columns - 2), 0), max(min(int(v), rows - 2), 0)
    u, v = u - k, v - j
    first, beside = heights[j, k], heights[j + 1, k] if v > u else heights[j, k + 1]
    rise = max(u, v) * (beside - first) + min(u, v) * (heights[j + 1, k + 1] - beside)
    return p[2] - first - rise
