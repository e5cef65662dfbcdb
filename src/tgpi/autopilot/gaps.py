"""Telling a controller that is late from one that has stopped."""

import math

SLACK = 0.2
"""The tape after one that was dropped may be this late as well, s."""
RECOVERY = 0.1
"""Each second with setpoints makes up for this many without."""


class Gaps:
    """Tolerates one missing tape now and then. Gaps that come often add up.

    Args:
        period: The controller's, s.
    """

    def __init__(self, period: float) -> None:
        self._longest = period + SLACK
        self._time = self._missing = math.inf

    @property
    def tolerable(self) -> bool:
        return self._missing <= self._longest

    def note(self, has_setpoint: bool, now: float) -> None:
        """Say whether a setpoint has been in force since the last call."""
        elapsed, self._time = max(now - self._time, 0.0), now
        if not has_setpoint:
            self._missing += elapsed
        elif self.tolerable:
            self._missing = max(self._missing - RECOVERY * elapsed, 0.0)
        else:
            self._missing = 0.0
