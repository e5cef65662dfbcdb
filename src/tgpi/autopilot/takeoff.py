"""A take-off by the autopilot's own mode, up to a hover that the bridge can take over."""

import math
from collections.abc import Callable

from tgpi.autopilot.firmware.firmware import ARM
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.orders import Order
from tgpi.autopilot.takeover import Takeover

LIFT_OFF_TIME = 10.0
"""From the last order to leaving the ground, s."""
SLOWEST_CLIMB = 0.2
"""A take-off that is slower on average has stalled, m/s."""
OVERSHOOT = 1.0
"""The column has been checked no further than this above its top, m."""
HOVER_TIME = (1.0, 10.0)
"""At the top, the bridge takes over between these times, s."""


class Takeoff:
    """It is stepped for as long as the take-over's phase is TAKING_OFF.

    Args:
        climb: How far the autopilot will climb, m.
        top: The height in the map at which that ends.
    """

    def __init__(self, takeover: Takeover, autopilot: Autopilot, climb: float, top: float) -> None:
        self._takeover, self._autopilot = takeover, autopilot
        self._climb, self._top = climb, top
        self._orders = self._orders_for(autopilot)
        self._mode_before, self._was_armed = autopilot.mode, autopilot.armed
        self._has_entered = self._has_left = False
        self._ordered_at = self._hovers_since = math.inf

    @property
    def is_under_way(self) -> bool:
        """Whether the vehicle is armed, and has accepted the take-off."""
        return not self._orders

    def is_over(self, now: float) -> bool:
        """Whether the vehicle hovers at the top."""
        return now - self._hovers_since >= HOVER_TIME[0]

    def has_waited_too_long(self, now: float) -> bool:
        return now - self._hovers_since > HOVER_TIME[1]

    def is_interrupted(self, height: float) -> bool:
        """Whether the pilot or a failsafe has stepped in."""
        autopilot, firmware = self._autopilot, self._autopilot.firmware
        if autopilot.failsafe or (self._was_armed and not autopilot.armed):
            return True
        self._was_armed = autopilot.armed
        if autopilot.mode == firmware.takeoff_mode.name:
            self._has_entered = True
            return self._has_left
        if not self._has_entered:
            return autopilot.mode != self._mode_before
        # PX4 enters Hold by itself at the top. Lower down, that was the pilot.
        is_up = height > self._top - firmware.takeoff_tolerance(autopilot.parameters)
        has_ended, self._has_left = self._has_left or (self.is_under_way and is_up), True
        return not (has_ended and autopilot.mode == firmware.mode_after_takeoff)

    def step(self, height: float, now: float) -> str | None:
        """Send what is due. Returns why the take-off has failed, if it has."""
        autopilot, orders = self._autopilot, self._orders
        while orders and orders[0][1]():
            del orders[0]
        if orders:
            failure = (order := orders[0][0]).step(autopilot, now)
            self._takeover.expect_change(order.sent_at)
            return failure
        self._ordered_at = min(self._ordered_at, now)
        if height > self._top + OVERSHOOT:
            return f"{autopilot.firmware.name} climbed beyond the height of the take-off"
        if autopilot.flying:
            self._hovers_since = min(self._hovers_since, now)
            return None
        allowed = LIFT_OFF_TIME + (0 if autopilot.on_ground else self._climb / SLOWEST_CLIMB)
        if now - self._ordered_at > allowed:
            return (
                f"the vehicle did not {'lift off' if autopilot.on_ground else 'finish its climb'}"
            )
        return None

    def _orders_for(self, autopilot: Autopilot) -> list[tuple[Order, Callable[[], bool]]]:
        """Each with the test of whether it has taken effect."""
        firmware, mode = autopilot.firmware, autopilot.firmware.takeoff_mode
        assert autopilot.state
        altitude = autopilot.origin[2] + autopilot.state.position[2] if autopilot.origin else None

        def is_in_mode() -> bool:
            return autopilot.mode == mode.name

        def is_accepted() -> bool:
            is_answered = lift.sent_at > -math.inf and bool(autopilot.accepted)
            return is_in_mode() and (is_answered or not autopilot.on_ground)

        lift = Order("take off", firmware.takeoff(self._climb, altitude))
        arm = (Order("arm", ARM), lambda: self._was_armed)
        if firmware.takes_off_on_arming:
            return [(lift, is_accepted), arm]
        return [(Order(f"enter {mode.name}", mode.command), is_in_mode), arm, (lift, is_accepted)]
