"""MAVLink messages over a transport that is opened again whenever it breaks."""

import errno
import math
import os
import socket
from collections.abc import Hashable
from dataclasses import replace

from tgpi.autopilot.link.address import Address
from tgpi.autopilot.link.framing import Framing
from tgpi.autopilot.link.transports import Transport, open_transport
from tgpi.autopilot.mavlink import Message, mavlink
from tgpi.errors import TgpiError

REOPEN_PERIOD = 1.0
MAX_READS = 500
"""Per call of `receive`, so that a flood cannot hold up the setpoints for long."""

ADVICE = {
    errno.ENOENT: "Plug the autopilot in, and look for its port with: ls /dev/serial/by-id/",
    errno.EACCES: "For a serial port, join the group dialout; for a network port, pick a high one",
    errno.EADDRINUSE: "Stop the program that has it, such as MAVROS, or use another port",
    errno.EAGAIN: "Stop the program that has locked it",
    errno.EADDRNOTAVAIL: "udpin and tcpin take this computer's address; udpout and tcp another's",
}


class Link:
    """Sends and receives messages. Only the constructor raises: later faults set `problem`."""

    def __init__(self, address: Address, system: int) -> None:
        self.address = address
        self.peer: Hashable = None
        """Whom a listening UDP socket answers."""
        self.problem: str | None = None
        """Why the transport last broke, until bytes arrive again."""
        self._codec = mavlink.MAVLink(self, system, mavlink.MAV_COMP_ID_PATHPLANNER)
        self._framing, self._opened_at = Framing(), -math.inf
        self._resolved = _resolved(address)
        try:
            self._transport: Transport | None = open_transport(self._resolved)
        except OSError as error:
            advice = ADVICE.get(error.errno or 0, "Check the address")
            raise TgpiError(f"connection: cannot open {address}: {_why(error)}. {advice}") from None

    @property
    def bad_bytes(self) -> int:
        """How many bytes were part of no intact message."""
        return self._framing.bad_bytes

    def join(self, system: int, peer: Hashable) -> None:
        """Speak to this peer from now on, as a component of its system."""
        self._codec.srcSystem, self.peer = system, peer

    def is_for_us(self, message: Message) -> bool:
        """Whether a message with a target is meant for us, or for everyone."""
        ours = (self._codec.srcSystem, self._codec.srcComponent)
        return (message.target_system, message.target_component) in (ours, (0, 0))

    def receive(self, now: float) -> list[tuple[Hashable, Message]]:
        """The intact messages that have arrived, each with its peer."""
        messages = []
        try:
            if self._transport is None and now - self._opened_at >= REOPEN_PERIOD:
                self._opened_at = now
                self._transport = open_transport(self._resolved)
            for _ in range(MAX_READS):
                if self._transport is None or (arrival := self._transport.read()) is None:
                    break
                peer, data = arrival
                messages += [(peer, message) for message in self._framing.messages(peer, data)]
                self.problem = None
        except OSError as error:
            self._broke(error)
        return messages

    def send(self, message: Message) -> None:
        self._codec.send(message)

    def write(self, data: bytes) -> None:
        """Where the codec puts what it has packed."""
        try:
            if self._transport:
                self._transport.write(data, self.peer)
        except OSError as error:
            self._broke(error)

    def close(self) -> None:
        if self._transport:
            self._transport.close()
        self._transport = None
        self._framing.clear()

    def _broke(self, error: OSError) -> None:
        self.problem = _why(error)
        self.close()


def _resolved(address: Address) -> Address:
    """Look the host up once, now: a look-up can take seconds."""
    if address.scheme == "serial":
        return address
    try:
        return replace(address, place=socket.gethostbyname(address.place))
    except (OSError, UnicodeError):
        raise TgpiError(
            f"connection: no host is called '{address.place}'; check it, or give its IPv4 address"
        ) from None


def _why(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)
