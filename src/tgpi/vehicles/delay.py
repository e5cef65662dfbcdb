"""The delay between a command and its effect."""

from typing import Any

import numpy as np

from tgpi.arrays import Floats


class DelayLine:
    """Commands go in, and come out `delay` seconds later. Until then, `idle` comes out."""

    def __init__(self, delay: float, idle: Any) -> None:
        self._delay, self._now = delay, 0.0
        self._due, self._commands = [0.0], [np.array(idle, dtype=float)]

    def hold(self, command: Any, duration: float, steps: int) -> Floats:
        """Send a command for `duration`. Returns what acts in each of `steps` equal parts."""
        self._due.append(self._now + self._delay)
        self._commands.append(np.array(command, dtype=float))
        middles = self._now + (np.arange(steps) + 0.5) * duration / steps
        which = np.searchsorted(self._due, middles, side="right") - 1
        in_effect = np.array(self._commands)[which]
        del self._due[: which[-1]], self._commands[: which[-1]]
        self._now += duration
        return in_effect
