"""Prediction over late measurements and delayed commands, from the controls already sent."""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.vehicles.reduced import ReducedModel, advance, axis_steps
from tgpi.world.vectors import distance, minus, row

MAX_AGE = 5.0
"""The oldest state that is predicted from, s."""
TIMING_ERROR = 0.1
"""How far the lag and the delay may be from the model's, s."""
NO_PUSH = (0.0, 0.0, 0.0)
Dynamics = tuple[bool, float]
"""The model's `has_velocity` and `lag`."""


class Predictor:
    """Remembers the controls, and works out where they will have taken the vehicle."""

    def __init__(self, model: ReducedModel, period: float) -> None:
        self._model, self._period = model, period
        self._dynamics = model.has_velocity, model.lag
        self._sent = np.empty((0, 4))  # each control, then when it takes effect
        self._latest, self._state, self._since = -math.inf, np.zeros((3, 3)), -math.inf

    def record(self, time: float, tape: Floats) -> None:
        """Note an (n, 3) tape that was sent at `time`. It replaces what is left of the last."""
        model, self._latest = self._model, time
        start, oldest = time + model.delay, time - MAX_AGE - 3 * self._period - 10 * model.lag
        # A vehicle holds the last control while it waits for a late tape, but not for ever.
        end = start + 2 * self._period
        self._sent = _recorded(self._sent, oldest, tape, start, model.time_step, end)

    def observe(
        self, measured: Floats, measured_at: float, time: float
    ) -> tuple[Point, float, float] | None:
        """Take a measurement, and compare it with the last if the vehicle was under control since.

        Returns the change of velocity (of position, for the single integrator) that the controls
        do not explain; the seconds between; and how much an imperfect model would.
        """
        if time < self._latest:  # the clock jumped back
            self._sent, self._since = np.empty((0, 4)), -math.inf
        before, since = self._state, self._since
        self._state = _completed(self._dynamics, self._sent, measured, measured_at)
        self._since = measured_at
        if not 0.2 < (measured_at - since) / self._period < 2:
            return None
        return _surprise(self._dynamics, self._sent, before, since, self._state, measured_at)

    def predict(self, time: float, push: Point) -> Floats:
        """The (3, 3) state when a command sent at `time` takes effect, by the last measurement."""
        end = time + self._model.delay
        return _flown(self._dynamics, self._sent, self._state, self._since, end, push)


@kernel
def _recorded(
    sent: Floats, oldest: float, tape: Floats, start: float, time_step: float, end: float
) -> Floats:
    rows, n = np.zeros((len(sent) + len(tape) + 1, 4)), 0
    for i in range(len(sent)):
        if oldest < sent[i, 3] < start:
            rows[n, 0], rows[n, 1], rows[n, 2], rows[n, 3] = (*row(sent, i), sent[i, 3])
            n += 1
    for k in range(len(tape)):
        rows[n, 0], rows[n, 1], rows[n, 2], rows[n, 3] = (*row(tape, k), start + k * time_step)
        n += 1
    rows[n, 3] = end
    return rows[: n + 1]


@kernel
def _completed(dynamics: Dynamics, sent: Floats, measured: Floats, time: float) -> Floats:
    """The acceleration is not measured, but it forgets all but the latest controls."""
    state = _flown(dynamics, sent, np.zeros((3, 3)), time - 8 * dynamics[1], time, NO_PUSH)
    for i in range(6):
        state[i // 3, i % 3] = measured[i] if i < len(measured) else 0.0
    return state


@kernel
def _surprise(
    dynamics: Dynamics, sent: Floats, before: Floats, since: float, now: Floats, time: float
) -> tuple[Point, float, float]:
    expected, driven = _flown(dynamics, sent, before, since, time, NO_PUSH), int(dynamics[0])
    effect = distance(row(expected, driven), row(before, driven))
    swing = distance(row(expected, 2), row(before, 2))
    excuse = driven * math.hypot(0.1 * effect, TIMING_ERROR * swing)
    return minus(row(now, driven), row(expected, driven)), time - since, excuse


@kernel
def _flown(
    dynamics: Dynamics, sent: Floats, state: Floats, start: float, end: float, push: Point
) -> Floats:
    """Where a (3, 3) state at `start` is at `end`, under the controls and a push."""
    state = state.copy()
    for axis in range(3):
        state[2, axis] += push[axis]
    for i in range(len(sent) + 1):
        until = min(sent[i, 3], end) if i < len(sent) else end
        if until > start + 1e-9:
            _hold(dynamics, state, row(sent, i - 1) if i else NO_PUSH, push, until - start)
            start = until
    return state


@leaf
def _hold(dynamics: Dynamics, state: Floats, control: Point, push: Point, seconds: float) -> None:
    steps = axis_steps(dynamics[0], dynamics[1], seconds)
    for axis in range(3):
        x, v, a, u = state[0, axis], state[1, axis], state[2, axis], control[axis] + push[axis]
        state[0, axis], state[1, axis], state[2, axis] = advance(steps[axis], x, v, a, u, 0.0)
