"""Asking for streams, parameters and single messages, again and again: any request can be lost."""

import collections
import math
from collections.abc import Container, Iterator, Mapping

from tgpi.autopilot.firmware.firmware import Firmware
from tgpi.autopilot.mavlink import Message, mavlink

COMMON_STREAMS = {"ATTITUDE_TARGET": 10, "EXTENDED_SYS_STATE": 5, "GPS_RAW_INT": 2}
SINGLES = ("GPS_GLOBAL_ORIGIN", "HOME_POSITION")
RETRY_PERIOD, REFRESH_PERIOD = 0.25, 2.0
"""How often we ask for what has not come yet, and for what may have changed, s."""


class Schedule:
    """Says when each of several periodic jobs is due."""

    def __init__(self) -> None:
        self._done: dict[str, float] = {}

    def due(self, job: str, period: float, now: float) -> bool:
        """True at once, and then once in each period."""
        if now - self._done.get(job, -math.inf) < period - 1e-3:
            return False
        self._done[job] = now
        return True


class Requests:
    """Makes the requests to one autopilot."""

    def __init__(self, firmware: Firmware, target: tuple[int, int]) -> None:
        self._target, self._parameters = target, firmware.parameters
        self._streams: Mapping[str, float] = {**firmware.streams, **COMMON_STREAMS}
        self._counts: collections.Counter[str] = collections.Counter()
        self._schedule = Schedule()

    def command(self, command: int, *values: float) -> Message:
        padded = (*values, *[0] * (7 - len(values)))
        return mavlink.MAVLink_command_long_message(*self._target, command, 0, *padded)

    def single(self, kind: str) -> Message:
        """The request for one copy of a message."""
        return self.command(mavlink.MAV_CMD_REQUEST_MESSAGE, _id_of(kind))

    def count(self, kind: str) -> None:
        """Note that a message has arrived."""
        self._counts[kind] += 1

    def due(self, now: float, known: Container[str]) -> Iterator[Message]:
        """What to ask for now, given the parameters that are known."""
        if self._schedule.due("streams", 1.0, now):
            # A ground station on the same link may have slowed a stream down.
            for kind, rate in self._streams.items():
                if self._counts[kind] < rate / 2:
                    interval = 1000 * round(1000 / rate)  # ArduCopter takes whole milliseconds
                    yield self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, _id_of(kind), interval)
            self._counts.clear()
            yield from map(self.single, SINGLES)
        for name in self._parameters:
            if self._schedule.due(name, REFRESH_PERIOD if name in known else RETRY_PERIOD, now):
                yield mavlink.MAVLink_param_request_read_message(*self._target, name.encode(), -1)


def _id_of(kind: str) -> int:
    return getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
