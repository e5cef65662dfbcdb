"""What a flight has shown of the air, the vehicle and its estimator."""

import math
from typing import NamedTuple

from tgpi.vehicles.noise_model import NoiseModel
from tgpi.vehicles.reduced import CALM, ReducedModel, Wind


class Conditions(NamedTuple):
    """All that the tracking error depends on, beside the scenario."""

    lag: float
    longest_lag: float
    """What the lag may well be, for all that is known."""
    level: NoiseModel
    vertical: NoiseModel
    interval: float = 0.0
    """Between measurements, s."""
    measures_velocity: bool = True
    position_error: tuple[float, float] = (0.0, 0.0)
    """Horizontal and vertical, m."""
    residual: float = 0.0
    """A steady acceleration that the controls do not cancel, m/s^2."""
    wind: Wind = CALM

    @classmethod
    def stated(
        cls, model: ReducedModel, position_error: tuple[float, float] = (0.0, 0.0)
    ) -> "Conditions":
        noise = NoiseModel(model.noise)
        return cls(model.lag, 2 * model.lag, noise, noise, position_error=position_error)

    def is_plain(self, model: ReducedModel) -> bool:
        """Whether the state is known exactly, and the noise is white and the same on all axes."""
        exact = self.level.is_white and self.vertical.is_white
        measured = self.measures_velocity or not model.has_velocity
        return exact and measured and self.level.diffusion == self.vertical.diffusion

    def differs_from(self, old: "Conditions", model: ReducedModel, speed: float) -> bool:
        """Whether the change is enough to judge the routes again."""
        is_plain = self.is_plain(model)
        if self.lag != old.lag or is_plain != old.is_plain(model):
            return True
        sizes = [(*c.level[:5], *c.vertical[:5], *c.position_error) for c in (self, old)]
        pairs = zip(*sizes, strict=True)
        if sizes[0] != sizes[1] and not all(math.isclose(*pair, rel_tol=0.04) for pair in pairs):
            return True
        if not is_plain and not (
            self.measures_velocity == old.measures_velocity
            and math.isclose(self.interval, old.interval, rel_tol=0.3)
        ):
            return True
        least = 0.5 * max(self.level.diffusion, self.level.gusts, 0.02)
        if not math.isclose(self.residual, old.residual, rel_tol=0.3, abs_tol=least):
            return True
        demands = [math.hypot(*wind.push) + wind.drag * speed for wind in (self.wind, old.wind)]
        change = (
            math.dist(self.wind.push, old.wind.push) + abs(self.wind.drag - old.wind.drag) * speed
        )
        return max(demands) > 0.5 * model.max_control and change > 0.07 * model.max_control
