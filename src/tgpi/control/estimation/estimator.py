"""From measurements to the state, the air and the vehicle, on all axes."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.estimation.commands import CommandLog
from tgpi.control.estimation.history import History
from tgpi.control.estimation.kalman import DRAG, GUST, LAG, PUSH, STATES, Plant
from tgpi.control.estimation.state_filter import Prior, StateFilter
from tgpi.control.estimation.velocity_check import VelocityCheck
from tgpi.scenario.simulator import USUAL_DRAG
from tgpi.vehicles.noise_model import NoiseModel
from tgpi.vehicles.reduced import ReducedModel

WIND_PRIOR, THRUST_PRIOR, LEAN_ERROR = 1.5, 0.7, 0.3
"""Standard deviations of the push, m/s^2: level and vertical before any flight, and round what a
lean shows. A wind of 5 m/s is about 1.5, and a tenth more mass about 1."""
DRAG_PRIOR, LAG_PRIOR = (0.1, 0.25), 0.12
"""The mean and deviation of a drag that is not stated, 1/s, and the deviation of the lag, s."""
USUAL_DRAGS = (USUAL_DRAG, 0.1)
"""The mean and deviation that are taken for real multirotors, 1/s."""
VAGUE = 0.5
"""A push that is known less well than this is cancelled only in part, m/s^2."""
LEAST_DRAG = 0.04
"""A smaller drag is taken as none, 1/s."""
LONGEST_GAP = 2.0
"""After this long with no measurement, or three periods, the next is taken as it is, s."""


class Motion(NamedTuple):
    """What is believed at the time of the last measurement."""

    state: Floats
    """(2, 3): position and velocity."""
    push: Point
    """The steady part of the push on a vehicle at rest, m/s^2."""
    gust: Point
    drag: Point


class Estimator:
    """One filter for the level axes and one for the height, as neither air nor sensor is the same
    in both. The single integrator has one for all."""

    def __init__(self, model: ReducedModel, period: float, log: CommandLog) -> None:
        self._model, self._longest_gap = model, max(LONGEST_GAP, 3 * period)
        self.history, self.check = History(period), VelocityCheck()
        self.uses_velocity = model.has_velocity
        plants = [Plant(0, model.dimensions, False, 0.0)]
        if model.has_velocity:
            plants = [Plant(0, 2, True, model.lag), Plant(2, 1, True, 0.0)]
        self.filters = [
            StateFilter(plant, NoiseModel(model.noise), prior, self.history, log)
            for plant, prior in zip(plants, self._priors(None), strict=True)
        ]
        self.level, self.vertical = self.filters[0], self.filters[-1]
        self._shows_drag = [model.drag is not None] * len(plants)

    def reset(self, push: Floats | None) -> None:
        """Forget the air and the vehicle, and start from this (3,) push if there is one."""
        for state_filter, prior in zip(self.filters, self._priors(push), strict=True):
            state_filter.reset(prior)
        self._shows_drag = [self._model.drag is not None] * len(self.filters)

    def add(self, measured: Floats, time: float, jumped: bool) -> None:
        """Take in a position, with or without a velocity. Older measurements are then forgotten
        unless it follows them."""
        history, d = self.history, self._model.dimensions
        if not 0 < time - history.latest <= self._longest_gap:
            history.clear()
        if jumped or not len(history):
            self.check.restart()
        values = measured.tolist()
        position = values[0], values[1], values[2] if d == 3 else 0.0
        velocity = self._usable(values[d:], position, time)
        self.uses_velocity = velocity is not None
        row = history.add(time, position, velocity, jumped)
        self.level.other_lag, self.vertical.other_lag = self.vertical.lag, self.level.lag
        for state_filter in self.filters:
            if len(history) > 1:
                state_filter.update()
            else:
                state_filter.begin(row)

    def motion(self) -> Motion:
        """A drag that flight has not yet shown is taken as none, and the push to suit that."""
        axes = [axis for i in range(len(self.filters)) for axis in self._axes_of(i)]
        position, velocity, *air = zip(*[*axes, (0.0,) * 5][:3], strict=True)
        return Motion(np.array([position, velocity]), *air)

    def _axes_of(self, i: int) -> list[tuple[float, ...]]:
        """The position, velocity, push, gust and drag on each axis of one filter."""
        state_filter = self.filters[i]
        mean, cov, _ = state_filter.belief
        x, with_drag = mean.tolist(), cov[DRAG].tolist()
        drag, variance = x[DRAG], with_drag[DRAG]
        if self._model.drag is None:
            needed = (1.0 if self._shows_drag[i] else 3.0) * math.sqrt(max(variance, 0.0))
            self._shows_drag[i] = drag > max(needed, LEAST_DRAG)
        used = max(drag, 0.0) * self._shows_drag[i]
        shift = (used - drag) / variance if used != drag and variance else 0.0
        doubt = cov.item(PUSH, PUSH) + min(2 * cov.item(PUSH, GUST) + cov.item(GUST, GUST), 0.0)
        axes: list[tuple[float, ...]] = []
        for axis, at in enumerate(range(0, len(x) + DRAG, STATES)):
            position, velocity, push, gust = x[at : at + STATES]
            push, gust = push + shift * with_drag[at + PUSH], gust + shift * with_drag[at + GUST]
            if doubt > VAGUE**2:
                guess = state_filter.prior.push.item(axis)
                push = guess + (push - guess) * VAGUE**2 / doubt
            axes.append((position, velocity, push, gust, used))
        return axes

    def likely_drag(self) -> tuple[float, float]:
        """The level drag and its standard deviation, 1/s, for telling the wind.

        A slow flight hardly shows it. So unless it is stated, that of other multirotors takes the
        place of the filter's own prior, which has to allow for none at all.
        """
        x, cov, _ = self.level.belief
        weight = 1 / max(cov.item(DRAG, DRAG), 1e-12)
        weighted = weight * x.item(DRAG)
        if self._model.drag is None:
            for sign, (mean, spread) in ((-1, DRAG_PRIOR), (1, USUAL_DRAGS)):
                weight, weighted = weight + sign / spread**2, weighted + sign * mean / spread**2
        return weighted / weight, weight**-0.5

    def lag(self) -> tuple[float, float]:
        """The attitude lag and its standard deviation, s."""
        return self.level.lag, math.sqrt(max(self.level.belief.covariance.item(LAG, LAG), 0.0))

    def _usable(self, velocity: list[float], position: Point, time: float) -> Point | None:
        """The measured velocity less its bias, unless there is none or it cannot be trusted."""
        if not velocity:
            self.check.restart()
            return None
        trusted, noises = not self.check.problem, (self.level.noise,) * 2 + (self.vertical.noise,)
        self.check.add(time, position, velocity, noises)
        if self.check.problem and trusted and self.uses_velocity:
            self.history.drop_velocities()
            for state_filter in self.filters:
                state_filter.start_over()
        # No estimator gives exact zeros in flight, but several give them for "not known".
        if self.check.problem or (len(self.history) and not any(velocity)):
            return None
        bias = self.check.bias
        return velocity[0] - bias[0], velocity[1] - bias[1], velocity[2] - bias[2]

    def _priors(self, push: Floats | None) -> list[Prior]:
        model = self._model
        if not model.has_velocity:
            return [Prior(np.zeros(model.dimensions), 0.0, 0.0, 0.0, 0.0, 0.0)]
        drag = DRAG_PRIOR if model.drag is None else (model.drag, max(0.03, 0.1 * model.drag))
        start, spread = (np.zeros(3), WIND_PRIOR) if push is None else (push, LEAN_ERROR)
        return [
            Prior(start[:2], spread, *drag, model.lag, max(LAG_PRIOR, model.lag / 2)),
            Prior(start[2:], THRUST_PRIOR, *drag, 0.0, LAG_PRIOR / 2),
        ]
