"""Prediction over late measurements and delayed commands, from the controls already sent."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.vehicles.reduced import ReducedModel, advance

MAX_AGE = 5.0
"""The oldest state that is predicted from, s."""
TIMING_ERROR = 0.1
"""How far the lag and the delay may be from the model's, s."""


class Predictor:
    """Remembers the controls, and works out where they will have taken the vehicle."""

    def __init__(self, model: ReducedModel, period: float) -> None:
        self._model, self._period = model, period
        self._sent: list[tuple[float, Floats]] = []  # when each (3,) control takes effect
        self._latest = -math.inf
        self._measured: tuple[Floats, float] | None = None

    def record(self, time: float, tape: Floats) -> None:
        """Note an (n, 3) tape that was sent at `time`. It replaces what is left of the last."""
        dt, start = self._model.time_step, time + self._model.delay
        oldest = time - MAX_AGE - 3 * self._period - 10 * self._model.lag
        self._sent = [entry for entry in self._sent if oldest < entry[0] < start]
        self._sent += [(start + i * dt, control) for i, control in enumerate(tape)]
        # A vehicle holds the last control while it waits for a late tape, but not for ever.
        self._sent.append((start + 2 * self._period, np.zeros(3)))
        self._latest = time

    def observe(
        self, measured: Floats, measured_at: float, time: float
    ) -> tuple[Floats, float, float] | None:
        """Compare a measurement with the one before, if the vehicle was under control in between.

        Returns the (3,) change of velocity (of position, for the single integrator) that the
        controls do not explain; the seconds between; and how much an imperfect model would.
        """
        if time < self._latest:  # the clock jumped back
            self._sent, self._measured = [], None
        previous, self._measured = self._measured, (measured, measured_at)
        if previous is None or not 0.2 < (measured_at - previous[1]) / self._period < 2:
            return None
        (before, since), driven = previous, int(self._model.has_velocity)
        start = self._state(before, since)
        expected = self._run(start, since, measured_at, np.zeros(3))
        actual = _as_state(measured)
        effect, swing = expected[driven] - start[driven], (expected[2] - start[2]) * driven
        excuse = driven * math.hypot(0.1 * math.hypot(*effect), TIMING_ERROR * math.hypot(*swing))
        return actual[driven] - expected[driven], measured_at - since, excuse

    def predict(self, measured: Floats, measured_at: float, time: float, push: Floats) -> Floats:
        """(3, 3) position, velocity and acceleration when a command sent at `time` takes effect."""
        state = self._state(measured, measured_at)
        state[2] += push
        return self._run(state, measured_at, time + self._model.delay, push)

    def _state(self, measured: Floats, time: float) -> Floats:
        """The acceleration is not measured, but it forgets all but the latest controls."""
        state = _as_state(measured)
        state[2] = self._run(state, time - 8 * self._model.lag, time, np.zeros(3))[2]
        return state

    def _run(self, state: Floats, start: float, end: float, push: Floats) -> Floats:
        axes, control = state.T.tolist(), np.zeros(3)
        for time, next_control in [*self._sent, (end, control)]:
            until = min(time, end)
            if until > start + 1e-9:
                steps, felt = self._model.steps(until - start), (control + push).tolist()
                for i, (x, v, a) in enumerate(axes):
                    axes[i] = advance(steps[i], x, v, a, felt[i], 0.0)
                start = until
            control = next_control
        return np.array(axes).T.copy()


def _as_state(measured: Floats) -> Floats:
    state = np.zeros((3, 3))
    state.flat[: len(measured)] = measured
    return state
