"""Who flies: the state machine that takes the vehicle over, and gives it back.

       +--> TAKING_OFF --+
       |                 v
    STANDBY --engage--> ENGAGING --heartbeat shows our mode--> ENGAGED --> LANDING
       ^                    |                                     |           |
       |                    +------------ release ----------------+-----------+
       +--- heartbeat shows another mode --- RELEASING <----------+

While it takes off or lands, the vehicle is lent to one of the autopilot's own modes.

The pilot and the autopilot's failsafes come first. Once a heartbeat has shown that the mode we
were flying in is gone, no setpoint and no request for a mode is sent until the next `engage`.
"""

import enum
import math

from tgpi.autopilot.link.autopilot import Autopilot

RETRY_PERIOD = 0.09
"""Between requests for a mode, s."""
ENGAGE_TIMEOUT = 2.0
SWITCH_TIME = 0.5
"""A request for a mode may take this long to show in a heartbeat, s."""
BLIND = (0.2, 0.7)
"""With no heartbeat since a release, a hold is asked for between these times after it, s. Sooner,
news of the pilot may be on its way; later, the pilot may well have acted unseen."""
FRESH_HEARTBEAT = 2.5
"""An older heartbeat tells too little of the mode to act on, s."""
LAPSE = 1.5
"""After so long without a heartbeat, a take-off or a landing may be the pilot's own, s."""


class Phase(enum.Enum):
    STANDBY = "standby"
    TAKING_OFF = "taking off"
    ENGAGING = "engaging"
    ENGAGED = "engaged"
    LANDING = "landing"
    RELEASING = "releasing"


