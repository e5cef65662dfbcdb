"""The recent measurements, from which the filter's noise is learned."""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.estimation.outliers import ANEW, TIME
from tgpi.jit import kernel

SECONDS = 40.0
"""How far back the noise is judged."""
CAPACITY = 8192
NEWEST, SPACING = 40, 0.14
"""Of all but this many measurements, one in this many seconds is enough to judge by."""
FEWEST_RECENT, RECENT_SECONDS = 8, 1.5


class History:
    """Rows as `tgpi.control.estimation.outliers` describes them, oldest first."""

    def __init__(self, interval: float) -> None:
        self._rows, self._count = np.empty((CAPACITY, 8)), 0
        self.latest = -math.inf
        """The time of the last row."""
        self.interval = interval
        """The usual time between two, s."""

    def __len__(self) -> int:
        return self._count

    def clear(self) -> None:
        self._count, self.latest = 0, -math.inf

    def add(self, time: float, position: Point, velocity: Point | None, anew: bool) -> Floats:
        """Returns the new row."""
        if self._count == CAPACITY:
            self._count = CAPACITY // 2
            self._rows[: self._count] = self._rows[self._count :]
        if self._count:
            self.interval += (time - self.latest - self.interval) / min(self._count, 20)
        row, self._count, self.latest = self._rows[self._count], self._count + 1, time
        row[:] = time, *position, *(velocity or (math.nan,) * 3), anew
        return row

    def drop_velocities(self) -> None:
        self._rows[: self._count, 4:ANEW] = math.nan

    def last(self, count: int) -> Floats:
        return self._rows[max(self._count - count, 0) : self._count]

    def recent(self) -> Floats:
        """A copy of the last second or two."""
        count = min(round(RECENT_SECONDS / self.interval), NEWEST)
        return self.last(max(count, FEWEST_RECENT)).copy()

    def thinned(self, since: float) -> Floats:
        """A copy of at most a few hundred rows, from `since` on."""
        return _thinned(self.last(self._count), max(since, self.latest - SECONDS))


@kernel
def _thinned(rows: Floats, since: float) -> Floats:
    kept, n, anew = np.empty((NEWEST + int(SECONDS / SPACING) + 2, 8)), 0, 0.0
    for i in range(len(rows)):
        anew, time = max(anew, rows[i, ANEW]), rows[i, TIME]
        due = n == 0 or time - kept[n - 1, TIME] >= SPACING or i >= len(rows) - NEWEST
        if due and (time >= since or i == len(rows) - 1):
            for column in range(ANEW):
                kept[n, column] = rows[i, column]
            kept[n, ANEW], n, anew = anew, n + 1, 0.0
    return kept[:n].copy()
