"""The topic `odom`: the vehicle's state."""

from dataclasses import dataclass

from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats
from tgpi.ros import messages


@dataclass(frozen=True, eq=False)
class Fix:
    """The vehicle's state at one time."""

    time: float
    """Seconds on the node's clock."""
    position: Floats
    """(3,), m."""
    velocity: Floats
    """(3,), m/s, in the world frame."""
    attitude: Floats
    """The quaternion (x, y, z, w) from the body frame to the world frame."""
    position_error: tuple[float, float] | None = None
    """The standard deviation on each horizontal axis and on the vertical one, m, if it is known."""


def decode_odometry(message: Odometry, frame: str) -> Fix:
    """Raises a `TgpiError` if the message is in another frame, or holds no valid state."""
    messages.check_frame(message, frame)
    position = messages.read_vector(message.pose.pose.position, "position")
    attitude = messages.read_quaternion(message.pose.pose.orientation, "orientation")
    velocity = messages.read_vector(message.twist.twist.linear, "velocity")
    if message.child_frame_id.lstrip("/") != frame:
        velocity = Rotation.from_quat(attitude).apply(velocity)
    return Fix(messages.seconds_of(message.header.stamp), position, velocity, attitude)
