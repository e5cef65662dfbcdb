"""The choice of where to land, which is made again whenever that place proves to be taken."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.errand import Moment
from tgpi.missions.pads import FIT, Pad, Pads
from tgpi.scenario.mission import Step

REVIEW, RETRY = 0.5, 5.0
"""The seconds between two looks at a pad, and between two searches that find none."""
TAKEN, CUT_OFF = "the place was not clear", "no way to the place was found"


class Landing:
    def __init__(self, step: Step, pads: Pads) -> None:
        self._step, self._wanted, self._pads = step, np.array(step.position), pads
        self.pad: Pad | None = None
        self.lookout: Floats | None = None
        """Where to fly first, to see the pad."""
        self._due, self._reason = -math.inf, TAKEN
        self._has_looked = False

    @property
    def moved(self) -> str:
        """Why the pad is not where the step says, if it is not."""
        is_off = self.pad and math.dist(self.pad.foot[:2], self._step.position[:2]) > 0.3
        return self._reason if is_off else ""

    def changes_pad(self, now: Moment) -> bool:
        """Look at the pad if that is due, and find another if it is not fit."""
        if 0 < self._due - now.time <= RETRY:
            return False
        error, movers, self._due = now.tuning.error, now.forecast.movers(), now.time + REVIEW
        if self.pad and self._pads.is_fit(self.pad, error, movers):
            return False
        self.pad = self._pads.nearest(self._wanted, now.position, error, movers)
        self._due = now.time + (REVIEW if self.pad else RETRY)
        if self.pad and not self._has_looked:
            self.lookout = self._pads.lookout(self.pad, now.position, error.margin)
        return True

    def leave_lookout(self) -> None:
        self.lookout, self._has_looked = None, True

    def takes(self, pad: Pad, now: Moment) -> bool:
        """Whether a vehicle that is in the column of a pad is to land there."""
        is_near = math.dist(pad.foot[:2], self._wanted[:2]) <= self._step.radius
        if self.pad is None and is_near:
            self.pad = pad if self._pads.is_fit(pad, now.tuning.error, ()) else None
        return self.pad is not None and math.dist(self.pad.foot, pad.foot) <= self._step.radius

    def is_clear_below(self, now: Moment) -> bool:
        """Whether the vehicle is over the pad, with nothing known in between."""
        pad, error = self.pad, now.tuning.error
        if pad is None or math.dist(now.position[:2], pad.foot[:2]) > max(1.0, error.margin):
            return False
        return self._pads.rooms(pad, now.position[2], error)[0] >= FIT * error.margin

    def give_up(self, now: Moment) -> None:
        """The pad cannot be reached. Seek one near the vehicle."""
        self._wanted, self._reason = now.position.copy(), CUT_OFF
        self.pad, self._due = None, -math.inf
