"""The ground under a vehicle that has yet to lift off."""

import math

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.scenario.world import STANDING
from tgpi.world.ground import is_standing
from tgpi.world.world import World


class GroundContact:
    """Bears a vehicle that starts on the ground. Once it has left, the ground is an obstacle."""

    def __init__(self, world: World, start: Floats) -> None:
        self._start = in_3d(start).copy()
        self._bears = is_standing(world.geometry, tuple(self._start))

    def bear(self, state: Floats, passed: Floats) -> None:
        """Keep a vehicle's state, and the (n, k) states that it just passed, from sinking in."""
        if self._bears:
            np.maximum(passed[:, 2], self._start[2], out=passed[:, 2])
            if passed[-1, 2] == self._start[2]:
                passed[-1, :3], passed[-1, 3:6] = self._start, 0.0
                state[:] = passed[-1]
            self._bears = math.dist(state[:3], self._start) <= STANDING
