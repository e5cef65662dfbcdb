"""The steady acceleration that the vehicle shows beyond what the tracker asked for.

Whatever causes it, the tracker balances it only by flying off the route: by that over its gain.
"""

import math
from collections import deque

from tgpi.arrays import Point
from tgpi.control.estimation.steady import BLOCK, LENGTH, steady_part


class SteadyResidual:
    def __init__(self) -> None:
        self.size = 0.0
        """m/s^2."""
        self._blocks: deque[list[float]] = deque(maxlen=LENGTH)
        self._began, self._time = math.inf, math.inf
        self._expected = self._asked = (0.0, 0.0, 0.0)

    def add(self, time: float, velocity: Point, asked: Point) -> None:
        """Note a cycle: the velocity that the controls so far will give, and the new ones' mean."""
        if not self._began <= self._time <= time:
            self._began, self._expected = time, velocity
        else:
            (x, y, z), dt, last = self._expected, time - self._time, self._asked
            self._expected = x + dt * last[0], y + dt * last[1], z + dt * last[2]
        if (seconds := time - self._began) >= BLOCK:
            self._blocks.append([(velocity[i] - self._expected[i]) / seconds for i in range(3)])
            self.size = math.hypot(*map(steady_part, zip(*self._blocks, strict=True)))
            self._began, self._expected = time, velocity
        self._time, self._asked = time, asked
