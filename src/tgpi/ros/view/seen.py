"""`seen`: the obstacles that the controller remembers."""

import math
import time
from collections.abc import Callable

from sensor_msgs.msg import PointCloud2

from tgpi.arrays import Floats
from tgpi.ros import messages
from tgpi.ros.messages.clouds import encode_cloud
from tgpi.ros.node import ScenarioNode

FRAME_TIME = 0.5
"""The least wall seconds between two pictures."""
MOST_POINTS = 40_000
"""They fit the half megabyte that Fast DDS shares between two processes."""


class SeenView:
    def __init__(self, node: ScenarioNode) -> None:
        self._node, self._drawn_at = node, -math.inf
        self._publisher = node.create_publisher(PointCloud2, "seen", messages.STREAM)

    def show(self, remembered: Callable[[int], Floats]) -> None:
        """Ask for at most so many points and publish them, if it is time and someone watches."""
        now = time.monotonic()
        if now >= self._drawn_at + FRAME_TIME and self._publisher.get_subscription_count():
            self._drawn_at, header = now, messages.header(self._node.frame, self._node.now())
            self._publisher.publish(encode_cloud(remembered(MOST_POINTS), header))