class Takeover:
    """Asks for modes, and says when setpoints may be sent. It is told of faults from outside."""

    def __init__(self) -> None:
        self.phase, self.since = Phase.STANDBY, -math.inf
        self.reason: str | None = None
        """Why the last take-over ended."""
        self.failed = False
        """Whether that was a fault, and not somebody's wish."""
        self.hold_refused = False
        self._mode_before: str | None = None
        self._invited_at = self._asked_at = -math.inf  # for our mode, and for a hold
        self._refusals, self._was_steering = 0, False
        self._lent_to: str | None = None

    def engage(self, autopilot: Autopilot, now: float) -> None:
        self._enter(Phase.ENGAGING, now)
        self.reason, self.failed = None, False
        self._mode_before, autopilot.accepted, self._lent_to = autopilot.mode, None, None

    def begin_takeoff(self, autopilot: Autopilot, now: float) -> None:
        self._enter(Phase.TAKING_OFF, now)
        self.reason, self.failed = None, False
        self._mode_before, self._lent_to = autopilot.mode, autopilot.firmware.takeoff_mode.name

    def expect_landing(self, autopilot: Autopilot, now: float) -> None:
        """The mode that lands has just been asked for, and so is no sign of a pilot."""
        self._invited_at = now
        self._mode_before, self._lent_to = autopilot.mode, autopilot.firmware.land_mode.name

    def expect_no_landing(self) -> None:
        self._lent_to = None

    def expect_change(self, asked_at: float) -> None:
        """Note a request that may be on its way."""
        self._invited_at = max(self._invited_at, asked_at)

    def release(self, reason: str, now: float, *, failed: bool = True) -> None:
        """Give the vehicle back, in a mode that holds its position."""
        if self.phase not in (Phase.STANDBY, Phase.RELEASING):
            self._was_steering = self.phase in (Phase.ENGAGING, Phase.ENGAGED)
            self._enter(Phase.RELEASING, now)
            self.reason, self.failed, self._refusals = reason, failed, 0

    def may_steer(self, autopilot: Autopilot, now: float) -> bool:
        """Whether to send a setpoint now. Unless ENGAGED, it must be a hover."""
        if self.phase is Phase.ENGAGING:
            return autopilot.firmware.lead_time > 0
        if self.phase is Phase.RELEASING:
            # The autopilot keeps the last setpoint until its own timeout: leave it a harmless one.
            return self._was_steering and autopilot.obeys_us and now - self.since < BLIND[1]
        return self.phase is Phase.ENGAGED

    def may_have_vehicle(self, autopilot: Autopilot, now: float) -> bool:
        """Whether, by recent news, the vehicle is in our mode or about to enter it."""
        entering = now - self._invited_at < SWITCH_TIME and autopilot.mode == self._mode_before
        recent = now - autopilot.heartbeat_at < FRESH_HEARTBEAT
        return recent and (autopilot.obeys_us or self._is_lent(autopilot) or entering)

    def step(self, autopilot: Autopilot, now: float) -> None:
        if now - autopilot.heartbeat_at > LAPSE:
            self._lent_to = None
        if self.phase is Phase.ENGAGING:
            self._engaging(autopilot, now)
        elif self.phase is Phase.ENGAGED and self._is_lent(autopilot):
            self._enter(Phase.LANDING, now)
        elif self.phase is Phase.ENGAGED and not autopilot.obeys_us:
            self.stand_back(autopilot, now)
        elif self.phase is Phase.LANDING:
            self._landing(autopilot, now)
        elif self.phase is Phase.RELEASING:
            self._releasing(autopilot, now)

    def stand_back(self, autopilot: Autopilot, now: float) -> None:
        """Someone else has the vehicle."""
        self._enter(Phase.STANDBY, now)
        who = "a failsafe" if autopilot.failsafe else "the pilot or the autopilot"
        self.reason = f"{who} changed the mode to {autopilot.mode}"
        if not autopilot.armed:
            self.reason = "the vehicle was disarmed, or the autopilot restarted"
        self.failed = autopilot.failsafe or not autopilot.armed

    def _is_lent(self, autopilot: Autopilot) -> bool:
        """Whether it is in a mode of its own that we asked for, and no failsafe wants the same."""
        return autopilot.mode == self._lent_to and not (autopilot.obeys_us or autopilot.failsafe)

    def _landing(self, autopilot: Autopilot, now: float) -> None:
        if autopilot.on_ground:  # it disarms by itself
            self._enter(Phase.STANDBY, now)
        elif self._lent_to is None:
            self._enter(Phase.STANDBY, now)
            self.reason, self.failed = "the link was lost, and the landing goes on unwatched", True
        elif not self._is_lent(autopilot):
            self.stand_back(autopilot, now)

    def _engaging(self, autopilot: Autopilot, now: float) -> None:
        firmware = autopilot.firmware
        mode, waited = firmware.external_mode, now - self.since - firmware.lead_time
        if autopilot.obeys_us and autopilot.heartbeat_at > self.since:
            self._enter(Phase.ENGAGED, now)
        elif autopilot.mode != self._mode_before:
            self.stand_back(autopilot, now)
        elif autopilot.accepted is False:
            self.release(f"{firmware.name} refused {mode.name}; a ground station shows why", now)
        elif waited > ENGAGE_TIMEOUT:
            self.release(f"{firmware.name} did not enter {mode.name}; check the link", now)
        elif waited >= 0 and not (autopilot.accepted or autopilot.obeys_us):
            self._invite(autopilot, now)

    def _invite(self, autopilot: Autopilot, now: float) -> None:
        if now - self._invited_at >= RETRY_PERIOD:
            self._invited_at = now
            autopilot.ask_for(autopilot.firmware.external_mode)

    def _releasing(self, autopilot: Autopilot, now: float) -> None:
        heard = autopilot.heartbeat_at > self.since
        if heard and not ((autopilot.obeys_us and autopilot.armed) or self._is_lent(autopilot)):
            # Unless our request for the external mode may still be on its way.
            if autopilot.heartbeat_at > self._invited_at + SWITCH_TIME:
                self._enter(Phase.STANDBY, now)
            return
        modes = autopilot.firmware.hold_modes
        if self._asked_at >= self.since and autopilot.accepted is False:
            autopilot.accepted, self._refusals = None, self._refusals + 1
            self.hold_refused = self._refusals >= len(modes)
        if heard:
            safe_to_ask = autopilot.heartbeat_at == now
        else:
            in_time = BLIND[0] <= now - self.since <= BLIND[1]
            safe_to_ask = in_time and self.may_have_vehicle(autopilot, self.since)
        if safe_to_ask and now - self._asked_at >= (1.0 if self.hold_refused else RETRY_PERIOD):
            self._asked_at = now
            autopilot.ask_for(modes[self._refusals % len(modes)])

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase, self.since, self.hold_refused = phase, now, False
