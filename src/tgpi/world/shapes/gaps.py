"""Telling the gaps between a scan's points from the openings in what was scanned.

Three neighbours whose circumsphere is empty span a hole. If that is no wider than chance leaves
holes at their density, it is a gap, and each of the three must reach far enough to cover its share
of their triangle. So the result is an alpha shape whose alpha follows the local spacing.

A point may have all its neighbours on its own scan line, or in a denser patch beside it. It is then
judged again among fewer and fewer points. Sparse points that lie on no plane or lattice are dust,
rain or leaves, and span no wide gap.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from tgpi.arrays import Bools, Floats, Ints
from tgpi.jit import kernel, leaf, vector_inlined
from tgpi.world.shapes.voxels import group_by_voxel
from tgpi.world.vectors import along, cross_product, dot, minus, row, set_row

NEIGHBOURS, CLOSE = 24, 10
"""Holes are sought among this many neighbours, and the shape is judged by the nearest of them."""
CHANCE, ORDER = 2.7, 1.6
"""The widest gap's radius is `CHANCE` mean spacings, less `ORDER` times the least spacing."""
WIDEST_LINES = 1.5
"""Scan lines further apart than about this are separate things, such as wires or poles, m."""
ANY_SHAPE = 0.3
"""Points of any shape may span a gap of this radius, m, or of twice the scan's median spacing."""
_CHUNK = 2**14


