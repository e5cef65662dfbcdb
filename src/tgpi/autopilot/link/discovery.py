"""Finding our autopilot among everything else that speaks on the link."""

from collections.abc import Hashable
from typing import NamedTuple

from tgpi.autopilot.firmware.arducopter import ArduCopter
from tgpi.autopilot.firmware.firmware import Firmware
from tgpi.autopilot.firmware.px4 import Px4
from tgpi.autopilot.link.autopilot import HEARTBEAT_TIMEOUT, Autopilot
from tgpi.autopilot.link.link import Link
from tgpi.autopilot.mavlink import Message, mavlink

FIRMWARES: dict[int, type[Firmware]] = {
    mavlink.MAV_AUTOPILOT_PX4: Px4,
    mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ArduCopter,
}
SILENCE_ADVICE = {
    "udpin": "Start the autopilot, and have it send to this address (PX4 SITL uses port 14540)",
    "udpout": "Start the autopilot, and check that it listens there; if it sends, use udpin",
    "tcp": "Start the autopilot, and check the port (ArduCopter SITL has 5760, 5762 and 5763)",
    "tcpin": "Start the autopilot, and have it connect here; if it listens, use tcp",
    "serial": "Check the wiring and the baud rate, and that the autopilot has MAVLink on this port",
}


class Sender(NamedTuple):
    peer: Hashable
    system: int
    component: int


class Discovery:
    """Keeps to the first suitable vehicle for good, and notes any other."""

    def __init__(self, link: Link, system_id: int | None) -> None:
        self.autopilot: Autopilot | None = None
        self._link, self._wanted = link, system_id
        self._ours: Sender | None = None
        self._others: dict[Sender, tuple[float, float]] = {}  # first and last heard
        self._unsuitable = ""

    def admit(self, peer: Hashable, message: Message, now: float) -> Autopilot | None:
        """Our autopilot, if the message is from it."""
        sender = Sender(peer, message.get_srcSystem(), message.get_srcComponent())
        if sender != self._ours and message.get_type() == "HEARTBEAT":
            self._meet(sender, message, now)
        return self.autopilot if sender == self._ours else None

    def start_over(self, now: float) -> None:
        """Forget all that the autopilot said before it restarted."""
        if old := self.autopilot:
            self.autopilot = Autopilot(self._link, type(old.firmware)(), old.ids, now)

    def silence(self, now: float) -> str | None:
        """Why no autopilot is heard, and what to do."""
        if self.autopilot and not self.autopilot.is_silent(now):
            return None
        link = self._link
        advice = SILENCE_ADVICE[link.address.scheme]
        if self.autopilot:
            advice = "The autopilot was there before: check its power and the link"
        elif self._unsuitable:
            advice = self._unsuitable
        elif link.bad_bytes > 500:
            advice = f"Bytes arrive, but they are not MAVLink. {advice}"
        cause = f" ({link.problem})" if link.problem else ""
        return f"no heartbeat on {link.address}{cause}. {advice}"

    def ambiguity(self, now: float) -> str | None:
        """Why it is not certain that we have the vehicle that the user means."""
        heard = {
            s.system for s, (_, last) in self._others.items() if now - last < HEARTBEAT_TIMEOUT
        }
        if not heard or not self._ours:
            return None
        if self._ours.system in heard:
            return f"two vehicles on the link are both system {self._ours.system}: renumber one"
        systems = ", ".join(map(str, sorted({self._ours.system, *heard})))
        return f"the vehicles {systems} share the link: restart with system_id set to one of them"

    def _meet(self, sender: Sender, heartbeat: Message, now: float) -> None:
        if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_INVALID:
            return  # a ground station, a camera or another companion
        firmware = FIRMWARES.get(heartbeat.autopilot)
        if firmware is None or heartbeat.type not in firmware.airframes:
            self._unsuitable = (
                f"System {sender.system} is there, but is no PX4 or ArduCopter multicopter "
                f"(MAV_AUTOPILOT {heartbeat.autopilot}, MAV_TYPE {heartbeat.type})"
            )
        elif self._wanted not in (None, sender.system):
            self._unsuitable = f"System {sender.system} is there, but system_id is {self._wanted}"
        else:
            first = self._others.get(sender, (now, now))[0]
            self._others[sender] = (first, now)
            if self._is_ours(sender, first, now):
                del self._others[sender]
                self._ours = sender
                self._link.join(sender.system, sender.peer)
                self.autopilot = Autopilot(self._link, firmware(), sender[1:], now)

    def _is_ours(self, sender: Sender, first_heard: float, now: float) -> bool:
        """After a reboot, ours may return from another UDP port. One heard beside it is not it."""
        ours = self.autopilot
        if ours is None:
            return True
        return sender[1:] == ours.ids and ours.is_silent(now) and first_heard > ours.heartbeat_at
