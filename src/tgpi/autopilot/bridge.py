"""The bridge: states from the autopilot, and setpoints to it while the user wants that."""

import math
import time
from dataclasses import replace

from tgpi.autopilot import checks
from tgpi.autopilot.errands import Errands
from tgpi.autopilot.frames import State
from tgpi.autopilot.gaps import Gaps
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.link.requests import Schedule
from tgpi.autopilot.mavlink import mavlink
from tgpi.autopilot.report import Report, describe_bridge
from tgpi.autopilot.settings import BridgeSettings
from tgpi.autopilot.takeover import Phase, Takeover
from tgpi.autopilot.watch import RESTART, Watch
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.attitude import Setpoint, angles_of, rotation_of, setpoint_for
from tgpi.world.world import describe

PERIOD = 0.02
"""Call `Bridge.step` this often, s."""
NEWS_TIME = 0.05
"""The controller knows of a take-over after this long, s."""
CLOSE_TIMEOUT = 1.0
UNFINISHED = "the last take-over has not ended: select a mode by hand"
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
        self._watch = Watch(scenario, settings)
        self.errands = Errands(self.takeover, self._watch, settings.allow_arming)
        self._schedule, self._gaps = Schedule(), Gaps(scenario.controller.period)
        self._setpoint: Setpoint | None = None
        self._hover_thrust: float | None = None
        self._now, self._rewound = -math.inf, 0.0

    @property
    def engaged(self) -> bool:
        """Whether the vehicle is following the controller."""
        return self.takeover.phase is Phase.ENGAGED

    @property
    def on_ground(self) -> bool | None:
        """As the autopilot last said; None if it has not."""
        return self._autopilot.on_ground if self._autopilot else None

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
        now, self._setpoint, previous = self._now, setpoint, self._watch.state
        self._gaps.note(setpoint is not None, now)
        self._listen()
        if self._schedule.due("heartbeat", 1.0, now):
            self._watch.link.send(HEARTBEAT)
        if (autopilot := self._autopilot) is None:
            return None
        if self.takeover.phase is not Phase.STANDBY:
            self._fly(autopilot, issued + self._rewound)
        may_act = self.takeover.phase is not Phase.STANDBY or bool(autopilot.on_ground)
        autopilot.keep_in_touch(now, watch_mode=may_act)
        state = self._watch.state
        if state is None or state is previous or checks.state_fault(autopilot, now):
            return None
        return replace(state, time=state.time - self._rewound)

    def engage(self) -> str | None:
        """Begin to take over, or return the reason not to. A take-off ends in one by itself."""
        if self.takeover.phase in (Phase.TAKING_OFF, Phase.ENGAGING, Phase.ENGAGED):
            return None
        return self._with_place(self._take_over())

    def take_off(self) -> str | None:
        """Begin to climb to `errands.top`, or return the reason not to. Only this ever arms."""
        if self.takeover.phase is Phase.TAKING_OFF:
            return None
        if not (reason := self._takeoff_objection()) and self._autopilot:
            self.errands.take_off(self._autopilot, self._now)
        return self._with_place(reason)

    def land(self) -> str | None:
        """Begin to have the autopilot land where the vehicle is, or return the reason not to."""
        if self.engaged and self._autopilot:
            self.errands.land(self._autopilot)
        elif self.takeover.phase is not Phase.LANDING:
            return "tgpi is not flying the vehicle: call engage first, or land it by hand"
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
        autopilot, takeover = self._autopilot, self.takeover
        if takeover.phase is Phase.LANDING:  # it ends better than a hover that nobody watches
            self._watch.link.close()
            return True
        if autopilot and takeover.phase is not Phase.STANDBY:
            self._listen()
            takeover.release("the bridge was closed", self._now, failed=False)
            if takeover.may_have_vehicle(autopilot, self._now):
                self._hover(autopilot)
                autopilot.ask_for(autopilot.firmware.hold_modes[0])
            self._step_until_released(timeout)
        self._watch.link.close()
        return takeover.phase is Phase.STANDBY

    def report(self) -> Report:
        watch, autopilot = self._watch, self._autopilot
        objection, thrust = watch.discovery.silence(self._now), self._hover_thrust
        if self.takeover.phase is Phase.STANDBY:
            objection = self._takeoff_objection() if self.on_ground else self._objection()
            thrust = self._settings.hover_thrust or (autopilot.hover_thrust if autopilot else None)
        return describe_bridge(self.takeover, watch, objection, thrust, self._now)

    @property
    def _autopilot(self) -> Autopilot | None:
        return self._watch.discovery.autopilot

    def _with_place(self, reason: str | None) -> str | None:
        state = self._watch.state
        return reason and reason + (
            f" (it is at {describe(state.position.round(1))})" if state else ""
        )

    def _take_over(self) -> str | None:
        if not (reason := self._objection()) and self._autopilot:
            self._hover_thrust = self._settings.hover_thrust or self._autopilot.hover_thrust
            self.takeover.engage(self._autopilot, self._now)
        return reason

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
            self._let_go("the clock jumped back")
        self._now = max(self._now, now + self._rewound)
        if elapsed > checks.STATE_TIMEOUT:
            self._let_go("the bridge was held up; is the computer overloaded?")

    def _let_go(self, reason: str) -> None:
        """For trouble of our own, which a landing is better off without."""
        if self.takeover.phase is not Phase.LANDING:
            self.takeover.release(reason, self._now)

    def _listen(self) -> None:
        for trouble in self._watch.listen(self._now):
            # An autopilot flies on through a reset of its own, and resets its heading as it climbs.
            if trouble == RESTART or self.takeover.phase not in (Phase.TAKING_OFF, Phase.LANDING):
                self.takeover.release(trouble, self._now)

    def _fly(self, autopilot: Autopilot, issued: float) -> None:
        takeover, watch, now = self.takeover, self._watch, self._now
        takeover.step(autopilot, now)  # first, so that a pilot's choice outranks any fault
        if takeover.phase is Phase.TAKING_OFF:
            takeoff = self.errands.follow_takeoff(autopilot, self.veto, now)
            if takeoff and (reason := self._take_over()) and takeoff.has_waited_too_long(now):
                takeover.release(reason, now)
        elif not self.errands.is_landing(autopilot):
            stray = watch.state and checks.stray_fault(watch.state.position, watch.world)
            late = self._setpoint is None and self._gaps.tolerable
            unfit = None if late else checks.setpoint_fault(self._setpoint, self._vehicle)
            if fault := self._fault(autopilot) or unfit or watch.wind.fault or stray:
                takeover.release(fault, now)
        self.errands.follow_landing(autopilot, now)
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
        if self._watch.state and self._hover_thrust:
            yaw = angles_of(self._watch.state.attitude.as_quat())[2]
            self._steer(autopilot, setpoint_for(self._watch.wind.hover, yaw, self._vehicle))

    def _steer(self, autopilot: Autopilot, setpoint: Setpoint) -> None:
        assert self._hover_thrust
        attitude = self._watch.alignment.from_map(rotation_of(*setpoint[:3]))
        autopilot.steer(attitude, setpoint.thrust, self._hover_thrust, self._now)

    def _fault(self, autopilot: Autopilot) -> str | None:
        """Why the vehicle cannot be flown now, whatever the setpoint."""
        return (
            self._watch.link_fault(autopilot, self._now)
            or self.veto
            or checks.vehicle_fault(autopilot)
            or self._watch.state_fault(autopilot, self._now)
        )

    def _objection(self) -> str | None:
        """Why the vehicle cannot be taken over now."""
        watch, autopilot = self._watch, self._autopilot
        if (reason := watch.absence(self._now)) or not autopilot:
            return reason
        unfit = checks.setpoint_fault(self._setpoint, self._vehicle)
        if reason := self._fault(autopilot) or unfit:
            return reason
        if self.takeover.phase is Phase.RELEASING:
            return UNFINISHED
        if (reason := watch.unrest(autopilot, self._now)) or not watch.state:
            return reason
        if not (self._settings.hover_thrust or autopilot.hover_thrust):
            return "the hover thrust is not known: hover for a few seconds, or set hover_thrust"
        return (
            checks.mode_objection(autopilot)
            or checks.place_objection(watch.state.position, watch.world)
            or watch.wind.objection()
        )

    def _takeoff_objection(self) -> str | None:
        if (reason := self._watch.absence(self._now) or self.veto) or not self._autopilot:
            return reason
        if self.takeover.phase is Phase.RELEASING:
            return UNFINISHED
        return self.errands.takeoff_objection(self._autopilot, self._now)
