"""The holes among triangles, points and terrain, found on a grid of upright columns.

Only the world's queries are asked, so the time depends on the grid and hardly on the obstacles.
"""

import math
from typing import Any

import numpy as np
from scipy import ndimage

from tgpi.arrays import Bools, Floats, Ints
from tgpi.world.world import World

MOST_COLUMNS, MOST_LEVELS = 2**16, 64
NEIGHBOURS = np.ones((3, 3), bool)


class Columns:
    """Groups of columns that are blocked at every height, and that do not reach the fence.

    A column counts as blocked within a cell of an obstacle, so that a thin wall is never in
    pieces. That may join what a narrow gap parts, but each point is truly blocked.
    """

    def __init__(self, world: World) -> None:
        self._world, size = world, (world.high - world.low)[:2]
        cell = max(world.safety_distance / 2, math.sqrt(size.prod() / MOST_COLUMNS))
        counts = np.clip(np.ceil(size / cell), 1, MOST_COLUMNS).astype(int)
        self._cell = size / counts
        centres = self._centres(np.indices(counts).reshape(2, -1).T)
        reach = max(world.geometry.keep_out, math.hypot(*self._cell) / 2)
        widest = self._widest(centres, reach).reshape(counts)
        labels = ndimage.label(widest < reach, NEIGHBOURS)[0]
        rim = np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]
        self._labels = np.where(np.isin(labels, rim), 0, labels)
        self.points: dict[int, Floats] = self._deepest(widest)
        """x and y of a blocked column of each group, by its label."""

    def label_at(self, point: Any) -> int:
        """The group that covers a point, or else the innermost that surrounds it, or 0."""
        cell = (np.asarray(point[:2]) - self._world.low[:2]) // self._cell
        if not ((cell >= 0) & (cell < self._labels.shape)).all():
            return 0
        i, j = cell.astype(int)
        if label := self._labels[i, j]:
            return int(label)
        beside = dict.fromkeys(self._labels[i, j:][self._labels[i, j:] > 0].tolist())
        return next((k for k in beside if ndimage.binary_fill_holes(self._labels == k)[i, j]), 0)

    def _centres(self, cells: Ints) -> Floats:
        return self._world.low[:2] + (cells + 0.5) * self._cell

    def _widest(self, centres: Floats, reach: float) -> Floats:
        """The most clearance, up to `reach`, at any height over each of (n, 2) centres."""
        world, widest = self._world, np.zeros(len(centres))
        floor, ceiling = world.low[2], world.high[2]
        levels = min(math.ceil(2 * (ceiling - floor) / reach) + 1, MOST_LEVELS)
        for z in np.linspace(ceiling, floor, levels):  # most columns are open at the top
            blocked: Bools = widest < reach
            points = np.column_stack([centres[blocked], np.full(blocked.sum(), z)])
            widest[blocked] = np.maximum(widest[blocked], world.clearance(points, limit=reach))
        return widest

    def _deepest(self, widest: Floats) -> dict[int, Floats]:
        cells = np.argwhere((self._labels > 0) & (widest < self._world.geometry.keep_out))
        cells = cells[np.argsort(widest[tuple(cells.T)], kind="stable")]
        labels, firsts = np.unique(self._labels[tuple(cells.T)], return_index=True)
        return dict(zip(labels.tolist(), self._centres(cells[firsts]), strict=True))
