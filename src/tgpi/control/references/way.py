"""A way to the goal, as it was last fitted to the vehicle and to what that had seen."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.reference import CAUTIOUS_HAZARD, COST, Reference
from tgpi.planning.paths import part_of

FAR_OFF = 1.0
"""A stop is far off if the present speed would take this long to reach it, s."""


class Way(NamedTuple):
    path: Floats
    """(n, 3): to the goal, from a little behind the vehicle."""
    fitted_at: Floats
    """Where the vehicle was."""
    ahead: Floats
    """The path from there on."""
    free: float
    seen: float
    """How far from there it is free, and has been seen to be; infinity if all the way."""
    reference: Reference
    """It ends where the vehicle must be able to stop."""
    whole: Reference
    """Without that stop."""
    can_be_flown: bool
    """Whether the vehicle was slow enough for its turns and its stop."""
    has_headroom: bool
    """Whether it may be flown with the level limit."""

    @property
    def is_cut(self) -> bool:
        return self.free < math.inf

    @property
    def is_paced_by_sight(self) -> bool:
        """Whether a stop that is still far off already sets the speed."""
        (track, _, i, arc, _), unstopped = self.reference, self.whole.track
        return bool(track.speed[i] < min(unstopped.speed[i], (track.arc[-1] - arc) / FAR_OFF))

    @property
    def free_part(self) -> Floats:
        """Of what lies `ahead`."""
        return up_to(self.ahead, self.free)

    @property
    def cost(self) -> float:
        return self._left(COST)

    @property
    def hazard(self) -> float:
        return self._left(CAUTIOUS_HAZARD)

    def _left(self, column: int) -> float:
        track, profile, _, arc, _ = self.reference
        return float(np.interp(arc, track.arc, profile[:, column]))


def up_to(path: Floats, arc: float) -> Floats:
    return path if arc == math.inf else part_of(path, 0.0, arc)
