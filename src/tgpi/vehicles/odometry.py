"""The simulated estimator: the true state, with white noise and a position that drifts."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.vehicle import as_pair


class Odometry:
    """It has random streams of its own, so that how often it is read does not change the flight."""

    def __init__(self, truth: SimulatorSettings, dimensions: int, seed: int) -> None:
        self._noise, self._wander = np.random.default_rng(seed), np.random.default_rng([seed, 1])
        self._spread = np.repeat([truth.position_noise, truth.velocity_noise], dimensions)
        self._size = np.array(as_pair(truth.position_drift))[[0, 0, 1][:dimensions]]
        self._drift_time, self._drifts = truth.drift_time, bool(self._size.any())
        self.drift = self._size * self._wander.standard_normal(dimensions)
        """What is added to the position now, m: a first-order Gauss-Markov process."""

    def advance(self, seconds: float) -> None:
        if self._drifts:
            kept = math.exp(-seconds / self._drift_time)
            fresh = math.sqrt(1 - kept**2) * self._wander.standard_normal(len(self.drift))
            self.drift = kept * self.drift + self._size * fresh

    def measure(self, state: Floats) -> Floats:
        """For a position, and perhaps a velocity after it."""
        measured = state + self._spread[: len(state)] * self._noise.standard_normal(len(state))
        measured[: len(self.drift)] += self.drift
        return measured
