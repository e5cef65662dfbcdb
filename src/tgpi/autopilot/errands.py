"""Take-off and landing, which the bridge leaves to the autopilot's own modes."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.autopilot import checks
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.orders import Order
from tgpi.autopilot.takeoff import Takeoff
from tgpi.autopilot.takeover import Phase, Takeover
from tgpi.autopilot.watch import Watch

LEAST_CLIMB = 0.5
NO_COLUMN = "controller_node has not found the way up clear; `takeoff` tells why"
COLUMN_LOST = "controller_node has stopped finding the way up clear"


class Errands:
    """Starts each, and follows it for as long as it is the bridge's.

    Args:
        may_arm: Whether a take-off may begin by arming.
    """

    def __init__(self, takeover: Takeover, watch: Watch, may_arm: bool) -> None:
        self._takeover, self._watch, self._may_arm = takeover, watch, may_arm
        self.top: Floats | None = None
        """The end of the column above the vehicle, while the controller finds that clear."""
        self.takeoff: Takeoff | None = None
        """The last one."""
        self.landing: Order | None = None
        """Until the autopilot has begun to land, or has failed to."""
        self.landing_failure: str | None = None

    def takeoff_objection(self, autopilot: Autopilot, now: float) -> str | None:
        watch = self._watch
        if reason := (
            watch.link_fault(autopilot, now)
            or checks.ground_objection(autopilot, self._may_arm)
            or watch.state_fault(autopilot, now)
            or watch.unrest(autopilot, now)
        ):
            return reason
        if self.top is None:
            return NO_COLUMN
        try:
            top = self._end_of_climb(autopilot)
        except ValueError as error:
            return str(error)
        reason = checks.place_objection(top, watch.world)
        return reason and f"after the take-off, {reason}"

    def take_off(self, autopilot: Autopilot, now: float) -> None:
        """There must be no objection."""
        top = float(self._end_of_climb(autopilot)[2])
        self.takeoff = Takeoff(self._takeover, autopilot, top - self._height, top)
        self._takeover.begin_takeoff(autopilot, now)

    def land(self, autopilot: Autopilot) -> None:
        """The bridge must be engaged, and flies on until the autopilot has begun."""
        if self.landing is None:
            self.landing = Order("land", autopilot.firmware.land_mode.command)
            self.landing_failure = None

    def is_landing(self, autopilot: Autopilot) -> bool:
        """The landed state may tell of it before a heartbeat does."""
        has_begun = self.landing is not None and autopilot.flying is False
        return has_begun or self._takeover.phase is Phase.LANDING

    def follow_takeoff(self, autopilot: Autopilot, veto: str | None, now: float) -> Takeoff | None:
        """Step it, and end it if it goes wrong. Returns it once it is over."""
        takeoff, takeover, watch = self.takeoff, self._takeover, self._watch
        assert takeoff
        if takeoff.is_interrupted(self._height):
            takeover.stand_back(autopilot, now)
        elif fault := (
            watch.link_fault(autopilot, now)
            or veto
            or watch.state_fault(autopilot, now)
            or (COLUMN_LOST if self.top is None else None)
            or takeoff.step(self._height, now)
        ):
            takeover.release(fault, now)
        elif takeoff.is_over(now):
            return takeoff
        return None

    def follow_landing(self, autopilot: Autopilot, now: float) -> None:
        """Step the order to land, if there is one."""
        takeover = self._takeover
        if self.landing and takeover.phase is Phase.ENGAGED:
            self.landing_failure = self.landing.step(autopilot, now)
            if self.landing.sent_at == now:
                takeover.expect_landing(autopilot, now)
            if not self.landing_failure:
                return
            takeover.expect_no_landing()
        self.landing = None

    @property
    def _height(self) -> float:
        assert self._watch.state
        return float(self._watch.state.position[2])

    def _end_of_climb(self, autopilot: Autopilot) -> Floats:
        assert self._watch.state and self.top is not None
        if (wanted := float(self.top[2]) - self._height) < LEAST_CLIMB:
            raise ValueError(
                f"the take-off would climb by under {LEAST_CLIMB:g} m: "
                "raise it, or correct map_offset"
            )
        on_globe = autopilot.origin is not None
        climb = autopilot.firmware.takeoff_climb(wanted, autopilot.parameters, on_globe)
        return self._watch.state.position + np.array([0, 0, climb])
