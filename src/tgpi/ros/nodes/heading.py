"""The yaw of the setpoints."""

import math

HOLDING_LEASH = 0.1
"""A heading that is only held stays this close to the vehicle's, rad. So a vehicle that was turned
by hand is not spun back, and its tilt points the right way."""
TURNING_LEASH = 0.7
"""A heading that is commanded leads the vehicle's by no more, rad. That bounds the rate of turn,
and the thrust that an autopilot spends on it."""


class Heading:
    def __init__(self) -> None:
        self._held: float | None = None

    def follow(self, yaw: float, commanded: float | None) -> float:
        """The yaw to ask of a vehicle that has `yaw`, given a command's."""
        wanted, leash = self._held, HOLDING_LEASH
        if commanded is not None:
            wanted, leash = commanded, TURNING_LEASH
        turn = 0.0 if wanted is None else math.remainder(wanted - yaw, math.tau)
        self._held = yaw + min(max(turn, -leash), leash)
        return self._held
