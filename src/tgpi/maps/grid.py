"""From a grid of blocked cells to the exact outlines of its patches, in linear time.

An outline is made of *runs*: straight stretches of the border between blocked and free cells, each
directed so that the blocked side is on its left. Runs along x and along y take turns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tgpi.arrays import Bools, Floats, Ints
from tgpi.maps.checks import MAX_VERTICES, check_limit
from tgpi.scenario.obstacles import Prism

MAX_CELLS = 8192 * 8192


class Runs(NamedTuple):
    starts: Ints
    ends: Ints
    """(n, 2): corners of cells, as (column, row)."""
    headings: Ints
    """(n, 2): unit steps."""


def grid_prisms(blocked: Bools, place: Callable[[Floats], Floats], top: float) -> list[Prism]:
    """One prism, with its holes, for each patch of cells that are joined by their sides.

    Args:
        blocked: (rows, columns), with row 0 at the bottom.
        place: Takes (n, 2) corners of cells to metres.
        top: The height of every prism.
    """
    padded = np.pad(blocked, 1).view(np.int8)
    runs = _runs(padded)
    patches = ndimage.label(padded)[0]

    def patch_at(forward: int, left: int) -> Ints:
        """The patch of one of the four cells that meet at the end of each run."""
        column, row = (runs.ends + (forward * runs.headings + left * _left(runs.headings) > 0)).T
        return patches[row, column]

    # Where two cells meet only at a corner, keep them together if they are of one patch. Then
    # no ring touches itself, and every polygon is valid.
    own = patch_at(-1, 1)
    turned = _left(runs.headings) * np.where(patch_at(1, -1) == own, -1, 1)[:, None]
    following = np.empty(len(own), np.int64)
    following[_sorted(runs.ends, turned)] = _sorted(runs.starts, runs.headings)

    corners = place(runs.starts.astype(float))
    rings: dict[int, list[Floats]] = {}
    for cycle in _cycles(following.tolist()):  # from the bottom up, so outer rings come first
        rings.setdefault(own[cycle[0]], []).append(corners[cycle])
    return [Prism(tuple(patch), top=top) for patch in rings.values()]


def _runs(padded: Ints) -> Runs:
    """All runs: first those along x, from the bottom up."""
    twist = np.diff(np.diff(padded, axis=0), axis=1)  # not zero just where an outline turns
    check_limit(int(np.count_nonzero(twist)), MAX_VERTICES, "vertices in the outlines of its cells")
    row, column = np.nonzero(twist)
    corners, change = np.column_stack([column, row]), twist[row, column]
    starts, ends = [], []
    for order, forwards in ((np.arange(len(row)), 1), (np.argsort(column, kind="stable"), -1)):
        # Along a line of corners, the twists add up to the side that the blocked cells are on.
        line, side = corners[order], np.cumsum(change[order]) * forwards
        at = np.flatnonzero(side)
        starts.append(line[at + (side[at] < 0)])
        ends.append(line[at + (side[at] > 0)])
    first, last = np.vstack(starts), np.vstack(ends)
    return Runs(first, last, np.sign(last - first))


def _left(headings: Ints) -> Ints:
    return headings[:, ::-1] * (-1, 1)


def _sorted(corners: Ints, headings: Ints) -> Ints:
    return np.lexsort((*headings.T, *corners.T))


def _cycles(following: list[int]) -> list[list[int]]:
    """The cycles of a permutation, which is used up."""
    cycles = []
    for first in range(len(following)):
        cycle, at = [], first
        while following[at] >= 0:
            cycle.append(at)
            following[cycle[-1]], at = -1, following[at]
        if cycle:
            cycles.append(cycle)
    return cycles
