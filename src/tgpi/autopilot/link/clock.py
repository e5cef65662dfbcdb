"""The autopilot's time since boot, told in our time."""

import collections
import math

from tgpi.autopilot.mavlink import Message, mavlink

MAX_SLIP = 1.0
"""A clock that moves further than this against ours has been restarted, s."""


class Timesync:
    """Keeps the offset between the clocks within the bounds that each message sets.

    A message was stamped before it arrived, and an answer after the question left. A slow round
    trip gives wide bounds and changes nothing, so a link that starts to lag shows as old states.
    """

    def __init__(self) -> None:
        self.restarted = False
        self.round_trip = math.nan
        self._offset = math.inf
        self._latest = -math.inf
        self._questions: collections.deque[int] = collections.deque(maxlen=50)

    def question(self, now: float) -> Message:
        self._questions.append(round(now * 1e9))
        return mavlink.MAVLink_timesync_message(0, self._questions[-1])

    def answer(self, message: Message, now: float) -> None:
        """Take in a TIMESYNC, unless it is a question or the answer to someone else's."""
        if message.tc1 and message.ts1 in self._questions:
            asked, boot_time = message.ts1 / 1e9, message.tc1 / 1e9
            if math.isnan(self.round_trip):
                self._offset = min(self._offset, (asked + now) / 2 - boot_time)
                self._offset = max(self._offset, asked - boot_time)
            self.round_trip = now - asked
            self._bound(boot_time, asked, now)

    def local(self, boot_time: float, now: float) -> float:
        """When a message that arrives `now` was stamped."""
        self._bound(boot_time, -math.inf, now)
        return boot_time + self._offset

    def _bound(self, boot_time: float, earliest: float, latest: float) -> None:
        offset = min(max(self._offset, earliest - boot_time), latest - boot_time)
        slipped = not math.isnan(self.round_trip) and abs(offset - self._offset) > MAX_SLIP
        self.restarted |= slipped or boot_time < self._latest - MAX_SLIP
        self._offset, self._latest = offset, max(self._latest, boot_time)
