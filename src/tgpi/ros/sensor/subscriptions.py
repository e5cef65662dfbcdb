"""Subscribing to a sensor's topics, and reading what comes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image, PointCloud2

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.messages.clouds import MOST_POINTS, decode_cloud
from tgpi.ros.messages.depth import MOST_PIXELS, decode_camera, decode_depth
from tgpi.ros.node import ScenarioNode
from tgpi.ros.sensor.checks import check_view
from tgpi.ros.sensor.placement import Returns
from tgpi.scenario.sensor import SensorSettings

TOPICS = {
    "points": "A lidar's or a camera's PointCloud2.",
    "depth": "A camera's rectified depth Image.",
    "camera_info": "The CameraInfo of that image.",
}
FEW = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)


class ScanSubscriptions:
    """With no sensor in the scenario, it only warns of the first scan.

    Args:
        hear: Called with each scan that can be read.
        refuse: Called with what is wrong with any other.
    """

    def __init__(
        self,
        node: ScenarioNode,
        hear: Callable[[Returns], None],
        refuse: Callable[[TgpiError], None],
    ) -> None:
        self._node, self._hear, self._refuse = node, hear, refuse
        given = {name: node.topic_option(name, meaning) for name, meaning in TOPICS.items()}
        self.topics = {name: node.resolve_topic_name(topic) for name, topic in given.items()}
        """In full, for messages."""
        self.thinning = "none"
        """Why the last scan was thinned, if it was."""
        self._info: CameraInfo | None = None
        self._has_warned_of_size = False
        self._scans = [
            node.create_subscription(kind, given[name], partial(self._receive, name), FEW)
            for name, kind in (("points", PointCloud2), ("depth", Image))
        ]
        if node.scenario.sensor:
            node.hear_all(CameraInfo, given["camera_info"], self._keep, messages.LATCHED)

    def _keep(self, info: CameraInfo) -> None:
        self._info = info

    def _receive(self, name: str, message: Any) -> None:
        if not (sensor := self._node.scenario.sensor):
            self._stop_listening(self.topics[name])
            return
        is_image, frame = name == "depth", message.header.frame_id.lstrip("/")
        try:
            points = self._read_image(message, sensor) if is_image else decode_cloud(message)
        except TgpiError as error:
            self._refuse(error)
            return
        self._note_size(message.height * message.width, MOST_PIXELS if is_image else MOST_POINTS)
        time = messages.seconds_of(message.header.stamp)
        self._hear(Returns(points, frame, is_image or "_optical" in frame, time))

    def _read_image(self, image: Image, sensor: SensorSettings) -> Floats:
        if not self._info:
            raise TgpiError(f"the depth image has no camera_info on {self.topics['camera_info']}")
        frames = {each.header.frame_id.lstrip("/") for each in (image, self._info)}
        if len(frames - {""}) > 1:
            raise TgpiError("its camera_info is that of another frame; check camera_info_topic")
        camera = decode_camera(self._info)
        points = decode_depth(image, camera, sensor.range[0])
        check_view(camera, sensor)
        return points

    def _note_size(self, rays: int, most: int) -> None:
        self.thinning = f"it has over {most:,} rays" if rays > most else "none"
        if rays > most and not self._has_warned_of_size:
            self._has_warned_of_size = True
            self._node.get_logger().warning(f"scan thinned: {self.thinning}")

    def _stop_listening(self, topic: str) -> None:
        if self._scans:
            self._node.get_logger().warning(
                f"scans come on {topic}, but the scenario has no sensor, so nothing that they "
                "show is avoided; set sensor.model"
            )
        while self._scans:
            self._node.destroy_subscription(self._scans.pop())
