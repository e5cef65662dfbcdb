"""Bytes over UDP, TCP and serial ports, without ever waiting.

pymavlink's own connections sleep while they connect, miss the end of a TCP stream, and send to
every UDP peer they have heard. A loop that flies an aircraft can afford none of that.
"""

import contextlib
import socket
from collections.abc import Hashable
from typing import Any, Protocol

from tgpi.autopilot.link.address import Address
from tgpi.errors import TgpiError

CHUNK = 65_536
UNSENT_MILLISECONDS = 1000
"""TCP gives up on bytes this old, so that no old command arrives when a cut link returns."""


class Transport(Protocol):
    """One open connection. An `OSError` means that it is broken and must be opened again."""

    def read(self) -> tuple[Hashable, bytes] | None:
        """A peer and some bytes from it, if any are waiting."""

    def write(self, data: bytes, peer: Any) -> None:
        """Send the bytes now, or drop them."""

    def close(self) -> None: ...


def open_transport(address: Address) -> Transport:
    """Open the address, whose host must be numeric."""
    if address.scheme == "serial":
        return Serial(address)
    return Udp(address) if address.scheme.startswith("udp") else Tcp(address)


class Udp:
    """A socket that listens (udpin) or speaks first (udpout)."""

    def __init__(self, address: Address) -> None:
        place = (address.place, address.number)
        with contextlib.ExitStack() as on_failure:
            self._socket = on_failure.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._socket.setblocking(False)
            self._listens = address.scheme == "udpin"
            if self._listens:
                self._socket.bind(place)
            else:
                self._socket.connect(place)
            on_failure.pop_all()

    def read(self) -> tuple[Hashable, bytes] | None:
        try:
            data, peer = self._socket.recvfrom(CHUNK)
        except (BlockingIOError, ConnectionError):
            return None
        return peer, data

    def write(self, data: bytes, peer: Any) -> None:
        with contextlib.suppress(OSError):  # a datagram may always be lost
            if not self._listens:
                self._socket.send(data)
            elif peer:
                self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class Tcp:
    """A stream that we dial (tcp) or accept (tcpin)."""

    def __init__(self, address: Address) -> None:
        place = (address.place, address.number)
        self._waiting = address.scheme == "tcpin"
        self._socket = socket.create_server(place) if self._waiting else socket.socket()
        self._tune()
        if not self._waiting:
            self._socket.connect_ex(place)  # a failure shows at the next read

    def read(self) -> tuple[Hashable, bytes] | None:
        try:
            if self._waiting:
                listener, (self._socket, _) = self._socket, self._socket.accept()
                listener.close()
                self._waiting = False
                self._tune()
            data = self._socket.recv(CHUNK)
        except BlockingIOError:
            return None
        if not data:
            raise ConnectionError("the other end closed the connection")
        return None, data

    def write(self, data: bytes, peer: Any) -> None:
        if not self._waiting:
            with contextlib.suppress(BlockingIOError):
                self._socket.send(data)

    def close(self) -> None:
        self._socket.close()

    def _tune(self) -> None:
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if option := getattr(socket, "TCP_USER_TIMEOUT", None):
            self._socket.setsockopt(socket.IPPROTO_TCP, option, UNSENT_MILLISECONDS)


class Serial:
    """A serial port, locked against a second bridge."""

    def __init__(self, address: Address) -> None:
        try:
            import serial
        except ImportError:
            raise TgpiError("a serial connection needs pyserial: pip install pyserial") from None
        self._full = serial.SerialTimeoutException
        try:
            self._port = serial.Serial(
                address.place, address.number, timeout=0, write_timeout=0.005, exclusive=True
            )
        except ValueError as error:  # the driver refuses the baud rate
            raise OSError(str(error)) from None

    def read(self) -> tuple[Hashable, bytes] | None:
        data = self._port.read(CHUNK)
        return (None, data) if data else None

    def write(self, data: bytes, peer: Any) -> None:
        with contextlib.suppress(self._full):
            self._port.write(data)

    def close(self) -> None:
        self._port.close()
