"""The steady wind, from the push that the filter finds."""

import math

import numpy as np

from tgpi.arrays import Floats, Point

PRESENT, LASTING = 1.5, 120.0
"""The push of the moment, and the mean wind, are averages over about this long, s. The
second is what airfields report."""


class MeanPush:
    """Averages the push and the velocity apart, so that the mean holds for any estimate of drag."""

    def __init__(self, memory: float) -> None:
        self._memory, self._seconds = memory, 0.0
        self._push = self._velocity = (0.0, 0.0, 0.0)

    def restart(self) -> None:
        """The next value replaces the mean."""
        self._seconds = 0.0

    def add(self, push: Floats, velocity: Floats, dt: float) -> None:
        """`push` is what acts on the vehicle at this velocity, drag included."""
        self._seconds = min(self._seconds + dt, self._memory + dt)
        share = dt / self._seconds
        self._push += share * (push - self._push)
        self._velocity += share * (velocity - self._velocity)

    def at_rest(self, drag: Floats) -> Floats:
        """(3,), m/s^2: the push on a vehicle that stands still, for a drag on each axis."""
        return np.add(self._push, drag * self._velocity)


def air_velocity(mean: MeanPush, drag: float, spread: float) -> tuple[Point | None, float]:
    """The level wind and its standard deviation, m/s, for a drag that is known to `spread`."""
    if drag < max(2.5 * spread, 0.04):
        return None, 0.0
    east, north, _ = (mean.at_rest(np.full(3, drag)) / drag).tolist()
    airspeed = math.hypot(*mean.at_rest(np.zeros(3))[:2]) / drag
    return (east, north, 0.0), airspeed * spread / drag
