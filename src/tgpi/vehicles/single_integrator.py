"""The paper's drunk spider: dr = u dt + b dw."""

import math
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.vehicles.delay import DelayLine
from tgpi.vehicles.odometry import Odometry


class SingleIntegrator:
    """A simulated point whose control is its velocity."""

    def __init__(
        self,
        settings: VehicleSettings,
        position: Any,
        noise: float,
        rng: np.random.Generator,
        truth: SimulatorSettings | None = None,
    ) -> None:
        self.state = np.array(position, dtype=float)
        self.state_names = ("x", "y", "z")[: len(self.state)]
        self._limit, self._noise, self._rng = settings.max_control, noise, rng
        self._truth = truth or SimulatorSettings()
        self._odometry = Odometry(self._truth, len(self.state), int(rng.integers(2**63)))
        self._line = DelayLine(self._truth.delay or 0.0, np.zeros_like(self.state))

    def measure(self) -> Floats:
        """The position: the controller's state."""
        return self._odometry.measure(self.state)

    def apply(self, control: Floats, duration: float) -> Floats:
        """Hold a velocity for one Euler-Maruyama step. Returns the state reached, (1, d)."""
        velocity = control * self._limit / max(np.linalg.norm(control), self._limit)
        velocity = self._line.hold(velocity, duration, 20).mean(axis=0)
        kick = self._noise * math.sqrt(duration) * self._rng.standard_normal(len(self.state))
        self.state = self.state + velocity * duration + kick
        self._odometry.advance(duration)
        return self.state[None]
