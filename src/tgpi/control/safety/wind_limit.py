"""Whether the wind is more than the vehicle can hold against."""

import math

from tgpi.vehicles.reduced import Wind

TOO_MUCH, BEARABLE = 0.96, 0.9
"""Shares of the control limit: that at which a push is given up on, and at which flight resumes."""


class WindLimit:
    def __init__(self, max_control: float) -> None:
        self._limit, self._exceeded = max_control, False

    def __call__(self, wind: Wind) -> str:
        """The reason not to fly on, if there is one."""
        share = BEARABLE if self._exceeded else TOO_MUCH
        self._exceeded = math.hypot(*wind.push) > share * self._limit
        if not self._exceeded:
            return ""
        return (
            f"holding against the wind takes all of the {self._limit:.3g} m/s^2 that "
            "vehicle.max_control, max_tilt and thrust_to_weight allow"
        )
