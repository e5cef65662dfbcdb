"""Whether the vehicle can hold against the wind, judged from its lean and its motion alone.

The controller is not asked: one that is losing the vehicle may not know it.
"""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.autopilot.frames import State
from tgpi.scenario.simulator import USUAL_DRAG
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.vehicles.lean import LeanMeter
from tgpi.vehicles.reduced import GRAVITY, control_limit

STRONG_SHARE = 0.85
"""A push beyond this share of the control limit leaves too little to steer with."""
GUST_WINDOW = 0.5
MAX_CARRIED = 1.5
"""How far a strong push may carry the vehicle, m."""
HAND_BACK_TIME = 0.3
"""From the decision to the autopilot's own hold, s."""
CRUISE_TIME = 1.0
"""The velocity that the vehicle had before a strong push counts as its own for this long, s."""
MEMORY = 3.0
"""Under a weaker push, a new velocity becomes the vehicle's own, and lost ground is forgiven, in
about this long, s."""
LEAST_PUSH = 0.1
"""Less is within the error of an attitude estimate, m/s^2."""


class WindWatch:
    """Refuses a wind that is too strong, notices one that carries the vehicle off, and leans."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle, self._limit = vehicle, control_limit(vehicle)
        self._steady, self._gust = LeanMeter(), LeanMeter(GUST_WINDOW)
        self._time, self._cruise, self._carried = -math.inf, np.zeros(3), 0.0
        self.hover: Floats = np.zeros(3)
        """(3,) m/s^2: the control that cancels the wind. It outlasts a state that has gone bad."""
        self.fault: str | None = None
        """Set while the vehicle is being carried off."""

    @property
    def push(self) -> float:
        """The size of the steady push, m/s^2, or NaN."""
        push = self._steady.push
        return math.nan if push is None else float(np.linalg.norm(push))

    def objection(self) -> str | None:
        """Why the vehicle cannot be taken over in this wind."""
        if math.isnan(push := self.push):
            return "the wind has not been measured yet: hover for a few seconds"
        if push > STRONG_SHARE * self._limit:
            return f"the wind is more than the vehicle can hold against: {self._advice(push)}"
        return None

    def add(self, state: State) -> None:
        """Note a state that can be trusted."""
        for meter in (self._steady, self._gust):
            meter.add(state.time, state.velocity, state.attitude.as_quat())
        elapsed, self._time = state.time - self._time, state.time
        if (gust := self._gust.push) is None:
            self._cruise, self._carried, self.fault = state.velocity, 0.0, None
            return
        self._follow_drift(gust, state.velocity, elapsed)
        if (push := gust if self.fault else self._steady.push) is not None:
            # The lean that only keeps up the vehicle's speed is left out of a hover.
            at_rest = push + USUAL_DRAG * state.velocity * (1, 1, 0)
            size = float(np.linalg.norm(at_rest))
            self.hover = -at_rest * (min(self._limit / size, 1.0) if size > LEAST_PUSH else 0.0)

    def start_over(self) -> None:
        """A jump of the estimate is no push."""
        self._steady.clear()
        self._gust.clear()

    def _follow_drift(self, push: Floats, velocity: Floats, elapsed: float) -> None:
        """Sum the ground that is lost to a strong push, and was lost while that built up.

        As the vehicle gathers speed, the push falls to what it leans against, and so stays strong.
        """
        size = max(float(np.linalg.norm(push)), LEAST_PUSH)
        strong, self.fault = size > STRONG_SHARE * self._limit, None
        if strong:
            self._cruise = self._cruise * math.exp(-elapsed / CRUISE_TIME)
        else:
            kept = math.exp(-elapsed / MEMORY)
            self._cruise = velocity + kept * (self._cruise - velocity)
            self._carried *= kept
        drift = float(velocity @ push - max(self._cruise @ push, 0.0)) / size
        self._carried = max(self._carried + drift * elapsed, 0.0)
        if strong and drift > 0 and self._carried + HAND_BACK_TIME * drift > MAX_CARRIED:
            needed = size + USUAL_DRAG * drift
            self.fault = f"the wind is carrying the vehicle off: {self._advice(needed)}"

    def _advice(self, push: float) -> str:
        """Names each key that keeps the control limit too low for this push."""
        vehicle = self._vehicle
        limits = {
            "vehicle.max_control": vehicle.max_control,
            "vehicle.max_tilt": GRAVITY * math.sin(vehicle.max_tilt),
            "vehicle.thrust_to_weight": GRAVITY * (vehicle.thrust_to_weight - 1),
        }
        keys = " and ".join(key for key, limit in limits.items() if push > STRONG_SHARE * limit)
        return f"wait for less wind, or raise {keys}" if keys else "wait for less wind"
