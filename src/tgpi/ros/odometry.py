"""A vehicle's end of `odom`."""

from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.node import ScenarioNode

try:
    from tf2_ros import TransformBroadcaster
except ImportError:  # the ROS wheels have no TF
    TransformBroadcaster = None


class OdometryPublisher:
    """It also broadcasts the pose on TF, where there is TF."""

    def __init__(self, node: ScenarioNode) -> None:
        self._frame, self._body = node.frame, node.body_frame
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
            transform = messages.transform(header, self._body, fix.position, fix.attitude)
            self._broadcaster.sendTransform(transform)
