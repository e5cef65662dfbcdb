"""The hover thrust, measured while the autopilot holds the vehicle up by itself."""

import math

import numpy as np

from tgpi.autopilot.frames import State
from tgpi.vehicles.reduced import GRAVITY

WINDOW = 1.5
"""Seconds of calm flight that make one measurement."""
MAX_GAP = 0.6
MAX_CLIMB, MAX_SPEED = 0.5, 2.0
"""Faster than this, m/s, drag and inflow change the thrust that is needed."""
PLAUSIBLE = (0.05, 0.9)


class HoverMeter:
    """Hover thrust = mean lift / (1 + mean vertical acceleration / g), over the latest window."""

    def __init__(self) -> None:
        self.value: float | None = None
        self._samples: list[tuple[float, float, float]] = []

    def add(self, lift: float, state: State) -> None:
        """Note the vertical part of the autopilot's own thrust, as a share of full thrust."""
        climb, speed = state.velocity[2], math.hypot(*state.velocity[:2])
        if not (abs(climb) < MAX_CLIMB and speed < MAX_SPEED and 0 < lift <= 1):
            self._samples.clear()
            return
        if self._samples and state.time - self._samples[-1][0] > MAX_GAP:
            self._samples.clear()
        self._samples.append((state.time, climb, lift))
        if (duration := state.time - self._samples[0][0]) >= WINDOW:
            _, climbs, lifts = np.array(self._samples).T
            value = float(lifts.mean() / (1 + (climbs[-1] - climbs[0]) / duration / GRAVITY))
            if PLAUSIBLE[0] <= value <= PLAUSIBLE[1]:
                self.value = value
            self._samples.clear()
