"""Prediction over late measurements and delayed commands, from the controls already sent."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.vehicles.reduced import ReducedModel, advance

MAX_AGE = 5.0
"""The oldest state that is predicted from, s."""


class Predictor:
    """Remembers the controls, and works out where they will have taken the vehicle."""

    def __init__(self, model: ReducedModel) -> None:
        self._model = model
        self._sent: list[tuple[float, Floats]] = []  # when each (3,) control takes effect
        self._latest = -math.inf

    def record(self, time: float, tape: Floats) -> None:
        """Note an (n, 3) tape that was sent at `time`. It replaces what is left of the last."""
        dt, start = self._model.time_step, time + self._model.delay
        oldest = time - MAX_AGE - 10 * self._model.lag
        self._sent = [entry for entry in self._sent if oldest < entry[0] < start]
        self._sent += [(start + i * dt, control) for i, control in enumerate(tape)]
        # A vehicle holds the last control while it waits for a late tape, but not for ever.
        self._sent.append((start + 2 * len(tape) * dt, np.zeros(3)))
        self._latest = time

    def predict(self, measured: Floats, measured_at: float, time: float) -> Floats:
        """(3, 3) position, velocity and acceleration when a command sent at `time` takes effect."""
        if time < self._latest:  # the clock jumped back
            self._sent.clear()
        # The acceleration is not measured, but it forgets all but the latest controls.
        state = np.zeros((3, 3))
        self._run(state, measured_at - 8 * self._model.lag, measured_at)
        state[:2] = 0
        state.flat[: len(measured)] = measured
        self._run(state, measured_at, time + self._model.delay)
        return state

    def _run(self, state: Floats, start: float, end: float) -> None:
        control = np.zeros(3)
        for time, next_control in [*self._sent, (end, control)]:
            until = min(time, end)
            if until > start + 1e-9:
                for axis, step in enumerate(self._model.steps(until - start)):
                    x, v, a = state[:, axis].tolist()
                    state[:, axis] = advance(step, x, v, a, control[axis], 0.0)
                start = until
            control = next_control
