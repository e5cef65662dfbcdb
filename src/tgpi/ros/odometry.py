"""The two ends of `odom`: publishing a state, and keeping one that can be trusted."""

from geometry_msgs.msg import Transform, TransformStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats
from tgpi.control.estimation.observer import MAX_AGE
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix, decode_odometry
from tgpi.ros.node import ScenarioNode
from tgpi.scenario.fields import Number

try:
    from tf2_ros import TransformBroadcaster
except ImportError:  # the ROS wheels have no TF
    TransformBroadcaster = None


class OdometryPublisher:
    """A vehicle's end of `odom`. It also broadcasts the pose on TF, where there is TF."""

    def __init__(self, node: ScenarioNode) -> None:
        self._frame = node.frame
        self._body = f"{node.get_namespace()}/base_link".lstrip("/")
        self._publisher = node.create_publisher(Odometry, "odom", messages.STREAM)
        self._broadcaster = TransformBroadcaster(node) if TransformBroadcaster else None

    def publish(self, fix: Fix, body_rates: Floats) -> None:
        """`body_rates` is (3,), rad/s."""
        header = messages.header(self._frame, fix.time)
        message = Odometry(header=header, child_frame_id=self._body)
        message.pose.pose = messages.pose(fix.position, fix.attitude)
        if fix.position_error:
            horizontal, vertical = fix.position_error
            message.pose.covariance[[0, 7, 14]] = horizontal**2, horizontal**2, vertical**2
        in_body = Rotation.from_quat(fix.attitude).apply(fix.velocity, inverse=True)
        message.twist.twist.linear = messages.xyz(in_body)
        message.twist.twist.angular = messages.xyz(body_rates)
        self._publisher.publish(message)
        if self._broadcaster:
            transform = Transform(
                translation=messages.xyz(fix.position), rotation=message.pose.pose.orientation
            )
            self._broadcaster.sendTransform(
                TransformStamped(header=header, child_frame_id=self._body, transform=transform)
            )


class OdometryListener:
    """Keeps the newest valid odometry, for as long as it is fresh."""

    def __init__(self, node: ScenarioNode) -> None:
        self._timeout: float = node.option(
            "odometry_timeout", Number(0.01, MAX_AGE / 2), 0.5, "Older odometry is not used, s."
        )
        self.problem = "no odometry yet"
        """Why `fresh` last returned None."""
        self._node = node
        self._fix: Fix | None = None
        node.create_subscription(Odometry, "odom", self._receive, messages.NEWEST)

    def fresh(self) -> Fix | None:
        """The newest state, or None if there is none that can be flown on."""
        if self._fix and abs(self._node.now() - self._fix.time) > self._timeout:
            self._fix = None  # for good: a clock that jumped back will pass its stamp again
        return self._fix

    def _receive(self, message: Odometry) -> None:
        try:
            fix = decode_odometry(message, self._node.frame)
            self._check_age(self._node.now() - fix.time)
        except TgpiError as error:
            self.problem = f"odometry refused: {error}"
        else:
            self._fix = fix
            self.problem = f"odometry is stale: none for {self._timeout:g} s"

    def _check_age(self, age: float) -> None:
        if abs(age) > self._timeout:
            raise TgpiError(
                f"it is stamped over {self._timeout:g} s in the {'past' if age > 0 else 'future'}; "
                "check use_sim_time, the vehicle's clock and odometry_timeout"
            )
