"""The spatial index: a bounding-volume hierarchy that is walked with no stack.

Nodes are stored in depth-first order. A node's first child follows it, and `skip` leads past all
its descendants, so a query is one loop that steps or skips.
"""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.jit import index, leaf

FIRST = index(-1)
"""Where every walk begins."""


class BoxTree(NamedTuple):
    boxes: Floats
    """(nodes, 6): the low corner, then the high corner."""
    skip: Ints
    """(nodes,): the next node that is no descendant."""
    item: Ints
    """(nodes,): the index of a leaf's box, or -1."""


def build_box_tree(boxes: Floats) -> BoxTree:
    """Index (n, 6) boxes, by halving each group across its longer side, a level at a time."""
    size = max(2 * len(boxes) - 1, 0)
    tree = BoxTree(np.empty((size, 6)), np.empty(size, np.int64), np.full(size, -1, np.int64))
    items = np.arange(len(boxes))  # those not yet in a leaf, group after group
    nodes, counts = np.array([0]), np.array([len(boxes)])
    while len(items):
        firsts = np.cumsum(counts) - counts
        group = np.repeat(np.arange(len(counts)), counts)
        low = np.minimum.reduceat(boxes[items, :3], firsts)
        high = np.maximum.reduceat(boxes[items, 3:], firsts)
        tree.boxes[nodes] = np.hstack([low, high])
        tree.skip[nodes] = nodes + 2 * counts - 1
        split = counts > 1
        tree.item[nodes[~split]] = items[firsts[~split]]

        axis = (high - low)[:, :2].argmax(axis=1)[group]
        order = np.lexsort((boxes[items, axis] + boxes[items, axis + 3], group))
        items = items[order][split[group]]
        nodes, half, counts = nodes[split], counts[split] // 2, counts[split]
        nodes = np.column_stack([nodes + 1, nodes + 2 * half]).ravel()
        counts = np.column_stack([half, counts - half]).ravel()
    return tree


@leaf
def next_leaf(tree: BoxTree, node: int, a: Point, b: Point, reach: float) -> int:
    """The first leaf after `node` that may be within `reach` of segment ab, or -1."""
    x0, x1 = min(a[0], b[0]) - reach, max(a[0], b[0]) + reach
    y0, y1 = min(a[1], b[1]) - reach, max(a[1], b[1]) + reach
    z0, z1 = min(a[2], b[2]) - reach, max(a[2], b[2]) + reach
    nx, ny = a[1] - b[1], b[0] - a[0]
    boxes = tree.boxes
    node += 1
    while node < len(boxes):
        left, front, bottom = boxes[node, 0], boxes[node, 1], boxes[node, 2]
        right, back, top = boxes[node, 3], boxes[node, 4], boxes[node, 5]
        apart = (left > x1) | (right < x0) | (front > y1) | (back < y0) | (bottom > z1) | (top < z0)
        # A long diagonal segment has a large box, so also test across the segment's own line.
        across = abs(nx * (left + right - 2 * a[0]) + ny * (front + back - 2 * a[1]))
        width = abs(nx) * (right - left + 2 * reach) + abs(ny) * (back - front + 2 * reach)
        if apart | (across > width * (1 + 1e-9)):
            node = tree.skip[node]
        elif tree.item[node] >= 0:
            return node
        else:
            node += 1
    return -1


@leaf
def nearby_item(tree: BoxTree, p: Point) -> int:
    """An item near p, by one descent: a good first bound for a search for the nearest."""
    node = 0
    while tree.item[node] < 0:
        first, second = node + 1, tree.skip[node + 1]
        node = first if _gap(tree.boxes, first, p) <= _gap(tree.boxes, second, p) else second
    return tree.item[node]


@leaf
def _gap(boxes: Floats, node: int, p: Point) -> float:
    total = 0.0
    for axis in range(3):
        total += max(boxes[node, axis] - p[axis], p[axis] - boxes[node, axis + 3], 0.0) ** 2
    return total
