"""Building a layer, by halving each group of pieces across its longest side."""

import math

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.jit import leaf
from tgpi.world.shapes.layer import (
    BEGIN,
    END,
    NODES,
    ROWS,
    STEP_Y,
    WIDTH,
    Layer,
    piece_at,
)
from tgpi.world.shapes.pieces import BALL, BOX, TRIANGLE, box_of, highest, lowest
from tgpi.world.vectors import minus, row

STRIP = 4
"""A leaf of a terrain holds this many cells of a row."""


def flat_pieces(kind: int, *columns: Floats) -> Floats:
    """(n, 10) pieces of one kind, from (n, k) arrays that hold a, b and c in turn."""
    pieces, at = np.zeros((len(columns[0]), WIDTH)), 1
    pieces[:, 0] = kind
    for part in columns:
        pieces[:, at : at + part.shape[1]] = part
        at += part.shape[1]
    return pieces


def piece_layer(pieces: Floats) -> Layer:
    """Index (n, 10) flat pieces."""
    if not len(pieces):
        return no_layer()
    kinds, centres = pieces[:, 0], pieces[:, 1:4].copy()
    triangles, boxes = kinds == TRIANGLE, kinds == BOX
    centres[triangles] = (centres[triangles] + pieces[triangles, 4:7] + pieces[triangles, 7:]) / 3
    centres[boxes] = pieces[boxes, 4:7]  # it may have no bottom
    layer, order = hierarchy(centres, 12 if (kinds == BALL).mean() > 0.5 else 4, len(pieces))
    pieces.take(order, axis=0, out=layer[-len(pieces) :], mode="clip")
    _fit_boxes(layer)
    return layer


def grid_layer(heights: Floats, corner: tuple[float, float], cell: tuple[float, float]) -> Layer:
    """Index a terrain. Its triangles are never stored."""
    rows, width = heights.shape[0] + 1, heights.shape[1] + 1
    j, k = (axis.ravel() for axis in np.mgrid[:rows, :width:STRIP])
    centres = np.column_stack([k * cell[0], j * cell[1], np.zeros(len(j))])
    layer, order = hierarchy(centres, 1, math.ceil(heights.size / WIDTH))
    leaves = layer[len(order) : 2 * len(order)]
    strips = order[leaves[:, BEGIN].astype(int)]
    j, k = j[strips], k[strips]
    leaves[:, BEGIN] = 2 * (j * width + k)
    leaves[:, END] = 2 * (j * width + np.minimum(k + STRIP, width))
    layer[0, ROWS : STEP_Y + 1] = *heights.shape, *corner, *cell
    layer[2 * len(order) :].reshape(-1)[: heights.size] = heights.ravel()
    _fit_boxes(layer)
    return layer


def no_layer() -> Layer:
    """A layer with no pieces."""
    return np.empty((0, WIDTH))


def hierarchy(centres: Floats, per_leaf: int, more_rows: int) -> tuple[Layer, Ints]:
    """Nodes with ranges but no boxes, and the order that (n, 3) `centres` are put into in place."""
    leaves = math.ceil(len(centres) / per_leaf)
    layer, order = np.zeros((2 * leaves + more_rows, WIDTH)), np.arange(len(centres))
    layer[0, NODES], nodes = 2 * leaves, layer[: 2 * leaves]
    nodes[leaves:, END] = per_leaf
    nodes[-1, END] -= leaves * per_leaf - len(centres)
    _halve(nodes, centres, order)
    return layer, order


@leaf
def _halve(nodes: Floats, centres: Floats, order: Ints) -> None:
    """Each leaf comes with its count of pieces as its END."""
    for node in range(len(nodes) // 2 - 1, 0, -1):
        nodes[node, END] = nodes[2 * node, END] + nodes[2 * node + 1, END]
    for node in range(1, len(nodes) // 2):
        begin, end = int(nodes[node, BEGIN]), int(nodes[node, END])
        middle = begin + int(nodes[2 * node, END])
        nodes[2 * node, BEGIN], nodes[2 * node, END] = begin, middle
        nodes[2 * node + 1, BEGIN], nodes[2 * node + 1, END] = middle, end
        low = high = row(centres, begin)
        for i in range(begin, end, 1 + (end - begin) // 61):
            low, high = lowest(low, row(centres, i)), highest(high, row(centres, i))
        x, y, z = minus(high, low)
        _select(centres, order, 0 if x >= max(y, z) else 1 if y >= z else 2, begin, middle, end)


@leaf
def _select(centres: Floats, order: Ints, axis: int, begin: int, middle: int, end: int) -> None:
    """Quickselect: leave no row before `middle` that is further along the axis than one after."""
    draw = 1
    while end - begin > 1:
        draw = draw * 48271 % 2147483647
        pivot = centres[begin + draw % (end - begin), axis]
        less = _partition(centres, order, axis, begin, end, pivot)
        if less == begin:  # the pivot is the least: set aside all that equal it
            less = _partition(centres, order, axis, begin, end, np.nextafter(pivot, math.inf))
            if less > middle or less == begin:
                return
        if less == middle:
            return
        begin, end = (begin, less) if middle < less else (less, end)


@leaf
def _partition(centres: Floats, order: Ints, axis: int, begin: int, end: int, pivot: float) -> int:
    """Move the rows below `pivot` to the front, with no branch, and return where they end."""
    at = np.uint64(begin)
    for i in range(np.uint64(begin), np.uint64(end)):
        below = np.uint64(centres[i, axis] < pivot)
        for k in range(3):
            centres[i, k], centres[at, k] = centres[at, k], centres[i, k]
        order[i], order[at] = order[at], order[i]
        at += below
    return int(np.int64(at))


@leaf
def _fit_boxes(layer: Layer) -> None:
    nodes = layer[: int(layer[0, NODES])]
    for node in range(len(nodes) // 2, len(nodes)):
        low, high = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)
        for i in range(int(nodes[node, BEGIN]), int(nodes[node, END])):
            box = box_of(piece_at(layer, i))
            low, high = lowest(low, box[0]), highest(high, box[1])
        for axis in range(3):
            nodes[node, axis], nodes[node, axis + 3] = low[axis], high[axis]
    fit_parents(nodes)


@leaf
def fit_parents(nodes: Floats) -> None:
    """Give the box round its children to each node that is no leaf."""
    for node in range(len(nodes) // 2 - 1, 0, -1):
        for axis in range(3):
            nodes[node, axis] = min(nodes[2 * node, axis], nodes[2 * node + 1, axis])
            nodes[node, 3 + axis] = max(nodes[2 * node, 3 + axis], nodes[2 * node + 1, 3 + axis])
