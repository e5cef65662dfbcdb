"""One boot of one flight controller: what it has told us, and what we can tell it."""

import math
from dataclasses import replace

from scipy.spatial.transform import Rotation

from tgpi.autopilot.firmware.firmware import Firmware, Mode, Request
from tgpi.autopilot.frames import State, ned_quaternion, uprightness
from tgpi.autopilot.hover import PLAUSIBLE, HoverMeter
from tgpi.autopilot.link.clock import Timesync
from tgpi.autopilot.link.estimator import Estimator
from tgpi.autopilot.link.link import Link
from tgpi.autopilot.link.requests import Requests, Schedule
from tgpi.autopilot.mavlink import Message, mavlink
from tgpi.vehicles.reduced import GRAVITY

HEARTBEAT_TIMEOUT = 3.5
POLL_PERIOD = 0.2
IGNORE_RATES = 7
"""The one mask of SET_ATTITUDE_TARGET that means attitude and thrust to both autopilots."""


class Autopilot:
    """A field that is None has not been reported yet."""

    def __init__(self, link: Link, firmware: Firmware, ids: tuple[int, int], now: float) -> None:
        self.firmware, self.ids, self.found_at = firmware, ids, now
        self.mode: str | None = None
        self.heartbeat_at = -math.inf
        self.armed = self.failsafe = False
        self.flying: bool | None = None
        """In the air, and neither taking off nor landing."""
        self.on_ground: bool | None = None
        self.state: State | None = None
        """The newest, in east-north-up from the autopilot's origin, and in our time."""
        self.state_problem: str | None = None
        self.origin: tuple[float, float, float] | None = None
        """Latitude and longitude in degrees, and metres above sea level."""
        self.home: tuple[float, float, float] | None = None
        """Likewise."""
        self.parameters: dict[str, float] = {}
        self.estimator = Estimator(firmware, self.parameters)
        self.accepted: bool | None = None
        """The answer to the last `order` or `ask_for`."""
        self.complaint = ""
        """The first warning or error that it has sent since then."""
        self.reports_thrust = False
        self.hover, self.clock = HoverMeter(), Timesync()
        self._link, self._requests, self._schedule = link, Requests(firmware, ids), Schedule()
        self._steered_at, self._ordered = -math.inf, 0

    @property
    def obeys_us(self) -> bool:
        """Whether the last heartbeat showed the mode that follows our setpoints."""
        return self.mode == self.firmware.external_mode.name

    @property
    def hover_thrust(self) -> float | None:
        """As measured. The parameter is often a bare default, and so only a last resort."""
        if self.reports_thrust:
            return self.hover.value
        stated = self.parameters.get(self.firmware.hover_parameter, math.nan)
        return stated if PLAUSIBLE[0] <= stated <= PLAUSIBLE[1] else None

    def cautions(self) -> list[str]:
        """What a user should put right, though it does not prevent a flight."""
        cautions = self.firmware.cautions(self.parameters)
        if self.estimator.glitch_since is not None:
            cautions.append(f"{self.firmware.name} reports a GPS glitch")
        if self.state and self.state.time > self.found_at + 1.5 and not self.reports_thrust:
            cautions.append(
                "with no ATTITUDE_TARGET the hover thrust cannot be measured: "
                f"check {self.firmware.hover_parameter}, or set hover_thrust"
            )
        return cautions

    def is_silent(self, now: float) -> bool:
        return now - max(self.heartbeat_at, self.found_at) > HEARTBEAT_TIMEOUT

    def hear(self, message: Message, now: float) -> State | None:
        """Take in a message from this autopilot. Returns the new state, if it brought one."""
        self._requests.count(kind := message.get_type())
        match kind:
            case "HEARTBEAT":
                self.mode, self.heartbeat_at = self.firmware.mode_name(message.custom_mode), now
                self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                self.failsafe = message.system_status >= mavlink.MAV_STATE_CRITICAL
            case "EXTENDED_SYS_STATE" if message.landed_state:
                self.flying = message.landed_state == mavlink.MAV_LANDED_STATE_IN_AIR
                self.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
            case "STATUSTEXT" if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                self.complaint = self.complaint or message.text.strip()
            case "ESTIMATOR_STATUS" | "EKF_STATUS_REPORT":
                self.estimator.hear_status(message, now)
            case "GPS_RAW_INT":
                self.estimator.hear_gps(message)
            case "GPS_GLOBAL_ORIGIN" if _is_a_place(message):
                self.origin = _place_of(message)
            case "HOME_POSITION" if _is_a_place(message):
                self.home = _place_of(message)
            case "PARAM_VALUE" if message.param_id in self.firmware.parameters:
                if math.isfinite(value := self.firmware.parameter_value(message)):
                    self.parameters[message.param_id] = value
            case "COMMAND_ACK" if message.command == self._ordered:
                final = message.result != mavlink.MAV_RESULT_IN_PROGRESS
                if final and self._link.is_for_us(message):
                    self.accepted = message.result == mavlink.MAV_RESULT_ACCEPTED
            case "TIMESYNC":
                self.clock.answer(message, now)
            case "ATTITUDE_TARGET":
                self._measure_hover(message.thrust, now)
            case _:
                return self._new_state(message, now)
        return None

    def keep_in_touch(self, now: float, watch_mode: bool) -> None:
        """Send the requests that are due."""
        for request in self._requests.due(now, self.parameters):
            self._link.send(request)
        if self._schedule.due("timesync", POLL_PERIOD, now):
            self._link.send(self.clock.question(now))
        # PX4 will not stream heartbeats faster than 1 Hz, which is slow news of a pilot.
        if watch_mode and self._schedule.due("heartbeat", POLL_PERIOD / 2, now):
            self._link.send(self._requests.single("HEARTBEAT"))

    def ask_for(self, mode: Mode) -> None:
        self.order(mode.command)

    def order(self, request: Request) -> None:
        self.accepted, self.complaint, self._ordered = None, "", request.command
        self._link.send(self._requests.command(request.command, *request.values))

    def steer(self, attitude: Rotation, thrust: float, hover: float, now: float) -> None:
        """Send an attitude in east-north-up and a thrust over mass, m/s^2."""
        share = hover * thrust / GRAVITY
        if self.firmware.compensates_tilt(self.parameters):
            share *= uprightness(attitude)
        self._steered_at = now
        self._link.send(
            mavlink.MAVLink_set_attitude_target_message(
                round(1000 * (now - self.found_at)) % 2**32,
                *self.ids,
                IGNORE_RATES,
                ned_quaternion(attitude),
                *(0, 0, 0),
                min(share, 1.0),
            )
        )

    def _new_state(self, message: Message, now: float) -> State | None:
        try:
            state = self.firmware.state(message)
        except ValueError as error:
            self.state_problem = f"the autopilot's state {error}"
            return None
        if state is None:
            return None
        time = self.clock.local(state.time, now)
        state = replace(state, time=time, position_error=self.estimator.position_error)
        if self.clock.restarted or (self.state and state.time <= self.state.time):
            return None
        self.state, self.state_problem = state, None
        return state

    def _measure_hover(self, thrust: float, now: float) -> None:
        self.reports_thrust = True
        if not self.armed or self.flying is False:
            self.hover = HoverMeter()  # the next flight may carry another load
        # While we steer, the controller learns the error, and two learners would fight.
        elif self.state and now - self.state.time < 0.3 and now - self._steered_at > 1:
            boosted = self.firmware.compensates_tilt(self.parameters)
            lift = thrust if boosted else thrust * uprightness(self.state.attitude)
            self.hover.add(lift, self.state)


def _place_of(message: Message) -> tuple[float, float, float]:
    return message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3


def _is_a_place(message: Message) -> bool:
    """Zeros stand for a place that is not known."""
    lat, lon = abs(message.latitude), abs(message.longitude)
    return lat < 90e7 and lon <= 180e7 and lat + lon > 0