def gap_radii(points: Floats, side: float, narrow: float) -> Floats:
    """How far each of (n, 3) points must reach. They are one to a voxel of this side.

    Where no gap's radius can be over `narrow`, the mean spacing stands in for it.
    """
    radii = np.zeros(len(points))
    kept, asked, usual = np.arange(len(points)), np.arange(len(points)), None
    while len(asked) and len(kept) > 2:
        level, reach, wanted = points[kept], radii[kept], np.full(len(kept), np.inf)
        tree = cKDTree(level, 32, compact_nodes=False, balanced_tree=False)
        if usual is None:
            some = tree.query(level[:: 1 + len(level) // 2000], [min(9, len(level))])[0]
            usual = max(ANY_SHAPE, 2 * float(np.median(some)) * math.sqrt(math.pi / 8))
            asked, waiting = tree.indices, wanted  # in an order that keeps neighbours in the cache
        for last in (False, True):
            doubted = np.zeros(len(kept), bool)
            for chunk in np.array_split(asked, 1 + len(asked) // _CHUNK):
                near = tree.query(level[chunk], np.arange(1, min(NEIGHBOURS + 1, len(level)) + 1))[
                    1
                ]
                _judge(level, near, narrow, usual, last, reach, wanted, doubted)
            asked = np.flatnonzero(doubted)
        radii[kept], wanted = reach, np.minimum(wanted, waiting)
        if np.isinf(wanted.min()):
            break
        side = max(2 * side, wanted.min())
        order, firsts = group_by_voxel(level, side)
        # Each voxel keeps the point that is to be judged again, or else the one that reaches most.
        voxel = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(order)))
        chosen = order[np.lexsort((order, -reach[order], np.isinf(wanted[order]), voxel))[firsts]]
        kept, waiting = kept[chosen], wanted[chosen]
        asked = np.flatnonzero(waiting <= 1.5 * side)
        waiting[asked] = np.inf
        if not len(asked):
            asked = np.array([waiting.argmin()])
    return radii


@kernel
def _judge(
    points: Floats,
    near: Ints,
    narrow: float,
    usual: float,
    last: bool,
    reach: Floats,
    wanted: Floats,
    doubted: Bools,
) -> None:
    """Each row of `near` is a point and its neighbours, nearest first.

    Raises their `reach`, and sets the side of the voxels `wanted` for a new try. A point that may
    be a stray is `doubted`. The `last` time, it is trusted as far as its neighbours reach, as is
    right where two sparse walls meet.
    """
    offsets, squares = np.empty((near.shape[1], 3)), np.empty(near.shape[1])
    dots = np.zeros((NEIGHBOURS + 1, NEIGHBOURS))
    end, close = near.shape[1] - 1, min(CLOSE, near.shape[1] - 1)
    for names in near:
        for j in range(len(names)):
            offset = minus(row(points, names[j]), row(points, names[0]))
            squares[j] = dot(offset, offset)
            set_row(offsets, j, offset)
        is_line, is_flat, least = _shape(offsets, close)
        spacing = math.sqrt(math.pi * squares[min(8, end)] / min(8, end))
        if is_line and 2 * spacing < WIDEST_LINES:
            wanted[names[0]] = spacing / 2
        elif end == NEIGHBOURS and squares[end] < 1.6**2 * squares[1]:
            wanted[names[0]] = math.sqrt(squares[1]) / 6
        widest = CHANCE * spacing - ORDER * least
        if widest > usual and not (is_flat or squares[2] < (1.05 * least) ** 2):
            doubted[names[0]], trusted = True, usual
            for j in range(len(names) if last else 0):
                if 3 * reach[names[j]] > spacing:
                    trusted = max(trusted, 1.5 * reach[names[j]])
            widest = min(widest, trusted)
        if widest < narrow:
            reach[names[0]] = max(reach[names[0]], min(spacing, widest))
        elif not is_line:
            _cover_holes(offsets, dots, names, widest, spacing, least, reach)


@leaf
def _shape(offsets: Floats, count: int) -> tuple[bool, bool, float]:
    """Whether the first rows lie on a line, and on a plane, and the least distance between two.

    The sums of squared lengths, areas and volumes that they span are the elementary symmetric
    polynomials of the variances along their principal axes.
    """
    x = y = z = (0.0, 0.0, 0.0)
    least = math.inf
    for j in range(1, count + 1):
        p = row(offsets, j)
        x, y, z = along(x, p, p[0]), along(y, p, p[1]), along(z, p, p[2])
        for k in range(j):
            gap = minus(p, row(offsets, k))
            least = min(least, dot(gap, gap))
    lengths, volumes = x[0] + y[1] + z[2], dot(x, cross_product(y, z))
    areas = x[0] * y[1] + y[1] * z[2] + z[2] * x[0] - x[1] ** 2 - y[2] ** 2 - z[0] ** 2
    return areas < 0.06 * lengths**2, volumes * lengths < 0.03 * areas**2, math.sqrt(least)


@leaf
def _cover_holes(
    offsets: Floats,
    dots: Floats,
    names: Ints,
    widest: float,
    spacing: float,
    least: float,
    reach: Floats,
) -> None:
    """Try each triangle of the point and two neighbours. `dots` is room for their products."""
    for j in range(len(names) - 1):
        for k in range(len(names) - 1):
            dots[j, k] = dot(row(offsets, j + 1), row(offsets, k + 1))
        dots[-1, j] = dots[j, j]
    for k in range(len(names) - 1):
        bb = dots[k, k]
        for j in range(k if bb < 4 * widest**2 else 0):
            aa, ab = dots[j, j], dots[k, j]
            cc, area = aa + bb - 2 * ab, aa * bb - ab * ab
            square = aa * bb * cc / (4 * area)  # of the circumradius
            if not 0 < square < widest**2:
                continue
            if _is_empty(dots, j, k, bb * (aa - ab) / area, aa * (bb - ab) / area, 0.15 * square):
                needed = _covering_radius(aa, bb, cc, math.sqrt(square))
                if square > spacing**2:  # at random, its far side may be past the last neighbour
                    needed *= 1 + 0.3 * max(1 - 2 * least / spacing, 0.0)
                for name in (names[0], names[j + 1], names[k + 1]):
                    reach[name] = max(reach[name], needed)


@vector_inlined
def _is_empty(dots: Floats, j: int, k: int, u: float, v: float, depth: float) -> bool:
    """Whether no neighbour is well inside the sphere through the point round (u a + v b) / 2."""
    inside, j, k = False, np.uint64(j), np.uint64(k)
    for m in range(NEIGHBOURS):
        inside |= dots[NEIGHBOURS, m] + depth < u * dots[j, m] + v * dots[k, m]
    return not inside


@leaf
def _covering_radius(aa: float, bb: float, cc: float, circumradius: float) -> float:
    """That of three balls at a triangle's corners which cover it, from its squared sides."""
    longest, shortest = max(aa, bb, cc), min(aa, bb, cc)
    middle = aa + bb + cc - longest - shortest
    if longest <= middle + shortest:
        return circumradius
    return middle * math.sqrt(longest) / (longest + middle - shortest)
