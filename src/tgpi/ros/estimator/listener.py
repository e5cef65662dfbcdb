"""An estimator's messages, checked and turned into states of the vehicle."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tgpi.control.estimation.observer import MAX_AGE
from tgpi.errors import TgpiError
from tgpi.ros.estimator.covariance import HUGE, Covariance, StatedError
from tgpi.ros.estimator.placement import Placement
from tgpi.ros.estimator.subscription import Subscription
from tgpi.ros.estimator.transforms import Transforms
from tgpi.ros.messages.odometry import UNMOVED, Fix, Frames, Reading, decode_reading
from tgpi.ros.node import ScenarioNode
from tgpi.scenario.fields import Flag, Number
from tgpi.scenario.poses import Pose, PoseValues

REMEMBERED = 2.0
"""A message that was dropped is reported for this long, s."""
LEAST_UPRIGHT = 0.1
"""The cosine of the steepest tilt that is believed."""


class OdometryListener:
    """Keeps the newest valid state, for as long as it is fresh.

    Args:
        hear: Called with each valid state, in the order of their stamps.
    """

    def __init__(self, node: ScenarioNode, hear: Callable[[Fix], None] = lambda _: None) -> None:
        self._node, self._hear = node, hear
        self._timeout: float = node.option(
            "odometry_timeout", Number(0.01, MAX_AGE / 2), 0.5, "Older odometry is not used, s."
        )
        mount = node.option(
            "odometry_mount",
            PoseValues(),
            None,
            "Where the estimator's sensor is on the vehicle, with x forward, y left and z up.",
        )
        self._uses_covariance: bool = node.option(
            "odometry_covariance", Flag(), True, "Take the position error from the covariance."
        )
        self.transforms = Transforms(node)
        self._mount, self._placement = mount and Pose.of(mount), Placement(node, self.transforms)
        self._error, self._subscription = StatedError(), Subscription(node, self._receive)
        self._simulated_time = node.get_parameter("use_sim_time").value
        self._fix: Fix | None = None
        self._jumped, self._dropped = False, 0
        self._refusal, self._refused_at, self._last_was_good = "", -math.inf, False

    def fresh(self) -> Fix | None:
        """The newest state, or None if there is none that can be flown on."""
        if self._fix and abs(self._node.now() - self._fix.time) > self._timeout:
            self._fix = None  # for good: a clock that jumped back will pass its stamp again
        return self._fix

    @property
    def problem(self) -> str:
        """Why `fresh` returns None, if it does."""
        if self._last_was_good:
            return f"odometry is stale: none for {self._timeout:g} s"
        return self._refusal or self._subscription.silence

    @property
    def warnings(self) -> list[str]:
        """What is wrong with odometry that can still be flown on."""
        warnings = []
        if abs(self._node.now() - self._refused_at) < REMEMBERED:
            warnings.append(self._refusal)
        if (found := self._error.found) in (Covariance.NEGATIVE, Covariance.NOT_FINITE):
            warnings.append(f"the covariance is {found.value}, and is not used")
        return warnings

    @property
    def values(self) -> dict[str, Any]:
        """For the diagnostics."""
        return {
            "covariance": self._error.found.value if self._uses_covariance else "not used",
            "twist": "given" if self._fix and self._fix.has_twist else "none",
            "placed_by": self._placement.source or "nothing",
            "dropped_odometry": self._dropped,
        }

    def _receive(self, message: Any) -> None:
        try:
            reading, last = decode_reading(message, self._node.frame), self.fresh()
            time = self._time_of(reading)
            if last and time < last.time:
                raise TgpiError("its stamps are out of order")
            if last and time == last.time:  # as a paused simulator repeats it
                return
            self._fix = self._placed(reading, time)
        except TgpiError as error:
            self._refusal, self._refused_at = f"odometry refused: {error}", self._node.now()
            self._dropped, self._last_was_good = self._dropped + 1, False
        else:
            self._jumped, self._last_was_good = False, True
            self._hear(self._fix)

    def _time_of(self, reading: Reading) -> float:
        """Nothing is measured after it has come. But `/clock` may come after the odometry."""
        now = self._node.now()
        if abs(age := now - reading.time) > self._timeout:
            raise TgpiError(
                f"it is stamped over {self._timeout:g} s in the {'past' if age > 0 else 'future'}; "
                "check use_sim_time, the vehicle's clock and odometry_timeout"
            )
        return reading.time if self._simulated_time else min(reading.time, now)

    def _placed(self, reading: Reading, time: float) -> Fix:
        frame, jumped = self._placement.pose_for(reading)
        self._jumped |= jumped  # kept for the next, if this one is refused
        if self._uses_covariance:
            self._error.update(reading.covariance, frame.rotation.as_matrix())
        if self._error.is_lost:
            raise TgpiError(
                f"its covariance is huge, over ({HUGE:g} m)^2; "
                "if that is only a placeholder, set odometry_covariance to false"
            )
        position, velocity, attitude = reading.position, reading.velocity, reading.attitude
        if self._mount:
            attitude = attitude * self._mount.rotation.inv()
            arm = attitude.apply(self._mount.position)
            position = position - arm
            velocity = velocity - np.cross(reading.rates, arm) if velocity.any() else velocity
        x, y, _, _ = quaternion = (frame.rotation * attitude).as_quat()
        if 1 - 2 * (x * x + y * y) < LEAST_UPRIGHT:
            raise TgpiError(
                "it has the vehicle on its side or upside down, as in a frame with y up or z down; "
                "set odometry_origin and odometry_mount"
            )
        position, velocity = frame.place(position), frame.rotation.apply(velocity)
        frames = Frames(reading.frame, frame, reading.child_frame, self._mount or UNMOVED)
        return Fix(time, position, velocity, quaternion, self._error.size, self._jumped, frames)
