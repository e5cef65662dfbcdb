"""Telling whether a second node is sending on one of the bridge's topics.

A node that was killed stays in ROS's graph for many seconds, and a message does not say who sent
it in every ROS release. So the messages themselves must show that there are two senders.
"""

import collections
import math
from collections.abc import Iterable

MEMORY = 2.0
"""A rival counts for this long after the last sign of it, s."""
LEAST_OVERLAP = 0.25
"""Less may be one controller that is catching up, s."""
SLACK = 0.9
"""Only this share of a tape's length counts, so that an early tape is soon made up for."""


class Rivals:
    """Odometry that is not ours shows a rival, and so do more tapes than there is time to fly."""

    def __init__(self) -> None:
        self._ours: collections.deque[tuple[float, ...]] = collections.deque(maxlen=200)
        self._booked_until = -math.inf
        self._heard: dict[str, float] = {}

    def sending(self, now: float) -> list[str]:
        """The topics on which a rival has lately been heard."""
        return [topic for topic, at in self._heard.items() if 0 <= now - at < MEMORY]

    def sent_odometry(self, position: Iterable[float]) -> None:
        self._ours.append(tuple(position))

    def heard_odometry(self, position: Iterable[float], now: float) -> None:
        if tuple(position) not in self._ours:
            self._heard["odom"] = now

    def heard_tape(self, start: float, length: float, now: float) -> None:
        """Note a tape that is to be flown for `length` seconds from `start`."""
        if self._booked_until - start > max(2 * length, LEAST_OVERLAP):
            self._heard["setpoint"], self._booked_until = now, start
        self._booked_until = max(self._booked_until, start) + SLACK * length
