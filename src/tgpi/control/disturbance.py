"""Learning the disturbance in flight: its steady part, and the size of the rest.

Each cycle gives a *surprise*: how much the velocity changed (the position, for the single
integrator) beyond what the controls explain. Over T seconds it is push T + noise sqrt(T) N(0, 1).
"""

import math
from collections import deque

import numpy as np
from scipy.special import chdtri

from tgpi.arrays import Floats
from tgpi.vehicles.reduced import ReducedModel

PUSH_PRIOR = 0.7
"""The standard deviation of the push before any flight, m/s^2. A tenth more mass is about 1."""
PUSH_MEMORY = 6.0
"""Once settled, the estimate follows a change of the push with this time constant, s."""
SMOOTHING = 1.2
"""Surprises are also summed over about the time that the tracker takes to undo one, s."""
WINDOWS = (6, 24, 96)
"""The size is judged over this many cycles: the short ones to see a storm soon."""
CALM_SECONDS = 15.0
"""The estimate is lowered only after this much flight."""
QUIET = 0.005
"""A noise this small is not told from none."""
CHANCE = 1e-5
"""The estimate moves only when the surprises would be this unlikely without a change."""


class DisturbanceEstimator:
    """`push` (3,) is filtered. `noise` holds still until the evidence is against it."""

    def __init__(self, model: ReducedModel) -> None:
        self.push, self.noise, self._model = np.zeros(3), model.noise, model
        self._variance = PUSH_PRIOR**2 * model.has_velocity
        self._smoothed = np.zeros(3)
        # Per cycle: seconds, then squared noise by the surprise, by the smoothed one, and excused.
        self._seen: deque[tuple[float, float, float, float]] = deque(maxlen=WINDOWS[-1])

    def update(self, surprise: Floats, seconds: float, excuse: float) -> None:
        """Take in a (3,) surprise, of which a length of `excuse` could be the model's own error."""
        left, d = surprise - self.push * seconds, self._model.dimensions
        unsure = self._variance * seconds**2
        spread = (self.noise**2 + QUIET**2) * seconds + excuse**2
        # One wild measurement, such as an estimator's reset, must not become a wind.
        bound = 4 * math.sqrt(unsure + spread)
        self.push = self.push + unsure / (unsure + spread) * np.clip(left, -bound, bound) / seconds
        most = self._model.max_control / 2
        self.push *= most / max(math.hypot(*self.push), most)
        drift = (self.noise**2 + QUIET**2) * seconds / PUSH_MEMORY**2 * self._model.has_velocity
        self._variance = self._variance * spread / (unsure + spread) + drift

        # Take out the share that the unknown push accounts for.
        left = left * math.sqrt(spread / (unsure + spread) / seconds)
        kept, bound = math.exp(-seconds / SMOOTHING), 4 * math.sqrt(spread / seconds)
        self._smoothed = kept * self._smoothed + math.sqrt(1 - kept**2) * np.clip(
            left, -bound, bound
        )
        smoothed = self._smoothed @ self._smoothed / d * self._model.has_velocity
        self._seen.append((seconds, left @ left / d, smoothed, excuse**2 / (d * seconds)))
        self._revise()

    def _revise(self) -> None:
        seen, d = np.array(self._seen), self._model.dimensions
        if len(seen) < 3:
            return
        for window in WINDOWS:
            seconds, white, smoothed, excused = seen[-window:].T
            usual, excuse = self.noise**2 + QUIET**2, excused.mean()
            # Leaving out the largest keeps one outlier from counting.
            rest, lasting = np.sort(white)[:-1].mean(), d * max(seconds.sum() / SMOOTHING, 1.0)
            if rest - excuse > usual * _rare(d * (len(white) - 1), CHANCE):
                self._raise_to(min(white.mean(), 2 * rest), window)
                return
            # Gusts that last move the vehicle further than the size of each surprise suggests.
            # The errors of the model last too, and add up to six times their square.
            if smoothed.mean() - 6 * excuse > usual * _rare(lasting, CHANCE):
                self._raise_to(smoothed.mean(), window)
                return
        at_most = max(white.mean(), smoothed.mean(), QUIET**2) / _rare(lasting, 0.95)
        long_enough = seconds.sum() >= CALM_SECONDS or len(seen) == WINDOWS[-1]
        if long_enough and self.noise**2 > 2 * at_most:
            self.noise = math.sqrt(at_most)

    def _raise_to(self, square: float, window: int) -> None:
        """Adopt a larger noise, and forget the calm before it."""
        self.noise = min(math.sqrt(square), 100.0)
        while len(self._seen) > window:
            self._seen.popleft()


def _rare(freedom: float, chance: float) -> float:
    """The value that the mean of this many squared normals exceeds with this chance."""
    return float(chdtri(freedom, chance)) / freedom
