"""Learning the disturbance in flight: its steady part, and the size of the rest.

Each cycle gives a *surprise*: how much the velocity changed (the position, for the single
integrator) beyond what the controls explain. Over T seconds it is push T + noise sqrt(T) N(0, 1).
"""

import math

from scipy.special import chdtri

from tgpi.arrays import Point
from tgpi.vehicles.reduced import ReducedModel
from tgpi.world.vectors import along, limited, scaled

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
    """`push` is filtered. `noise` holds still until the evidence is against it."""

    def __init__(self, model: ReducedModel) -> None:
        self.push: Point = (0.0, 0.0, 0.0)
        self.noise, self._model = model.noise, model
        self._variance = PUSH_PRIOR**2 * model.has_velocity
        self._smoothed: Point = (0.0, 0.0, 0.0)
        # Per cycle: seconds, then squared noise by the surprise, by the smoothed one, and excused.
        self._seen: list[tuple[float, float, float, float]] = []

    def update(self, surprise: Point, seconds: float, excuse: float) -> None:
        """Take in a surprise, of which a length of `excuse` could be the model's own error."""
        left, d = along(surprise, self.push, -seconds), self._model.dimensions
        unsure = self._variance * seconds**2
        spread = (self.noise**2 + QUIET**2) * seconds + excuse**2
        # One wild measurement, such as an estimator's reset, must not become a wind.
        gain, bound = unsure / (unsure + spread) / seconds, 4 * math.sqrt(unsure + spread)
        self.push = limited(_blend(self.push, 1.0, left, gain, bound), self._model.max_control / 2)
        drift = (self.noise**2 + QUIET**2) * seconds / PUSH_MEMORY**2 * self._model.has_velocity
        self._variance = self._variance * spread / (unsure + spread) + drift

        # Take out the share that the unknown push accounts for.
        left = scaled(left, math.sqrt(spread / (unsure + spread) / seconds))
        kept, bound = math.exp(-seconds / SMOOTHING), 4 * math.sqrt(spread / seconds)
        self._smoothed = _blend(self._smoothed, kept, left, math.sqrt(1 - kept**2), bound)
        white, smoothed = math.hypot(*left) ** 2 / d, math.hypot(*self._smoothed) ** 2 / d
        row = seconds, white, smoothed * self._model.has_velocity, excuse**2 / (d * seconds)
        self._seen = [*self._seen[1 - WINDOWS[-1] :], row]
        if len(self._seen) >= 3:
            self._revise()

    def _revise(self) -> None:
        d, usual = self._model.dimensions, self.noise**2 + QUIET**2
        columns = list(zip(*self._seen, strict=True))
        for window in WINDOWS:
            n = min(window, len(self._seen))
            seconds, white, smoothed, excuse = (sum(column[-n:]) / n for column in columns)
            # Leaving out the largest keeps one outlier from counting.
            rest = (n * white - max(columns[1][-n:])) / (n - 1)
            lasting = d * max(n * seconds / SMOOTHING, 1.0)
            if _is_rare((rest - excuse) / usual, d * (n - 1)):
                self._raise_to(min(white, 2 * rest), window)
                return
            # Gusts that last move the vehicle further than the size of each surprise suggests.
            # The errors of the model last too, and add up to six times their square.
            if _is_rare((smoothed - 6 * excuse) / usual, lasting):
                self._raise_to(smoothed, window)
                return
        seen = max(white, smoothed, QUIET**2)
        if self.noise**2 > 2 * seen and (n * seconds >= CALM_SECONDS or n == WINDOWS[-1]):
            at_most = seen / _rare(lasting, 0.95)
            self.noise = math.sqrt(at_most) if self.noise**2 > 2 * at_most else self.noise

    def _raise_to(self, square: float, window: int) -> None:
        """Adopt a larger noise, and forget the calm before it."""
        self.noise = min(math.sqrt(square), 100.0)
        self._seen = self._seen[-window:]


def _blend(old: Point, kept: float, new: Point, gain: float, bound: float) -> Point:
    """kept * old + gain * new, with each part of `new` held within the bound."""
    x, y, z = (kept * a + gain * min(max(b, -bound), bound) for a, b in zip(old, new, strict=True))
    return x, y, z


def _is_rare(ratio: float, freedom: float) -> bool:
    """Whether the mean of this many squared normals would hardly ever be as high as `ratio`."""
    return ratio > 1 and ratio > _rare(freedom, CHANCE)


def _rare(freedom: float, chance: float) -> float:
    """The value that the mean of this many squared normals exceeds with this chance."""
    return float(chdtri(freedom, chance)) / freedom
