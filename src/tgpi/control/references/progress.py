"""The class of the flight so far."""

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.planning.topology.signatures import Rays, signature

LONGEST_TRAIL = 64
"""The flight is signed when that is asked for, or else after this many positions."""


class Progress:
    """The signature of the flight so far, and the class that is being flown.

    A class is named by the key of the whole flight, so its name holds as the vehicle moves.
    """

    def __init__(self, rays: Rays) -> None:
        self.chosen: int | None = None
        self._crossings = np.zeros(len(rays.keys) + len(rays.lines.keys), np.int64)
        self._rays = rays
        self._trail: list[list[float]] = []

    @property
    def crossings(self) -> Ints:
        self._sign_trail()
        return self._crossings

    def move_to(self, position: Floats) -> None:
        if len(self._crossings):  # an empty map has no holes
            self._trail.append(position.tolist())
        if len(self._trail) > LONGEST_TRAIL:
            self._sign_trail()

    def _sign_trail(self) -> None:
        if len(self._trail) > 1:
            self._crossings = self._crossings + signature(self._rays, np.array(self._trail))
            del self._trail[:-1]
