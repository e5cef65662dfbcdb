"""A layer: pieces, and a bounding-volume hierarchy over them.

The hierarchy is a complete binary tree. The root is node 1, node i has the children 2i and 2i + 1,
and the later half of the nodes are leaves. So a walk that takes the nearer child first needs no
stack, only a *trail* of one bit a level, set where the other child is still to be visited.

Each array in a `Geometry` slows every call that takes one, so a layer is a single (n, 10) array:

- Row 0 holds the count of nodes, and for a terrain the layout of its grid.
- Each node has a row: the low corner, the high corner, and a leaf's range of pieces.
- Then comes a row for each `Piece`. A terrain has its heights there instead, ten to a row.

An empty layer has no rows.
"""

import math
from typing import TypeAlias

from tgpi.arrays import Floats, Point
from tgpi.jit import index, inlined, leaf
from tgpi.world.shapes.calls import FAR
from tgpi.world.shapes.pieces import BOX, TRIANGLE, Piece

Layer: TypeAlias = Floats
WIDTH = 10
NODES, ROWS, COLUMNS, WEST, SOUTH, STEP_X, STEP_Y = range(7)
BEGIN, END = 6, 7
ROOT = index(1)
BORDER = 1e5
"""The width of the level cells round a grid, m."""


@inlined
def node_box(layer: Layer, node: int) -> tuple[Point, Point]:
    low = (layer[node, 0], layer[node, 1], layer[node, 2])
    return low, (layer[node, 3], layer[node, 4], layer[node, 5])


@inlined
def backtrack(node: int, trail: int) -> tuple[int, int]:
    """The next node that is still to be visited, or 0, and the trail from there."""
    while trail and not trail & 1:
        node, trail = node >> 1, trail >> 1
    return (node ^ 1 if trail else 0), trail ^ 1


@inlined
def piece_at(layer: Layer, i: int) -> Piece:
    if layer[0, ROWS]:
        return _grid_piece(layer, i)
    v = layer[int(layer[0, NODES]) + i]
    return Piece(int(v[0]), (v[1], v[2], v[3]), (v[4], v[5], v[6]), (v[7], v[8], v[9]))


@inlined
def _height(grid: Layer, j: int, k: int) -> float:
    at = j * int(grid[0, COLUMNS]) + k
    return grid[int(grid[0, NODES]) + at // WIDTH, at % WIDTH]


@leaf
def _grid_piece(grid: Layer, i: int) -> Piece:
    """Pieces are counted two a cell, row by row, border included. An unknown cell is a box."""
    rows, columns = int(grid[0, ROWS]), int(grid[0, COLUMNS])
    j, k = divmod(i >> 1, columns + 1)
    south, north, west, east = max(j - 1, 0), min(j, rows - 1), max(k - 1, 0), min(k, columns - 1)
    x0 = grid[0, WEST] + west * grid[0, STEP_X] - BORDER * (k == 0)
    x1 = grid[0, WEST] + east * grid[0, STEP_X] + BORDER * (k == columns)
    y0 = grid[0, SOUTH] + south * grid[0, STEP_Y] - BORDER * (j == 0)
    y1 = grid[0, SOUTH] + north * grid[0, STEP_Y] + BORDER * (j == rows)
    first, opposite = (x0, y0, _height(grid, south, west)), (x1, y1, _height(grid, north, east))
    right, left = (x1, y0, _height(grid, south, east)), (x0, y1, _height(grid, north, west))
    if math.isnan(first[2] + opposite[2] + right[2] + left[2]):
        return Piece(index(BOX), (x0, y0, -FAR), (x1, y1, FAR), first)
    return Piece(index(TRIANGLE), first, left if i & 1 else right, opposite)


@leaf
def height_above(grid: Layer, p: Point) -> float:
    """How far p is above a terrain; NaN where that is unknown, or the layer is empty."""
    u = v = math.nan
    if len(grid):
        u, v = (p[0] - grid[0, WEST]) / grid[0, STEP_X], (p[1] - grid[0, SOUTH]) / grid[0, STEP_Y]
    if math.isnan(u + v):
        return math.nan
    u, v = min(max(u, 0.0), grid[0, COLUMNS] - 1), min(max(v, 0.0), grid[0, ROWS] - 1)
    k, j = int(min(u, grid[0, COLUMNS] - 2)), int(min(v, grid[0, ROWS] - 2))
    u, v = u - k, v - j
    first, beside = _height(grid, j, k), _height(grid, j + (v > u), k + (v <= u))
    rise = max(u, v) * (beside - first) + min(u, v) * (_height(grid, j + 1, k + 1) - beside)
    return p[2] - first - rise
