"""The bridge: states from the autopilot, and setpoints to it while the user wants that."""

import math
import time
from dataclasses import replace

import numpy as np

from tgpi.autopilot import checks
from tgpi.autopilot.alignment import Alignment
from tgpi.autopilot.frames import State
from tgpi.autopilot.gaps import Gaps
from tgpi.autopilot.jumps import jump_between
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.link.discovery import Discovery
from tgpi.autopilot.link.link import Link
from tgpi.autopilot.link.requests import Schedule
from tgpi.autopilot.mavlink import mavlink
from tgpi.autopilot.report import Report, describe_bridge
from tgpi.autopilot.settings import BridgeSettings
from tgpi.autopilot.takeover import Phase, Takeover
from tgpi.autopilot.wind import WindWatch
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.attitude import Setpoint, angles_of, rotation_of, setpoint_for
from tgpi.world.world import World, describe

PERIOD = 0.02
"""Call `Bridge.step` this often, s."""
SETTLING_TIME = 2.0
"""The estimate must have been steady for this long before a take-over, s."""
INTRODUCTION_TIME = 0.5
"""Until then, what the autopilot has not sent is no sign of trouble, s."""
NEWS_TIME = 0.05
"""The controller knows of a take-over after this long, s."""
CLOSE_TIMEOUT = 1.0
HEARTBEAT = mavlink.MAVLink_heartbeat_message(
    mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
    mavlink.MAV_AUTOPILOT_INVALID,
    0,
    0,
    mavlink.MAV_STATE_ACTIVE,
    3,
)


