"""How a vehicle is disturbed, and how well it is measured. On each axis:

    dv = (a + push + gust - drag v) dt + diffusion dw
    d gust = -gust dt / gust_time + gust_rate dw
    measured position = position + position_noise N(0, 1) + a random walk of size `walk`
    measured velocity = velocity + velocity_noise N(0, 1)

The single integrator has no velocity, and its diffusion acts on the position.
"""

import math
from typing import NamedTuple

from tgpi.jit import leaf

GUST_TIME = 3.0
"""How long gusts are taken to last until flight shows otherwise, s."""


class NoiseModel(NamedTuple):
    """The sizes in the equations above, in SI units."""

    diffusion: float
    gust_rate: float = 0.0
    position_noise: float = 0.0
    velocity_noise: float = 0.0
    walk: float = 0.0
    gust_time: float = GUST_TIME
    model_error: float = 1.0
    """How far the vehicle strays from its model in a manoeuvre, as a multiple of what is usual."""

    @property
    def gusts(self) -> float:
        """The standard deviation of the gust, m/s^2."""
        return self.gust_rate * math.sqrt(self.gust_time / 2)

    @property
    def is_white(self) -> bool:
        """Whether this is the paper's case: diffusion alone, and a state that is known."""
        return not (self.gust_rate or self.position_noise or self.velocity_noise or self.walk)


@leaf
def gust_response(gust_time: float, dt: float) -> tuple[float, float, float]:
    """What a gust of 1 adds to the position and the velocity in `dt`, and what is left of it."""
    gone = -math.expm1(-dt / gust_time)
    return gust_time * (dt - gust_time * gone), gust_time * gone, 1 - gone
