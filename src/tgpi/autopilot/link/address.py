"""Connection strings, written as pymavlink writes them."""

import re
from dataclasses import dataclass
from typing import Any

from tgpi.scenario.fields import SettingError, refuse, suggest

SCHEMES = ("udpin", "udpout", "tcp", "tcpin")
DEFAULT_BAUD = 115_200


@dataclass(frozen=True)
class Address:
    """A host and a port, or a serial device and a baud rate."""

    scheme: str
    """One of `SCHEMES`, or "serial"."""
    place: str
    number: int

    def __str__(self) -> str:
        if self.scheme == "serial":
            return f"{self.place},{self.number}"
        return f"{self.scheme}:{self.place}:{self.number}"


class Connection:
    """The kind of the setting `connection`."""

    def parse(self, value: Any) -> Address:
        if isinstance(value, Address):
            return value
        text = value.strip() if isinstance(value, str) else ""
        if serial := re.fullmatch(r"(/[^,]+|COM\d+)(?:, *([1-9]\d{2,7}))?", text):
            if re.search(r":\d{4,}$", serial[1]):
                raise SettingError("", f"put a comma before the baud rate in '{text}'")
            return Address("serial", serial[1], int(serial[2] or DEFAULT_BAUD))
        network = re.fullmatch(r"(?:(\w+):)?([A-Za-z0-9][\w.-]*):(\d{1,9})", text)
        if not network or network[2] in (*SCHEMES, "udp"):
            raise refuse(self, value)
        scheme = "udpin" if network[1] in (None, "udp") else network[1]
        if scheme not in SCHEMES:
            raise SettingError("", f"unknown kind of link '{scheme}'; {suggest(scheme, SCHEMES)}")
        if not 0 < int(network[3]) < 2**16:
            raise SettingError("", f"the port must be from 1 to 65535, not {network[3]}")
        return Address(scheme, network[2], int(network[3]))

    def __str__(self) -> str:
        return (
            "an address such as udpin:127.0.0.1:14540 (PX4 SITL), tcp:127.0.0.1:5762 "
            "(ArduCopter SITL) or /dev/ttyACM0,921600 (serial)"
        )
