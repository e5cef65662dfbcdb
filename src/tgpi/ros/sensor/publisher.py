"""The simulator's end of `points`, or of `depth` and `camera_info`."""

from collections.abc import Callable
from functools import partial

from sensor_msgs.msg import CameraInfo, Image, PointCloud2

from tgpi.arrays import Floats
from tgpi.ros import messages
from tgpi.ros.messages.clouds import encode_cloud
from tgpi.ros.messages.depth import OPTICAL, Pinhole, encode_camera, encode_depth
from tgpi.ros.node import ScenarioNode
from tgpi.ros.worker import Worker
from tgpi.scenario.sensor import SensorSettings
from tgpi.scenario.shapes import Shapes
from tgpi.seeds import Stream, generator
from tgpi.simulation.scanner import Scan, Scanner
from tgpi.world.world import World

try:
    from tf2_ros import StaticTransformBroadcaster
except ImportError:  # the ROS wheels have no TF
    StaticTransformBroadcaster = None


class ScanPublisher:
    """Casts its rays on a worker, so that the odometry keeps its pace."""

    def __init__(self, node: ScenarioNode, sensor: SensorSettings, world: World) -> None:
        self._new_scanner = partial(Scanner, sensor, world, generator(node.seed, Stream.SENSOR))
        self._scanner, self._rows = self._new_scanner(), sensor.rays[1]
        self._worker = Worker(node, lambda error: node.get_logger().error(f"no scan: {error}"))
        self._frame = node.body_frame
        if sensor.mount:
            self._frame = self._frame.removesuffix("base_link") + "sensor"
        self._camera = Pinhole.of(sensor) if sensor.pattern == "image" else None
        if self._camera:
            self._frame += "_optical"
            self._scans = node.create_publisher(Image, "depth", messages.STREAM)
            self._info = node.create_publisher(CameraInfo, "camera_info", messages.LATCHED)
            # Ahead of the first image, which would be refused without it.
            self._info.publish(encode_camera(self._camera, messages.header(self._frame)))
        else:
            self._scans = node.create_publisher(PointCloud2, "points", messages.STREAM)
        if StaticTransformBroadcaster and self._frame != node.body_frame:
            rotation = sensor.pose.rotation * OPTICAL if self._camera else sensor.pose.rotation
            header = messages.header(node.body_frame)
            pose = sensor.pose.position, rotation.as_quat()
            self._broadcaster = StaticTransformBroadcaster(node)
            self._broadcaster.sendTransform(messages.transform(header, self._frame, *pose))

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def start_over(self) -> None:
        """Forget when the next scan is due, as when the clock has jumped back."""
        self._scanner = self._new_scanner()

    def look(self, state: Floats, time: float, moving: Callable[[], Shapes]) -> None:
        """Publish a scan from the quadrotor's 12 true states, with what moves, if one is due."""
        if not self.busy and self._scanner.is_due(time):
            scan = partial(self._scanner.scan, state.copy(), time, moving=moving())
            self._worker.submit(scan, self._publish)

    def _publish(self, scan: Scan) -> None:
        header = messages.header(self._frame, scan.time)
        if self._camera:
            self._info.publish(encode_camera(self._camera, header))
            self._scans.publish(encode_depth(scan.points[:, 0].reshape(self._rows, -1), header))
        else:
            self._scans.publish(encode_cloud(scan.points, header, self._rows))
