"""The push of the wind on a multicopter, read from its lean, whoever is flying it."""

import collections
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.vehicles.reduced import GRAVITY

MAX_GAP = 0.5
"""The attitude between samples further apart than this is not known, s."""
LEAST_UPRIGHT = 0.2
"""The cosine of the steepest tilt at which the thrust can be told from the lift."""


class _Sample(NamedTuple):
    time: float
    velocity: Floats
    slope: Floats
    """(2,): the level part of the thrust over its vertical part."""
    gained: Floats
    """(2,) m/s: the level velocity that the thrust has not caused, since the first sample."""


class LeanMeter:
    """push = mean level acceleration - mean (g + vertical acceleration) tan(tilt).

    It uses the measured attitude, so neither a lag nor a manoeuvre shows as a push. The drag of the
    vehicle's own motion does.

    Args:
        window: The means are over this many seconds.
    """

    def __init__(self, window: float = 1.5) -> None:
        self._window = window
        self._samples: collections.deque[_Sample] = collections.deque()

    @property
    def push(self) -> Floats | None:
        """(3,) m/s^2, and zero vertically. None until samples cover two thirds of the window."""
        if not self._samples:
            return None
        first, last = self._samples[0], self._samples[-1]
        if (duration := last.time - first.time) < 2 / 3 * self._window:
            return None
        return np.append((last.gained - first.gained) / duration, 0.0)

    def add(self, time: float, velocity: Any, attitude: Any) -> None:
        """Note a world-frame velocity, and the quaternion (x, y, z, w) from the body to the world.

        After a gap, a time that falls or a sample that cannot be used, the meter starts over.
        """
        samples, velocity, up = self._samples, np.array(velocity, dtype=float), _up(*attitude)
        if not (np.isfinite([time, *velocity, *up]).all() and up[2] > LEAST_UPRIGHT):
            self.clear()
            return
        if samples and not 0 <= time - samples[-1].time <= MAX_GAP:
            self.clear()
        slope, gained = up[:2] / up[2], np.zeros(2)
        if samples:
            last = samples[-1]
            change = velocity - last.velocity
            lift = change[2] + GRAVITY * (time - last.time)
            gained = last.gained + change[:2] - lift * (last.slope + slope) / 2
        samples.append(_Sample(time, velocity, slope, gained))
        while len(samples) > 1 and time - samples[1].time >= self._window:
            samples.popleft()

    def clear(self) -> None:
        """Forget all, as when the estimate has jumped."""
        self._samples.clear()


def _up(x: float, y: float, z: float, w: float) -> Floats:
    """The body's z axis in the world."""
    return np.array([2 * (x * z + w * y), 2 * (y * z - w * x), w * w + z * z - x * x - y * y])
