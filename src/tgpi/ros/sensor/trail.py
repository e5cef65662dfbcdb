"""Where the vehicle was a moment ago, when a scan was taken."""

import bisect
import math
from collections import deque

from scipy.spatial.transform import Rotation

from tgpi.errors import TgpiError
from tgpi.ros.messages.odometry import Fix, Frames
from tgpi.scenario.poses import Pose

MOST_FIXES = 2000
LONGEST_GAP = 0.5
"""No pose is interpolated between two that are further apart, s."""
SAME_TIME = 1e-6
"""Stamps that are this close differ only by rounding, s."""


def compose(outer: Pose, inner: Pose) -> Pose:
    """A pose that is given in the frame `outer`, in the frame that `outer` is given in."""
    return Pose(outer.place(inner.position), outer.rotation * inner.rotation)


def inverse(pose: Pose) -> Pose:
    back = pose.rotation.inv()
    return Pose(-back.apply(pose.position), back)


class Trail:
    """The latest odometry."""

    def __init__(self) -> None:
        self._fixes: deque[Fix] = deque(maxlen=MOST_FIXES)

    def add(self, fix: Fix) -> None:
        if fix.time <= self.end:  # the clock has jumped back
            self._fixes.clear()
        self._fixes.append(fix)

    @property
    def end(self) -> float:
        return self._fixes[-1].time if self._fixes else -math.inf

    @property
    def frames(self) -> Frames:
        return self._fixes[-1].frames

    def reaches(self, time: float) -> bool:
        return time - SAME_TIME <= self.end

    def pose_at(self, time: float) -> Pose:
        """The body's, at a time that the trail `reaches`.

        It is found in the estimator's own frame, where a localiser's correction is no motion.

        Raises:
            TgpiError: There is no odometry from then.
        """
        index = bisect.bisect_left(self._fixes, time - SAME_TIME, key=lambda fix: fix.time)
        after = self._fixes[index]
        pose = _as_estimated(after)
        if after.time > time + SAME_TIME:
            if not index or after.time - (before := self._fixes[index - 1]).time > LONGEST_GAP:
                raise TgpiError("there is no odometry from the time of its stamp")
            share = (time - before.time) / (after.time - before.time)
            pose = _between(_as_estimated(before), pose, share)
        return compose(self.frames.origin, pose)


def _as_estimated(fix: Fix) -> Pose:
    return compose(inverse(fix.frames.origin), Pose(fix.position, Rotation.from_quat(fix.attitude)))


def _between(first: Pose, second: Pose, share: float) -> Pose:
    turn = (first.rotation.inv() * second.rotation).as_rotvec()
    return Pose(
        first.position + share * (second.position - first.position),
        first.rotation * Rotation.from_rotvec(share * turn),
    )
