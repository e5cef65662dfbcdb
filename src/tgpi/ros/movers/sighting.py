"""What was last heard of one thing that moves."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.ros.messages.movers import ROUTE_STEP
from tgpi.sensing.movers.mover import Mover

SMOOTHING = 0.2
"""The velocity is a mean over about this long, s."""
FASTEST = 50.0
"""A step that is faster is a jump, m/s."""
AT_REST = np.zeros(3)


class Sighting(NamedTuple):
    """All in the node's frame."""

    time: float
    position: Floats
    size: Floats
    expiry: float
    route: Floats | None = None
    """(n, 3) places, `ROUTE_STEP` apart from `time` on."""
    velocity: Floats | None = None
    """Rough: it only carries the thing to the stamp of another. The controller finds its own."""

    def after(self, last: "Sighting") -> "Sighting":
        """With the velocity that this one and the one before it show."""
        if (seconds := self.time - last.time) <= 0:
            return self._replace(velocity=last.velocity)
        if math.dist(self.position, last.position) > FASTEST * seconds:
            return self
        velocity = (self.position - last.position) / seconds
        if last.velocity is not None:
            velocity += math.exp(-seconds / SMOOTHING) * (last.velocity - velocity)
        return self._replace(velocity=velocity)

    def mover(self, name: str, time: float) -> Mover:
        """As it is at a time soon after its own."""
        if self.route is not None:
            times = self.time - time + ROUTE_STEP * np.arange(len(self.route))
            position = [np.interp(0.0, times, axis) for axis in self.route.T]
            return Mover(name, position, self.size, route=np.column_stack([times, self.route]))
        if self.velocity is None or time == self.time:
            return Mover(name, self.position, self.size)
        return Mover(name, self.position + (time - self.time) * self.velocity, self.size)

    def standing(self, name: str) -> Mover:
        return Mover(name, self.position, self.size, AT_REST)
