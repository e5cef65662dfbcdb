"""Subscribing to a topic of markers, and reading them beside the control loop."""

from collections import deque
from collections.abc import Callable
from functools import partial

from rclpy.qos import QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import MarkerArray

from tgpi.errors import TgpiError
from tgpi.ros.messages.marker_bytes import read_markers
from tgpi.ros.messages.movers import Update, update_of
from tgpi.ros.node import ScenarioNode
from tgpi.ros.worker import Worker

EACH = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""A message changes only the markers that it names, so the newest does not replace the others."""
MOST_WAITING_BYTES = 2**20
"""Beyond this, the oldest that are still unread are dropped."""
SHORT = 2**12
"""A message of fewer bytes is read at once, which takes less time than to start a thread."""
STRETCH = 300
"""After so many markers, the reader lets a cycle that is under way finish."""


class MarkerSubscription:
    """Calls `hear` with each message that can be read, in order, and `refuse` for any other.

    Args:
        cycles: The worker whose jobs come first.
    """

    def __init__(
        self,
        node: ScenarioNode,
        topic: str,
        cycles: Worker,
        hear: Callable[[Update], None],
        refuse: Callable[[TgpiError], None],
    ) -> None:
        self._cycles, self._hear, self._refuse = cycles, hear, refuse
        self._waiting: deque[bytes] = deque()
        self._reader = Worker(node, partial(self._then, refuse))
        node.create_subscription(MarkerArray, topic, self._receive, EACH, raw=True)

    def _receive(self, message: bytes) -> None:
        self._waiting.append(message)
        while len(self._waiting) > 1 and sum(map(len, self._waiting)) > MOST_WAITING_BYTES:
            self._waiting.popleft()
        self._read()

    def _read(self) -> None:
        while self._waiting and not self._reader.busy:
            if len(message := self._waiting.popleft()) >= SHORT:
                self._reader.submit(partial(self._decode, message), partial(self._then, self._hear))
                return
            try:
                update = self._decode(message)
            except TgpiError as error:
                self._refuse(error)
            else:
                self._hear(update)

    def _decode(self, message: bytes) -> Update:
        markers = []
        for marker in read_markers(message):
            markers.append(marker)
            if len(markers) % STRETCH == 0:
                self._cycles.give_way()
        return update_of(markers)

    def _then(self, deliver: Callable[..., None], result: Update | TgpiError) -> None:
        deliver(result)
        self._read()
