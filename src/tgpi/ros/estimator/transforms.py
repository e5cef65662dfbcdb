"""Asking TF where one frame lies in another."""

from typing import Any

from rclpy.time import Time
from scipy.spatial.transform import Rotation

from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.estimator.subscription import waiting
from tgpi.ros.node import ScenarioNode
from tgpi.scenario.fields import Number
from tgpi.scenario.poses import Pose

try:
    import tf2_ros
except ImportError:  # the ROS wheels have no TF
    tf2_ros = None


class Transforms:
    """It listens to TF only from the first question on, since a busy `/tf` is costly in Python."""

    def __init__(self, node: ScenarioNode) -> None:
        self._node = node
        self._timeout: float = node.option(
            "transform_timeout", Number(0.01, 1e6), 2.0, "An older transform is not used, s."
        )
        self._listener: Any = None

    def latest(self, frame: str, otherwise: str) -> Pose:
        """The newest pose of a frame. To wait for one as new as the odometry would delay that.

        Args:
            otherwise: What the user can do without TF.

        Raises:
            TgpiError: There is none, or it is stale.
        """
        target = self._node.frame
        missing = f"no transform: it is in the frame '{frame}', not '{target}'"
        if tf2_ros is None:
            raise TgpiError(f"{missing}, and tf2_ros is not installed; {otherwise}")
        if not (found := self._look_up(frame, target, Time())):
            raise TgpiError(f"{missing}; publish one on TF, or {otherwise}")

        stamp = messages.seconds_of(found.header.stamp)  # zero for a static one
        if stamp and abs(age := self._node.now() - stamp) > self._timeout:
            if age < 0:  # TF would keep it as the newest, as after the clock has jumped back
                self._listener.buffer.clear()
            raise TgpiError(
                f"stale transform: that of '{frame}' in '{target}' is stamped over "
                f"{self._timeout:g} s in the {'past' if age > 0 else 'future'}; "
                "check its publisher and transform_timeout"
            )
        return _pose_of(found.transform)

    def at(self, frame: str, parent: str, time: float) -> Pose | None:
        """The pose of a frame in another at some time, if there is TF and it knows."""
        found = tf2_ros and self._look_up(
            frame, parent, Time(nanoseconds=max(round(time * 1e9), 0))
        )
        return _pose_of(found.transform) if found else None

    def _look_up(self, frame: str, parent: str, time: Time) -> Any:
        self._listener = self._listener or tf2_ros.TransformListener(tf2_ros.Buffer(), self._node)
        for message in waiting(self._listener.tf_sub):
            self._listener.callback(message)
        try:
            return self._listener.buffer.lookup_transform(parent, frame, time)
        except tf2_ros.TransformException:
            return None


def _pose_of(transform: Any) -> Pose:
    rotation = messages.read_quaternion(transform.rotation, "transform's rotation")
    position = messages.read_vector(transform.translation, "transform's translation")
    return Pose(position, Rotation.from_quat(rotation))
