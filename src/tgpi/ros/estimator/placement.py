"""Where the estimator's frame lies in the node's, and when that changes."""

import math

from tgpi.ros.estimator.transforms import Transforms
from tgpi.ros.messages.odometry import UNMOVED, Reading
from tgpi.ros.node import ScenarioNode
from tgpi.scenario.poses import Pose, PoseValues

SMALL, LARGE = 0.02, 0.15
"""A correction under the first waits until it has grown. One over the second never waits, m."""
PAUSE = 0.5
"""Between corrections of a size in between, s."""
REACH = 2.0
"""A correction of the heading counts as far as it moves a point this far from the vehicle, m."""


class Placement:
    """A localiser may nudge its transform with every message. The filter can tell no motion across
    a jump, so small nudges are gathered into one."""

    def __init__(self, node: ScenarioNode, transforms: Transforms) -> None:
        origin = node.option(
            "odometry_origin",
            PoseValues(),
            None,
            "Where the estimator's frame lies in `frame`. If unset, TF says.",
        )
        self._frame, self._transforms = node.frame, transforms
        self._stated = origin and Pose.of(origin)
        self._pose: Pose | None = None
        self._moved_at = -math.inf
        self.source = ""
        """What placed the last reading."""

    def pose_for(self, reading: Reading) -> tuple[Pose, bool]:
        """The pose of the reading's frame, and whether that has jumped since the last reading.

        Raises:
            TgpiError: Nothing places that frame.
        """
        if self._stated:
            newest, self.source = self._stated, "odometry_origin"
        elif reading.frame == self._frame:
            newest, self.source = UNMOVED, "its own frame"
        else:
            newest = self._transforms.latest(reading.frame, "set odometry_origin")
            self.source = "TF"
        before = self._pose or newest
        jumped = before is not newest and self._is_due(before, newest, reading)
        self._pose = newest if jumped else before
        if jumped:
            self._moved_at = reading.time
        return self._pose, jumped

    def _is_due(self, old: Pose, new: Pose, reading: Reading) -> bool:
        shift = math.dist(old.place(reading.position), new.place(reading.position))
        size = max(shift, REACH * (new.rotation * old.rotation.inv()).magnitude())
        return size > (SMALL if abs(reading.time - self._moved_at) >= PAUSE else LARGE)
