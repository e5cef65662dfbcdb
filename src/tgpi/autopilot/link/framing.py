"""Cutting a stream of bytes into MAVLink messages.

A false start costs one byte here. pymavlink's parser would skip good frames with it.
"""

import re
from collections.abc import Hashable, Iterator

from tgpi.autopilot.mavlink import Message, mavlink

FRAME_START = re.compile(b"[\xfd\xfe]")
EXTRA_EFFECTS = frozenset(
    mavlink.x25crc(bytes([extra])).crc ^ mavlink.x25crc(bytes(1)).crc for extra in range(256)
)
"""A checksum ends with one byte, CRC_EXTRA, from the message's definition. As a CRC is linear,
these are all the ways in which that byte can change it."""


class Framing:
    """Finds the intact messages, and skips whole those that pymavlink cannot read."""

    def __init__(self) -> None:
        self.bad_bytes = 0
        self._codec = mavlink.MAVLink(None)
        self._unfinished: dict[Hashable, bytes] = {}

    def messages(self, peer: Hashable, data: bytes) -> Iterator[Message]:
        """Those that these bytes from a peer complete."""
        data, start = self._unfinished.pop(peer, b"") + data, 0
        while marker := FRAME_START.search(data, start):
            self.bad_bytes += marker.start() - start
            start = marker.start()
            checked, signature = _lengths(data[start : start + 3])
            if (end := start + checked + signature) > len(data):
                self._unfinished[peer] = data[start:]
                return
            if not _may_be_intact(data[start : start + checked]):
                self.bad_bytes, start = self.bad_bytes + 1, start + 1
                continue
            if message := self._decode(data[start:end]):
                yield message
            start = end
        self.bad_bytes += len(data) - start

    def clear(self) -> None:
        """Drop the halves of frames, when their stream has ended."""
        self._unfinished.clear()

    def _decode(self, frame: bytes) -> Message | None:
        try:
            message = self._codec.decode(bytearray(frame))
        except mavlink.MAVError:  # the sender defines this message in another way
            return None
        return message if message.get_msgId() in mavlink.mavlink_map else None


def _lengths(head: bytes) -> tuple[int, int]:
    """Of a frame up to its checksum's end, and of its signature, from its first three bytes."""
    if len(head) < 3:
        return 3, 0
    version, payload, flags = head
    if version == mavlink.PROTOCOL_MARKER_V1:
        return mavlink.HEADER_LEN_V1 + payload + 2, 0
    if flags & ~mavlink.MAVLINK_IFLAG_SIGNED:  # no frame: do not wait for the rest of it
        return 0, 0
    return mavlink.HEADER_LEN_V2 + payload + 2, mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * flags


def _may_be_intact(frame: bytes) -> bool:
    """Whether the checksum fits some definition of the message. Noise passes once in 256 times."""
    checksum = int.from_bytes(frame[-2:], "little")
    return bool(frame) and checksum ^ mavlink.x25crc(frame[1:-2] + bytes(1)).crc in EXTRA_EFFECTS
