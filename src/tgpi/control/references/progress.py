"""The class of the flight so far."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.planning.topology.signatures import Rays, signature


class Progress:
    """The signature of the flight so far, and the class that is being flown.

    A class is named by the key of the whole flight, so its name holds as the vehicle moves.
    """

    def __init__(self, rays: Rays) -> None:
        self.chosen: int | None = None
        self.crossings = np.zeros(len(rays.keys) + len(rays.lines.keys), np.int64)
        self._rays = rays
        self.position = np.empty(0)

    def move_to(self, position: Floats) -> None:
        if len(self.position):
            self.crossings += signature(self._rays, np.array([self.position, position]))
        self.position = position.copy()
