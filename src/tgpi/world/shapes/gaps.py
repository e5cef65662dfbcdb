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

from tgpi.arrays import Bools, Floats, Ints, Point
from tgpi.jit import kernel, leaf, vector_inlined
from tgpi.world.shapes.voxels import group_by_voxel
from tgpi.world.vectors import along, cross_product, dot, minus, row, scaled, set_row

NEIGHBOURS, CLOSE = 24, 10
"""Holes are sought among this many neighbours, and the shape is judged by the nearest of them."""
CHANCE, ORDER = 2.7, 1.6
"""The widest gap's radius is `CHANCE` mean spacings, less `ORDER` times the least spacing."""
WIDEST_LINES = 1.5
"""Scan lines further apart than about this are separate things, such as wires or poles, m."""
ANY_SHAPE = 0.3
"""Points of any shape may span a gap of this radius, m, or of three median spacings of the scan."""
REACH, WIDEST, SURFACE, WANTED = range(4)
"""What is known of a point: how far it must reach; a limit on its gaps; its spacing, if it is on a
surface; and the side of the voxels in which to judge it again, or infinity."""
_CHUNK = 2**14


def gap_radii(points: Floats, side: float, narrow: float) -> Floats:
    """How far each of (n, 3) points must reach. They are one to a voxel of this side.

    Where no gap's radius can be over `narrow`, the mean spacing stands in for it.
    """
    radii, kept, usual = np.zeros(len(points)), np.arange(len(points)), 0.0
    known = np.tile([0.0, np.inf, 0.0, 0.0], (len(points), 1))
    while len(kept) > 2:
        level = points[kept]
        tree = cKDTree(level, 32, compact_nodes=False, balanced_tree=False)
        usual, count = (
            usual or max(ANY_SHAPE, 3 * _median_spacing(tree)),
            min(NEIGHBOURS + 1, len(kept)),
        )
        asked = tree.indices[known[tree.indices, WANTED] <= 1.5 * side]  # near ones together
        known[asked, WANTED] = np.inf
        for _ in range(3):
            doubted = np.zeros(len(kept), bool)
            for chunk in np.array_split(asked, 1 + len(asked) // _CHUNK):
                _judge(level, tree.query(level[chunk], count)[1], narrow, usual, known, doubted)
            asked = np.flatnonzero(doubted)
        radii[kept], wanted = known[:, REACH], known[:, WANTED]
        if np.isinf(wanted.min()):
            break
        side = max(2 * side, wanted.min())
        order, firsts = group_by_voxel(level, side)
        # Each voxel keeps a point that is to be judged again, or else the one that reaches most.
        voxel = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(order)))
        ranks = np.lexsort((order, -known[order, REACH], np.isinf(wanted[order]), voxel))
        kept, known = kept[order[ranks[firsts]]], known[order[ranks[firsts]]]
    return radii


def _median_spacing(tree: cKDTree) -> float:
    eighth = tree.query(tree.data[:: 1 + tree.n // 2000], [min(9, tree.n)])[0]
    return float(np.median(eighth)) * math.sqrt(math.pi / 8)


@kernel
def _judge(
    points: Floats, near: Ints, narrow: float, usual: float, known: Floats, doubted: Bools
) -> None:
    """Each row of `near` is a point and its neighbours, nearest first. Adds to what is `known`.

    A sparse point is `doubted` until a few neighbours that are as sparse are found to be on a
    surface. That takes another try or two, above all where sparse walls meet.
    """
    offsets, squares = np.empty((near.shape[1], 3)), np.empty(near.shape[1])
    dots, last = np.zeros((NEIGHBOURS + 1, NEIGHBOURS)), near.shape[1] - 1
    for names in near:
        for j in range(len(names)):
            offset = minus(row(points, names[j]), row(points, names[0]))
            squares[j] = dot(offset, offset)
            set_row(offsets, j, offset)
        own, spacing = known[names[0]], math.sqrt(math.pi * squares[min(8, last)] / min(8, last))
        is_line, is_flat, least = _shape(offsets, min(CLOSE, last))
        on_line = own[WIDEST] < math.inf
        if on_line and is_flat:  # as is a pole with one speck beside it
            is_flat = _shape(offsets, last)[1]
        is_aside = last == NEIGHBOURS and squares[last] < 1.6**2 * squares[1]
        if is_aside:
            own[WANTED] = math.sqrt(squares[1]) / 6
        elif is_line and 2 * spacing < WIDEST_LINES:
            own[WANTED], own[WIDEST] = spacing / 2, 0.55 * WIDEST_LINES
        elif not is_line and (is_flat or squares[min(3, last)] < (1.05 * least) ** 2):
            own[SURFACE] = spacing
        widest = min(CHANCE * spacing - ORDER * least, own[WIDEST])
        if widest > usual:
            alike = 0
            for name in names:
                is_kin = on_line or known[name, WIDEST] == math.inf
                alike += is_kin and 2.5 * known[name, SURFACE] > spacing
            if alike < 4:
                widest, doubted[names[0]] = usual, True
            elif not (is_aside or is_line):
                own[SURFACE] = spacing
        if widest < narrow:
            own[REACH] = max(own[REACH], min(spacing, widest) * (not doubted[names[0]]))
        elif not is_line:
            _cover_holes(offsets, dots, names, widest, spacing, least, known[:, REACH])


@leaf
def _shape(offsets: Floats, count: int) -> tuple[bool, bool, float]:
    """Whether the first neighbours lie on a line; on a plane with the point; and the least gap.

    The sums of squared lengths, areas and volumes that they span are the elementary symmetric
    polynomials of the variances along their principal axes.
    """
    x = y = z = total = (0.0, 0.0, 0.0)
    least = math.inf
    for j in range(1, count + 1):
        p = row(offsets, j)
        x, y, z, total = (
            along(x, p, p[0]),
            along(y, p, p[1]),
            along(z, p, p[2]),
            along(total, p, 1.0),
        )
        for k in range(j):
            gap = minus(p, row(offsets, k))
            least = min(least, dot(gap, gap))
    lengths, areas, volumes = _spans(x, y, z)
    is_line, is_flat = areas < 0.06 * lengths**2, volumes * lengths < 0.03 * areas**2
    # Any point and a line lie in one plane, so the neighbours must span it by themselves.
    mean = scaled(total, -1 / count)
    lengths, areas, _ = _spans(
        along(x, total, mean[0]), along(y, total, mean[1]), along(z, total, mean[2])
    )
    return is_line, is_flat and areas > 0.06 * lengths**2, math.sqrt(least)


@leaf
def _spans(x: Point, y: Point, z: Point) -> tuple[float, float, float]:
    areas = x[0] * y[1] + y[1] * z[2] + z[2] * x[0] - x[1] ** 2 - y[2] ** 2 - z[0] ** 2
    return x[0] + y[1] + z[2], areas, dot(x, cross_product(y, z))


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
    inside, a, b = False, np.uint64(j), np.uint64(k)
    for m in range(NEIGHBOURS):
        inside |= dots[NEIGHBOURS, m] + depth < u * dots[a, m] + v * dots[b, m]
    return not inside


@leaf
def _covering_radius(aa: float, bb: float, cc: float, circumradius: float) -> float:
    """That of three balls at a triangle's corners which cover it, from its squared sides."""
    longest, shortest = max(aa, bb, cc), min(aa, bb, cc)
    middle = aa + bb + cc - longest - shortest
    if longest <= middle + shortest:
        return circumradius
    return middle * math.sqrt(longest) / (longest + middle - shortest)
