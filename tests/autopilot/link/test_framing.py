"""Messages that pymavlink cannot read are no noise, and delay nothing."""

import contextlib
import struct

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from tests.autopilot.link.test_connection import open_link
from tests.autopilot.link.wires import UdpClient

HEARTBEAT = mavlink.MAVLink_heartbeat_message(2, 12, 0, 0, 4, 3).pack(mavlink.MAVLink(None, 1, 1))
FALSE_STARTS = b"\x01\xfd\xf0\x00\x00\xfe\xf0\x07" * 4
"""A payload that seems to hold the beginnings of long frames."""


def frame(number, payload, extra, signed=False):
    head = struct.pack("<6BHB", len(payload), signed, 0, 7, 1, 1, number & 0xFFFF, number >> 16)
    checksum = mavlink.x25crc(head + payload + bytes([extra])).crc
    return b"\xfd" + head + payload + struct.pack("<H", checksum) + b"\xfd" * 13 * signed


def received(*chunks):
    """The kinds of message that have come out when the last chunk is in, and the bad bytes."""
    with contextlib.closing(UdpClient()) as wire:
        link = open_link(wire.connection)
        for chunk in chunks:
            wire.write(chunk)
        kinds = [message.get_type() for _, message in link.receive(0.0)]
        link.close()
    return kinds, link.bad_bytes


@pytest.mark.parametrize(
    "foreign",
    [
        frame(290, FALSE_STARTS, 251),
        frame(410, FALSE_STARTS, 160, signed=True),
        frame(70_000, HEARTBEAT, 3),
        frame(mavlink.MAVLINK_MSG_ID_ATTITUDE, FALSE_STARTS, 1),
    ],
    ids=["ESC_INFO", "a signed EVENT", "one that carries a frame", "one that is defined otherwise"],
)
def test_a_foreign_message_is_skipped_whole(foreign):
    assert received(foreign + HEARTBEAT) == (["HEARTBEAT"], 0)
    assert received(foreign[:2], foreign[2:20], foreign[20:] + HEARTBEAT) == (["HEARTBEAT"], 0)


def test_a_message_with_new_extension_fields_is_read():
    longer = frame(0, HEARTBEAT[10:-2] + FALSE_STARTS, mavlink.MAVLink_heartbeat_message.crc_extra)
    assert received(longer) == (["HEARTBEAT"], 0)


def test_noise_that_looks_like_a_foreign_message_hides_nothing():
    head = frame(290, bytes(30), 251)[:10]
    assert received(head + 3 * HEARTBEAT) == (3 * ["HEARTBEAT"], len(head))


def test_noise_with_impossible_flags_delays_nothing():
    assert received(b"\xfd\xf0\x55" + HEARTBEAT) == (["HEARTBEAT"], 3)
