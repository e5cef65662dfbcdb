"""The steady wind, from the push that the filter finds."""

import math

from tgpi.arrays import Point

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

    def add(self, push: Point, velocity: Point, dt: float) -> None:
        """`push` is what acts on the vehicle at this velocity, drag included."""
        self._seconds = min(self._seconds + dt, self._memory + dt)
        share = dt / self._seconds
        self._push = _stepped(self._push, push, share)
        self._velocity = _stepped(self._velocity, velocity, share)

    def at_rest(self, drag: Point) -> Point:
        """m/s^2: the push on a vehicle that stands still, for a drag on each axis."""
        (x, y, z), velocity = self._push, self._velocity
        return x + drag[0] * velocity[0], y + drag[1] * velocity[1], z + drag[2] * velocity[2]


def _stepped(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


def air_velocity(mean: MeanPush, drag: float, spread: float) -> tuple[Point | None, float]:
    """The level wind and its standard deviation, m/s, for a drag that is known to `spread`."""
    if drag < max(2.5 * spread, 0.04):
        return None, 0.0
    east, north, _ = mean.at_rest((drag, drag, drag))
    airspeed = math.hypot(*mean.at_rest((0.0, 0.0, 0.0))[:2]) / drag
    return (east / drag, north / drag, 0.0), airspeed * spread / drag
