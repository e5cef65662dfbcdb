"""The qualities of service, and conversions for the small messages that all topics share."""

from typing import Any

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, Quaternion, Transform, TransformStamped, Vector3
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from tgpi.arrays import Floats, finite_vector
from tgpi.errors import TgpiError

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For what stays true: a late subscriber gets the last message."""
STREAM = QoSProfile(depth=1)
"""For publishing what soon goes stale. It is reliable, which suits every subscriber."""
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribing to what soon goes stale. It is best effort, which suits every publisher."""


def seconds_of(time: Time | Duration) -> float:
    return time.sec + time.nanosec * 1e-9


def time_message(seconds: float, kind: Any = Time) -> Any:
    """A `Time`, or a `Duration` if that is the `kind`."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return kind(sec=whole, nanosec=nanoseconds)


def header(frame: str, seconds: float = 0.0) -> Header:
    return Header(frame_id=frame, stamp=time_message(seconds))


def xyz(values: Any, kind: Any = Vector3) -> Any:
    """A `Vector3`, or a `Point` if that is the `kind`."""
    x, y, z = map(float, values)
    return kind(x=x, y=y, z=z)


def quaternion(values: Any) -> Quaternion:
    x, y, z, w = map(float, values)
    return Quaternion(x=x, y=y, z=z, w=w)


def pose(position: Any, attitude: Any = (0, 0, 0, 1)) -> Pose:
    return Pose(position=xyz(position, Point), orientation=quaternion(attitude))


def transform(header: Header, child: str, position: Any, attitude: Any) -> TransformStamped:
    placed = Transform(translation=xyz(position), rotation=quaternion(attitude))
    return TransformStamped(header=header, child_frame_id=child, transform=placed)


def read_vector(message: Any, name: str, axes: str = "xyz") -> Floats:
    """The numbers of a point or a vector. A `TgpiError` names any that is not finite."""
    try:
        return finite_vector([getattr(message, axis) for axis in axes], tuple(axes))
    except ValueError as error:
        raise TgpiError(f"the {name} {error}") from None


def read_quaternion(message: Quaternion, name: str) -> Floats:
    """(x, y, z, w), of unit length. One that is far from that is an error, not a rotation."""
    values = read_vector(message, name, "xyzw")
    length = float(values @ values) ** 0.5
    if abs(length - 1) > 0.01:
        raise TgpiError(f"the {name} must be a unit quaternion, but its length is {length:.3g}")
    return values / length


def check_frame(message: Any, frame: str) -> None:
    """Raise a `TgpiError` if the message names a frame other than this one."""
    if (named := message.header.frame_id.lstrip("/")) not in ("", frame):
        raise TgpiError(
            f"it is in the frame '{named}', not '{frame}'; transform it, or set the parameter frame"
        )