class Bridge:
    """Only `close` waits or reads a clock: all other times are those given to `step`.

    Raises:
        TgpiError: The connection cannot be opened, or the settings do not suit the scenario.
    """

    def __init__(self, scenario: Scenario, settings: BridgeSettings) -> None:
        self.takeover = Takeover()
        self.veto: str | None = None
        """A reason not to fly that only the caller can know. It counts like any other fault."""
        self._vehicle, self._settings = scenario.vehicle, settings
        self._world = World.of(scenario)
        self._alignment = Alignment(scenario, settings, self._world)
        self._world.clearance(scenario.start)  # compile it now, not in flight
        self._link = Link(settings.connection, settings.system_id or 1)
        self._discovery, self._schedule = Discovery(self._link, settings.system_id), Schedule()
        self._wind, self._gaps = WindWatch(scenario.vehicle), Gaps(scenario.controller.period)
        self._state: State | None = None
        self._setpoint: Setpoint | None = None
        self._hover_thrust: float | None = None
        self._now, self._rewound, self._steady_since = -math.inf, 0.0, math.inf

    @property
    def engaged(self) -> bool:
        """Whether the vehicle is following the controller."""
        return self.takeover.phase is Phase.ENGAGED

    def step(self, now: float, setpoint: Setpoint | None, issued: float) -> State | None:
        """Read the link, check everything, and send what is due.

        Args:
            now: The time, s.
            setpoint: What the controller wants now, in the map's frame; None if that has expired.
            issued: When the controller made it.

        Returns:
            The newest state in the map's frame, if a trustworthy one has arrived.
        """
        self._set_clock(now)
        now, self._setpoint, previous = self._now, setpoint, self._state
        self._gaps.note(setpoint is not None, now)
        self._listen()
        if self._schedule.due("heartbeat", 1.0, now):
            self._link.send(HEARTBEAT)
        if (autopilot := self._discovery.autopilot) is None:
            return None
        if self.takeover.phase is not Phase.STANDBY:
            self._fly(autopilot, issued + self._rewound)
        autopilot.keep_in_touch(now, watch_mode=self.takeover.phase is not Phase.STANDBY)
        if self._state is None or self._state is previous or checks.state_fault(autopilot, now):
            return None
        return replace(self._state, time=self._state.time - self._rewound)

    def engage(self) -> str | None:
        """Begin to take over, or return the reason not to."""
        if self.takeover.phase in (Phase.ENGAGING, Phase.ENGAGED):
            return None
        if reason := self._objection():
            where = f" (it is at {describe(self._state.position.round(1))})" if self._state else ""
            return reason + where
        assert self._discovery.autopilot
        self._hover_thrust = self._settings.hover_thrust or self._discovery.autopilot.hover_thrust
        self.takeover.engage(self._discovery.autopilot, self._now)
        return None

    def disengage(self) -> None:
        """Begin to give the vehicle back, if we have it."""
        self.takeover.release("disengaged on request", self._now, failed=False)

    def close(self, timeout: float = CLOSE_TIMEOUT) -> bool:
        """Leave the vehicle holding its position, and wait up to `timeout` s to see that it does.

        A TCP stream that is closed at once can take the request with it, unread.

        Returns:
            False if the vehicle may still be in our mode, with nobody to fly it.
        """
        autopilot, takeover = self._discovery.autopilot, self.takeover
        if autopilot and takeover.phase is not Phase.STANDBY:
            self._listen()
            takeover.release("the bridge was closed", self._now, failed=False)
            if takeover.may_have_vehicle(autopilot, self._now):
                self._hover(autopilot)
                autopilot.ask_for(autopilot.firmware.hold_modes[0])
            self._step_until_released(timeout)
        self._link.close()
        return takeover.phase is Phase.STANDBY

    def report(self) -> Report:
        autopilot, standing_by = self._discovery.autopilot, self.takeover.phase is Phase.STANDBY
        report = describe_bridge(
            self.takeover,
            autopilot,
            self._objection() if standing_by else self._discovery.silence(self._now),
            self._alignment.cautions(autopilot) if autopilot else [],
        )
        report.values["bad_bytes"] = self._link.bad_bytes
        if autopilot and self._state:
            measured = self._settings.hover_thrust or autopilot.hover_thrust
            error = self._state.position_error
            report.values.update(
                position=describe(self._state.position.round(2)),
                position_error=describe(np.round(error, 2)) if error else "not reported",
                push=self._wind.push,
                state_age=self._now - self._state.time,
                hover_thrust=(measured if standing_by else self._hover_thrust) or math.nan,
            )
        return report

    def _step_until_released(self, timeout: float) -> None:
        """On the wall clock, since the caller's may have stopped."""
        began, start = time.monotonic(), self._now - self._rewound
        while self.takeover.phase is not Phase.STANDBY and time.monotonic() - began < timeout:
            time.sleep(PERIOD)
            self.step(start + time.monotonic() - began, None, -math.inf)

    def _set_clock(self, now: float) -> None:
        """Our own time never falls, so that no timeout outlives a clock that jumps back."""
        elapsed = now + self._rewound - self._now
        if elapsed < -1e-6:
            self._rewound -= elapsed
            self.takeover.release("the clock jumped back", self._now)
        self._now = max(self._now, now + self._rewound)
        if elapsed > checks.STATE_TIMEOUT:
            self.takeover.release("the bridge was held up; is the computer overloaded?", self._now)

    def _listen(self) -> None:
        for peer, message in self._link.receive(self._now):
            if (autopilot := self._discovery.admit(peer, message, self._now)) is None:
                continue
            local = autopilot.hear(message, self._now)
            if autopilot.clock.restarted:
                self.takeover.release("the autopilot restarted, or its clock jumped", self._now)
                self._discovery.start_over(self._now)
                self._state = None
            elif local and (state := self._alignment.in_map(local, autopilot)):
                self._accept(state, autopilot)

    def _accept(self, state: State, autopilot: Autopilot) -> None:
        old, self._state = self._state, state
        if old is None or state.time - old.time > 2 * checks.STATE_TIMEOUT:
            self._steady_since = self._now
        elif jump := jump_between(old, state, self._settings.max_jump):
            self._steady_since = self._now
            self._wind.start_over()
            self.takeover.release(jump, self._now)
        if autopilot.estimator.valid is not False:
            self._wind.add(state)

    def _fly(self, autopilot: Autopilot, issued: float) -> None:
        takeover, now = self.takeover, self._now
        takeover.step(autopilot, now)  # first, so that a pilot's choice outranks any fault
        stray = self._state and checks.stray_fault(self._state.position, self._world)
        late = self._setpoint is None and self._gaps.tolerable
        unfit = None if late else checks.setpoint_fault(self._setpoint, self._vehicle)
        if fault := self._fault(autopilot) or unfit or self._wind.fault or stray:
            takeover.release(fault, now)
        if not takeover.may_steer(autopilot, now):
            return
        # An older setpoint comes from a controller that was not being obeyed, and may be wound up.
        if self.engaged and self._setpoint and issued > takeover.since + NEWS_TIME:
            self._steer(autopilot, self._setpoint)
        else:
            self._hover(autopilot)

    def _hover(self, autopilot: Autopilot) -> None:
        """Keep the heading, and lean into the wind."""
        if checks.vehicle_fault(autopilot) or autopilot.firmware.objection(autopilot.parameters):
            return  # on the ground it would start a take-off; as a climb rate it would sink
        if self._state and self._hover_thrust:
            yaw = angles_of(self._state.attitude.as_quat())[2]
            self._steer(autopilot, setpoint_for(self._wind.hover, yaw, self._vehicle))

    def _steer(self, autopilot: Autopilot, setpoint: Setpoint) -> None:
        assert self._hover_thrust
        attitude = self._alignment.from_map(rotation_of(*setpoint[:3]))
        autopilot.steer(attitude, setpoint.thrust, self._hover_thrust, self._now)

    def _fault(self, autopilot: Autopilot) -> str | None:
        """Why the vehicle cannot be flown now, whatever the setpoint."""
        return (
            self._discovery.silence(self._now)
            or self.veto
            or autopilot.firmware.objection(autopilot.parameters)
            or checks.vehicle_fault(autopilot)
            or checks.state_fault(autopilot, self._now)
            or checks.glitch_fault(autopilot, self._now)
            or self._alignment.missing(autopilot)
        )

    def _objection(self) -> str | None:
        """Why the vehicle cannot be taken over now."""
        autopilot, now = self._discovery.autopilot, self._now
        if autopilot is None:
            return self._discovery.silence(now)
        if now - autopilot.found_at < INTRODUCTION_TIME:
            return "the autopilot has only just been found: wait a moment"
        unfit = checks.setpoint_fault(self._setpoint, self._vehicle)
        if reason := self._discovery.ambiguity(now) or self._fault(autopilot) or unfit:
            return reason
        if self.takeover.phase is Phase.RELEASING:
            return "the last take-over has not ended: select a mode by hand"
        if self._state is None or now - self._steady_since < SETTLING_TIME:
            return f"the estimate is new or has just jumped: wait {SETTLING_TIME:g} s"
        if not (self._settings.hover_thrust or autopilot.hover_thrust):
            return "the hover thrust is not known: hover for a few seconds, or set hover_thrust"
        return (
            checks.glitch_fault(autopilot, now, tolerated=0.0)
            or checks.mode_objection(autopilot)
            or checks.place_objection(self._state.position, self._world)
            or self._wind.objection()
        )
