"""From prisms to the walls and the two trees of boxes that the kernels search."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.scenario.obstacles import Prism
from tgpi.world.box_tree import BoxTree, build_box_tree
from tgpi.world.queries import Geometry
from tgpi.world.walls import BASE, RADIUS, TOP

MANY_WALLS = 128
"""A footprint with fewer has one box."""
_PAD = 1e-3
"""Walls that come this near to a strip, or to each other in it, count as touching, m."""


def index_prisms(
    prisms: Sequence[Prism], span: Callable[[Prism], tuple[float, float]]
) -> tuple[Floats, Ints, BoxTree, BoxTree]:
    """The first four fields of a `Geometry`. `span` gives the heights that a prism blocks."""
    rows, owners = [np.empty((0, 7))], [np.empty(0, np.int64)]
    boxes: list[tuple[float, ...]] = []
    for number, prism in enumerate(prisms):
        base, top = span(prism)
        own = [_walls(ring, (prism.radius, base, top)) for ring in prism.directed_rings()]
        count = sum(map(len, own))
        rows += own
        owners.append(np.full(count, -1 if prism.radius else number, np.int64))
        if not prism.radius:
            cover = [prism.bounds] if count < MANY_WALLS else _covering_boxes(np.concatenate(own))
            boxes += [(x0, y0, base, x1, y1, top, number) for x0, y0, x1, y1 in cover]

    walls, covers = np.concatenate(rows), np.array(boxes).reshape(-1, 7)
    a, b, radius = walls[:, 0:2], walls[:, 2:4], walls[:, [RADIUS]]
    wall_boxes = np.column_stack(
        [np.minimum(a, b) - radius, walls[:, BASE], np.maximum(a, b) + radius, walls[:, TOP]]
    )
    polygon_tree = _owned_tree(covers[:, :6], covers[:, 6])
    return walls, np.concatenate(owners), build_box_tree(wall_boxes), polygon_tree


def hollowed(world: Geometry) -> Geometry:
    """The world with nothing but the walls of each prism that fills the altitude band.

    It is quicker to ask, and gives the same answers for a segment in the band with a free end.
    """
    boxes, _, owners = world.polygon_tree
    kept = (owners >= 0) & ((boxes[:, 2] > world.low[2]) | (boxes[:, 5] < world.high[2]))
    return world._replace(polygon_tree=_owned_tree(boxes[kept], owners[kept]))


def _owned_tree(boxes: Floats, owners: Floats) -> BoxTree:
    """Its items are the owners of the boxes."""
    tree = build_box_tree(boxes)
    tree.item[tree.item >= 0] = owners[tree.item[tree.item >= 0]]
    return tree


def _walls(ring: Floats, rest: tuple[float, float, float]) -> Floats:
    """A wall for each edge of a ring."""
    walls = np.empty((len(ring), 7))
    walls[:, 0:2], walls[:-1, 2:4], walls[-1, 2:4], walls[:, 4:] = ring, ring[1:], ring[0], rest
    return walls


def _covering_boxes(walls: Floats) -> Floats:
    """(m, 4) boxes that cover a footprint. Just east of each is outside it.

    `in_footprint` looks east from a point, to the edge of its box. A maze or a floor plan is a few
    footprints whose bounds all overlap, where that would pass hundreds of the others' walls. So a
    footprint is cut into strips, and each stretch that it takes up in one is a box.
    """
    a, b = walls[:, 0:2].T, walls[:, 2:4].T
    (west, south), (east, north) = np.minimum(a, b), np.maximum(a, b)
    # So few that a typical wall is in no more than a handful.
    most = 4 * (north.max() - south.min()) / max((north - south).mean(), _PAD)
    count = math.ceil(max(min(math.sqrt(len(walls)), most), 1))
    edges = np.linspace(south.min(), north.max(), count + 1)
    first, last = edges[1:-1].searchsorted([south - _PAD, north + _PAD])
    spans = last - first + 1
    wall = np.repeat(np.arange(len(walls)), spans)
    strip = np.arange(len(wall)) - (np.cumsum(spans) - 1 - last)[wall]
    order = np.lexsort((west[wall], strip))
    wall, strip = wall[order], strip[order]

    # With the strips laid end to end, a box ends where there is a gap that is outside.
    shift = strip * (east.max() - west.min() + 1) - west.min()
    is_gap = (west[wall] + shift)[1:] > np.maximum.accumulate(east[wall] + shift)[:-1] + _PAD
    middle = (edges[strip] + edges[strip + 1]) / 2
    crossings = np.cumsum((south[wall] > middle) != (north[wall] > middle))
    begins = np.flatnonzero(np.r_[True, is_gap & (crossings[:-1] % 2 == 0)])
    ends, strip = np.maximum.reduceat(east[wall], begins), strip[begins]
    return np.column_stack([west[wall[begins]], edges[strip], ends, edges[strip + 1]])
