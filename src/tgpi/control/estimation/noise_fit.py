"""The noise model under which recent measurements are the most likely.

The search is a generator that pauses after each run of the filter, so that its caller can spread
it over several cycles.
"""

import math
from collections.abc import Callable, Generator, Iterable
from typing import NamedTuple, TypeVar

from tgpi.control.estimation.kalman import EXACT_POSITION, EXACT_VELOCITY, QUIET
from tgpi.vehicles.noise_model import GUST_TIME, NoiseModel

Result = TypeVar("Result")
Search = Generator[None, None, Result]

SIZES = ("position_noise", "velocity_noise", "walk", "gust_rate", "diffusion")
"""Each keeps its stated value until there is evidence against that."""
EVIDENCE, EVIDENCE_TO_KEEP = 9.0, 3.0
"""The log-likelihood that a size must gain to leave its stated value, and to stay away from it.

The first comes by chance about twice in 100,000 tries. Half of it will do once the stated model
has proved wrong.
"""
USUAL = {"diffusion": 0.3, "gust_rate": 1.0, "walk": 0.03}
"""Sizes above these are rare, and those above three times as much very rare."""
UNHEARD_OF = 60.0
"""Twice the log-likelihood that it takes to believe in a size of any height."""
LIMITS = dict.fromkeys(SIZES, (0.0, 100.0)) | {"gust_time": (0.5, 30.0), "model_error": (0.5, 8.0)}


class Fit(NamedTuple):
    noise: NoiseModel
    cost: float
    """The negative logarithm of its likelihood and its prior."""


class NoiseSearch:
    """Coordinate descent in the logarithms.

    Args:
        cost: The negative log-likelihood of a model.
        stated: What holds unless the measurements speak against it.
        names: The fields that may change.
        interval: The usual time between measurements, s.
        may_fall: Whether a size may end below the stated one.
        few: Whether there are so few measurements that one kind of noise may pass for another.
    """

    def __init__(
        self,
        cost: Callable[[NoiseModel], float],
        stated: NoiseModel,
        names: Iterable[str],
        interval: float,
        may_fall: bool,
        few: bool,
    ) -> None:
        self._cost, self._stated, self._names = cost, stated, tuple(names)
        self._interval, self._may_fall, self._few = interval, may_fall, few

    def refine(self, current: NoiseModel) -> Search[NoiseModel]:
        """The best model near the one in use."""
        start = yield from self._fit(current)
        best = yield from self._sweep(start, 1.3)
        if start.cost - best.cost < 1.5 and not self._departed(current):
            return current
        return (yield from self._settle(best, current)).noise

    def explore(self, current: NoiseModel) -> Search[NoiseModel]:
        """The best model that is far noisier than the one in use, or that one if none is better."""
        best = start = yield from self._fit(current)
        for _ in range(2):
            before, best = best, (yield from self._leap(best, self._names))
            if before.cost - best.cost < EVIDENCE:
                break
        if start.cost - best.cost < EVIDENCE:
            return current
        return (yield from self._settle(best, current)).noise

    def _settle(self, best: Fit, current: NoiseModel) -> Search[Fit]:
        """Descend to the optimum, and then put back each size that the evidence does not need."""
        for _ in range(4):
            before, best = best, (yield from self._sweep(best, 1.5))
            if before.cost - best.cost < 2:
                break
        best = yield from self._sweep(best, 1.15)
        was_wrong = self._departed(current)
        for name in sorted(self._departed(best.noise), key=was_wrong.__contains__):
            needed = EVIDENCE_TO_KEEP if name in was_wrong else EVIDENCE / (1 + bool(was_wrong))
            plain = yield from self._fit(best.noise._replace(**{name: getattr(self._stated, name)}))
            if self._few and plain.cost - best.cost > needed:
                before, others = plain, [other for other in self._names if other != name]
                plain = yield from self._leap(plain, others)
                # Another that has to leave in its place must simply do better.
                needed *= self._departed(plain.noise) == self._departed(before.noise)
            if plain.cost - best.cost > 0.5:  # one that has left may make up for it
                plain = yield from self._sweep(plain, 1.3, departed_only=True)
            best = plain if plain.cost - best.cost < needed else best
        return (yield from self._sweep(best, 1.05, departed_only=True))

    def _departed(self, noise: NoiseModel) -> list[str]:
        return [name for name in SIZES if getattr(noise, name) != getattr(self._stated, name)]

    def _leap(self, start: Fit, names: Iterable[str]) -> Search[Fit]:
        """The best of raising each size by powers of four."""
        best = start
        for name in (name for name in names if name in SIZES):
            least = max(self._least(start.noise, name), getattr(start.noise, name))
            for rung in range(1, 7):
                trial = yield from self._fit(self._with(start.noise, name, least * 4**rung))
                best = trial if trial.cost < best.cost else best
        return best

    def _sweep(self, best: Fit, factor: float, departed_only: bool = False) -> Search[Fit]:
        for name in self._names:
            if departed_only and getattr(best.noise, name) == getattr(self._stated, name):
                continue
            if name != "gust_time" or best.noise.gust_rate:
                best = yield from self._descend(best, name, factor)
        return best

    def _descend(self, best: Fit, name: str, factor: float) -> Search[Fit]:
        """Go up, or else down, in growing steps for as long as that helps."""
        for step in (factor, 1 / factor):
            start = best
            while True:
                value, least = getattr(best.noise, name) * step, self._least(best.noise, name)
                if value < least:
                    value = least if step > 1 else 0.0
                if (noise := self._with(best.noise, name, value)) == best.noise:
                    break
                if not (trial := (yield from self._fit(noise))).cost < best.cost:
                    break
                best, step = trial, step**1.4
            if best is not start:
                break
        return best

    def _least(self, noise: NoiseModel, name: str) -> float:
        """About the smallest value that would show beside the rest of the model."""
        dt, white = self._interval, math.hypot(noise.diffusion, QUIET)
        kick = math.hypot(white, noise.gust_rate * dt) * math.sqrt(dt)
        match name:
            case "diffusion":
                return 0.5 * QUIET
            case "gust_rate":
                return 0.4 * white
            case "position_noise":
                return max(0.08 * kick * dt, EXACT_POSITION)
            case "velocity_noise":
                return max(0.15 * kick, EXACT_VELOCITY)
            case "walk":
                return max(0.15 * kick * dt, EXACT_POSITION, 0.1 * noise.position_noise) / dt**0.5
        return 0.0

    def _with(self, noise: NoiseModel, name: str, value: float) -> NoiseModel:
        low, high = LIMITS[name]
        if name in SIZES and not self._may_fall:
            low = getattr(self._stated, name)
        sizes = list(noise)
        sizes[noise._fields.index(name)] = min(max(value, low), high)
        return NoiseModel(*sizes)

    def _fit(self, noise: NoiseModel) -> Search[Fit]:
        yield
        prior = math.log(noise.gust_time / GUST_TIME) ** 2 + math.log(noise.model_error) ** 2
        # Where the measurements cannot tell, a noisy sensor is likelier than a hurricane.
        for name, size in USUAL.items():
            times = getattr(noise, name) / size
            prior += math.log1p(times) ** 2 + min(max(times - 3, 0) ** 2, UNHEARD_OF)
        cost = self._cost(noise) + prior / 2
        return Fit(noise, cost if math.isfinite(cost) else math.inf)
