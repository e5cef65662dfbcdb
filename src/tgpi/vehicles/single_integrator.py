"""The paper's drunk spider: dr = u dt + b dw."""

import math
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.vehicle import VehicleSettings


class SingleIntegrator:
    """A simulated point whose control is its velocity."""

    def __init__(
        self, settings: VehicleSettings, position: Any, noise: float, rng: np.random.Generator
    ) -> None:
        self.state = np.array(position, dtype=float)
        self.state_names = ("x", "y", "z")[: len(self.state)]
        self._limit, self._noise, self._rng = settings.max_control, noise, rng

    def measure(self) -> Floats:
        """The position: the controller's state."""
        return self.state.copy()

    def apply(self, control: Floats, duration: float) -> Floats:
        """Hold a velocity for one Euler-Maruyama step. Returns the state reached, (1, d)."""
        velocity = control * self._limit / max(np.linalg.norm(control), self._limit)
        kick = self._noise * math.sqrt(duration) * self._rng.standard_normal(len(self.state))
        self.state = self.state + velocity * duration + kick
        return self.state[None]
