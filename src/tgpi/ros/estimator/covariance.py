"""The position error that an estimator states."""

import enum
import math

import numpy as np

from tgpi.arrays import Floats

HUGE = 10.0
"""An estimator that states a larger standard deviation is lost, m."""


class Covariance(enum.Enum):
    """What a covariance was found to be."""

    STATED = "stated"
    ZERO = "zero"
    NEGATIVE = "negative"
    NOT_FINITE = "not finite"
    HUGE = "huge"


class StatedError:
    """A covariance that says nothing leaves the last one in force, so it never lowers the risk."""

    def __init__(self) -> None:
        self.found = Covariance.ZERO
        self.size: tuple[float, float] | None = None
        """The standard deviation in the worst horizontal direction, and vertically, m."""

    @property
    def is_lost(self) -> bool:
        return self.size is not None and max(self.size) > HUGE

    def update(self, covariance: Floats, turn: Floats) -> None:
        """For a (3, 3) covariance, and the rotation matrix from its frame to the world."""
        variances = covariance.diagonal()
        if (variances > HUGE**2).any():
            self.found, self.size = Covariance.HUGE, (math.inf, math.inf)
        elif not np.isfinite(covariance).all():
            self.found = Covariance.NOT_FINITE
        elif (variances < 0).any():  # -1 is ROS's way to say "not known"
            self.found = Covariance.NEGATIVE
        elif not variances.any():
            self.found = Covariance.ZERO
        else:
            bound = np.sqrt(np.outer(variances, variances))  # no correlation exceeds one
            (xx, xy, _), (_, yy, _), (*_, zz) = turn @ np.clip(covariance, -bound, bound) @ turn.T
            worst = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
            self.size = math.sqrt(max(worst, 0.0)), math.sqrt(max(zz, 0.0))
            self.found = Covariance.HUGE if self.is_lost else Covariance.STATED
