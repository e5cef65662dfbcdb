"""The viewer's coordinates."""

from typing import Any

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.world.world import World

FLAT_HEIGHT = 0.012
"""The walls of a 2D world reach this share of its width above and below the flight."""


class Space:
    """Always 3D, and counted from the start, since a browser draws in single precision."""

    def __init__(self, world: World, start: Any) -> None:
        self.origin = in_3d(start).round()
        self.low, self.high = in_3d(world.low), in_3d(world.high)
        """The fence, in the world's coordinates."""
        if world.dimensions == 2:
            self.high[2] = FLAT_HEIGHT * (self.high - self.low).max()
            self.low[2] = -self.high[2]

    def __call__(self, points: Any) -> Floats:
        """(..., 3) for (..., 2) or (..., 3) points of the world."""
        return np.subtract(in_3d(points), self.origin)
