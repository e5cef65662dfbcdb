"""The push of the wind on a vehicle that someone else flies, from any estimator."""

from collections import deque

import numpy as np

from tgpi.arrays import Floats
from tgpi.ros.messages.odometry import Fix
from tgpi.vehicles.lean import LeanMeter

SPAN = 0.5
"""A velocity that is not measured is fitted to the positions of this long, s."""


class HoverLean:
    """The state filter's velocity will not do: it is noisy while the controls are not known."""

    def __init__(self) -> None:
        self.trusts_twist = True
        self._meter = LeanMeter()
        self._recent: deque[Fix] = deque()

    @property
    def push(self) -> Floats | None:
        """As `LeanMeter.push`."""
        return self._meter.push

    def add(self, fix: Fix) -> None:
        recent = self._recent
        if fix.jumped or (recent and fix.time <= recent[-1].time):
            recent.clear()
        recent.append(fix)
        while len(recent) > 1 and fix.time - recent[1].time >= SPAN:
            recent.popleft()
        if self.trusts_twist and fix.has_twist:
            self._meter.add(fix.time, fix.velocity, fix.attitude)
        elif fix.time - recent[0].time >= SPAN:
            times, middle = np.array([each.time - fix.time for each in recent]), len(recent) // 2
            times -= times.mean()
            velocity = times @ np.array([each.position for each in recent]) / (times @ times)
            self._meter.add(recent[middle].time, velocity, recent[middle].attitude)

    def clear(self) -> None:
        self._meter.clear()
        self._recent.clear()
