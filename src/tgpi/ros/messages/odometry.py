"""The vehicle's state, and the messages in which estimators give it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats
from tgpi.ros import messages
from tgpi.scenario.poses import Pose
from tgpi.scenario.vehicle import VehicleSettings

TYPES = {
    "nav_msgs/msg/Odometry": Odometry,
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "geometry_msgs/msg/PoseWithCovarianceStamped": PoseWithCovarianceStamped,
}


@dataclass(frozen=True, eq=False)
class Frames:
    """The two that an estimator names, and where they lie. Scans may come in either."""

    fixed: str
    origin: Pose
    """Of the fixed one, in the world."""
    child: str
    """Empty if the message names none."""
    mount: Pose
    """Of the child, on the body."""

    def carried(self, body: str) -> dict[str, Pose]:
        """The frames whose poses on the body are known, given the node's name for that."""
        bodies = dict.fromkeys((body, "base_link"), UNMOVED)
        return bodies | {self.child: self.mount} if self.child else bodies


UNMOVED = Pose.of()


@dataclass(frozen=True, eq=False)
class Fix:
    """The vehicle's state at one time."""

    time: float
    """Seconds on the node's clock."""
    position: Floats
    """(3,), m."""
    velocity: Floats
    """(3,), m/s, in the world frame. Exact zeros stand for "not measured"."""
    attitude: Floats
    """The quaternion (x, y, z, w) from the body frame to the world frame."""
    position_error: tuple[float, float] | None = None
    """The standard deviation on each horizontal axis and on the vertical one, m, if it is known."""
    jumped: bool = False
    """Whether the estimator's frame has been moved since the last one."""
    frames: Frames = Frames("", UNMOVED, "", UNMOVED)

    @property
    def has_twist(self) -> bool:
        return bool(self.velocity.any())

    @property
    def state(self) -> Floats:
        """(6,), as the controller takes it."""
        return np.concatenate([self.position, self.velocity])

    def error_for(self, vehicle: VehicleSettings) -> tuple[float, float]:
        """The position error that counts: the larger of this one's and the vehicle's key."""
        horizontal, vertical = map(max, vehicle.position_errors, self.position_error or (0.0, 0.0))
        return horizontal, vertical


@dataclass(frozen=True, eq=False)
class Reading:
    """What a message says of the estimator's own sensor, all in the estimator's own frame."""

    time: float
    frame: str
    position: Floats
    attitude: Rotation
    velocity: Floats
    """(3,), m/s. Zeros if the message has none."""
    rates: Floats
    """(3,), rad/s, likewise."""
    covariance: Floats
    """(3, 3), of the position, m^2, likewise. It is not checked."""
    child_frame: str = ""


def decode_reading(message: Any, default_frame: str) -> Reading:
    """For any of `TYPES`. Raises a `TgpiError` if the message holds no valid state."""
    pose, covariance = message.pose, np.zeros((3, 3))
    if not isinstance(message, PoseStamped):
        pose, covariance = pose.pose, np.reshape(pose.covariance, (6, 6))[:3, :3]
    position = messages.read_vector(pose.position, "position")
    attitude = Rotation.from_quat(messages.read_quaternion(pose.orientation, "orientation"))
    frame, twist = message.header.frame_id.lstrip("/") or default_frame, np.zeros((2, 3))
    child = getattr(message, "child_frame_id", "").lstrip("/")
    if isinstance(message, Odometry):
        turn = message.twist.twist.angular
        twist[0] = messages.read_vector(message.twist.twist.linear, "velocity")
        twist[1] = np.nan_to_num([turn.x, turn.y, turn.z], posinf=0, neginf=0)  # often not known
        if child != frame:
            twist = attitude.apply(twist)
    time = messages.seconds_of(message.header.stamp)
    return Reading(time, frame, position, attitude, twist[0], twist[1], covariance, child)
