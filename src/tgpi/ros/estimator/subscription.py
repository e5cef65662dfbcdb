"""Subscribing to an estimator's topic, whichever type of message that has."""

from collections.abc import Callable, Iterator
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

from tgpi.ros.messages.odometry import TYPES
from tgpi.ros.node import HEARTBEAT, ScenarioNode

EACH = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Best effort suits every publisher. The depth keeps what comes while the node is busy."""


def waiting(subscription: Any) -> Iterator[Any]:
    """Take the messages that are queued. rclpy takes one a turn, so a busy node falls behind."""
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, False)
        if taken is None:
            return
        yield taken[0]


class Subscription:
    """`odom` is always `Odometry`. Any other topic has the type of its first publisher."""

    def __init__(self, node: ScenarioNode, receive: Callable[[Any], None]) -> None:
        self._node, self._receive = node, receive
        self._topic = node.topic_option(
            "odometry",
            "The estimator's Odometry, PoseStamped or PoseWithCovarianceStamped.",
            "odom",
        )
        self._full_name: str = node.resolve_topic_name(self._topic)
        self.silence = f"no odometry yet on {self._full_name}"
        """Why nothing has come, if nothing has."""
        self._kind = None
        if self._topic == "odom":
            self._subscribe(Odometry)
        self._search = node.create_timer(HEARTBEAT, self._find_type, clock=node.wall_clock)

    def _subscribe(self, kind: Any) -> None:
        self._kind = kind
        self._subscription = self._node.create_subscription(kind, self._topic, self._drain, EACH)

    def _drain(self, message: Any) -> None:
        for each in (message, *waiting(self._subscription)):
            self._receive(each)

    def _find_type(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self._full_name):
            kind = TYPES.get(publisher.topic_type)
            if kind and not self._kind:
                self._subscribe(kind)
            if kind and kind is self._kind:
                self._search.cancel()
                return
            advice = "name it in odometry_topic" if kind else f"it must be {' or '.join(TYPES)}"
            self.silence = f"no odometry: {self._full_name} is {publisher.topic_type}; {advice}"
