"""The controls that were sent, and where they will have taken the vehicle."""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.vehicles.reduced import ReducedModel, advance, axis_steps

MEMORY = 50.0
"""Controls are kept this long, s."""
LEAST_GRACE = 0.25
"""A vehicle holds the last control of a tape for a period while the next is late, or this long."""
START, OBEYED = 3, 4
"""Columns of the log, after the control."""


class CommandLog:
    """A row for each control: x, y, z, when it takes effect, and whether the vehicle obeys it.

    A vehicle that does not is taken to hold its velocity, so that row cancels the push.
    """

    def __init__(self, model: ReducedModel, period: float) -> None:
        self._model, self._grace = model, max(period, LEAST_GRACE)
        self.clear((0.0, 0.0, 0.0))

    def clear(self, push: Point) -> None:
        self.rows = np.array([[-push[0], -push[1], -push[2], -math.inf, 0.0]])
        self.latest = -math.inf
        """When the last tape was sent."""

    def record(self, time: float, tape: Floats, push: Point) -> None:
        """Note an (n, 3) tape that was sent at `time`. It replaces what is left of the last."""
        model, self.latest = self._model, time
        self.rows = _recorded(
            self.rows, tape, time + model.delay, model.time_step, self._grace, push
        )

    def doubt(self, seconds: float = math.inf) -> None:
        """It is not known what the vehicle flew in place of the last tape, for this long."""
        start, starts = self.latest + self._model.delay, self.rows[:, START]
        self.rows[(starts >= start) & (starts < start + seconds), OBEYED] = 0.0

    def withdraw(self) -> None:
        """The last tape was never sent, so the control before it stayed in force, or none did."""
        if math.isfinite(self.latest):
            first = np.searchsorted(self.rows[:, START], self.latest + self._model.delay)
            self.rows[first:-1, :3] = self.rows[first - 1, :3]
            self.doubt()


@kernel
def _recorded(
    log: Floats, tape: Floats, start: float, time_step: float, grace: float, push: Point
) -> Floats:
    first, end = row_at(log, start - MEMORY), row_at(log, start - 1e-9) + 1
    rows, kept = np.zeros((end - first + len(tape) + 1, 5)), end - first
    for i in range(kept):
        for column in range(5):
            rows[i, column] = log[first + i, column]
    rows[0, START] = -math.inf
    for k in range(len(tape) + 1):
        for axis in range(3):
            rows[kept + k, axis] = tape[k, axis] if k < len(tape) else -push[axis]
        rows[kept + k, START], rows[kept + k, OBEYED] = start + k * time_step, k < len(tape)
    rows[-1, START] += grace
    return rows


@leaf
def row_at(log: Floats, time: float) -> int:
    """The row that is in effect."""
    low, high = 0, len(log)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if log[middle, START] <= time else (low, middle)
    return low


@leaf
def next_change(log: Floats, i: int, end: float) -> float:
    """When row i gives way to the next, or `end` if that is sooner."""
    return min(log[i + 1, START], end) if i + 1 < len(log) else end


@kernel
def predict(
    log: Floats, has_velocity: bool, lag: float, now: Floats, start: float, end: float, push: Point
) -> Floats:
    """The (3, 3) state at `end` of a vehicle with the (2, 3) position and velocity `now`.

    The acceleration is not measured, but it forgets all but the latest controls.
    """
    state = np.zeros((3, 3))
    _fly(log, has_velocity, lag, state, start - 8 * lag, start, (0.0, 0.0, 0.0))
    for axis in range(3):
        state[0, axis], state[1, axis] = now[0, axis], now[1, axis]
        state[2, axis] += push[axis]
    _fly(log, has_velocity, lag, state, start, end, push)
    return state


@leaf
def _fly(
    log: Floats, has_velocity: bool, lag: float, state: Floats, now: float, end: float, push: Point
) -> None:
    for i in range(row_at(log, now), row_at(log, end) + 1):
        until = next_change(log, i, end)
        if until > now + 1e-9:
            steps, now = axis_steps(has_velocity, lag, until - now), until
            for axis in range(3):
                x, v, a, u = state[0, axis], state[1, axis], state[2, axis], log[i, axis]
                moved = advance(steps[axis], x, v, a, u + push[axis], 0.0)
                state[0, axis], state[1, axis], state[2, axis] = moved
