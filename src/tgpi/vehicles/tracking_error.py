"""How far from its route a vehicle may be, and the room that it therefore needs."""

import math
from dataclasses import dataclass, replace

from tgpi.jit import leaf
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.deviation import Deviation, deviation, hit_rate
from tgpi.vehicles.noise_model import NoiseModel
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import Gains, tracker_gains

DRIFT_MARGIN = 3.4
"""Routes keep this many standard deviations of the position error: 3 in 10,000 for each wall."""
COUPLING = 0.6
"""Tilting against gusts disturbs the height, by this share of the level error."""


@dataclass(frozen=True)
class TrackingError:
    """Its fast part is the tracker's. Its slow parts are the `drift` and the `offset`."""

    gains: Gains
    """Those that it holds for."""
    expected: Deviation
    cautious: Deviation
    """The error of a vehicle whose attitude has the longest lag that it may."""
    vertical: Deviation
    noise: float
    """The white noise that would give as large an error, and that rollouts are drawn with."""
    sampled: Deviation
    """The error of those rollouts."""
    drift: tuple[float, float]
    """Standard deviations of the position error, horizontal and vertical, m."""
    walk: tuple[float, float]
    """How fast that error is seen to wander, m/s^0.5."""
    offset: float
    """How far the vehicle steadily flies off its route, m."""
    tracking_margin: float
    """The room that the fast part needs, m."""

    @property
    def margin(self) -> float:
        """The room that routes keep where they can, m."""
        return math.hypot(self.tracking_margin, DRIFT_MARGIN * max(self.drift)) + self.offset

    @classmethod
    def of(cls, scenario: Scenario, conditions: Conditions | None = None) -> "TrackingError":
        """In the conditions that the scenario states, unless others are given."""
        stated, settings = ReducedModel.of(scenario), scenario.controller
        now = conditions or Conditions.stated(stated, scenario.vehicle.position_errors)
        model = replace(stated, lag=now.lag, noise=now.level.diffusion)
        gains = _stable_gains(scenario, stated, now)

        def error(
            model: ReducedModel, true_lag: float, noise: NoiseModel, drift: float
        ) -> Deviation:
            # A walk of the measured position is the drift at work, if there is one.
            noise = noise._replace(walk=0.0) if drift else noise
            sensor = now.interval or settings.period, now.measures_velocity
            found = deviation(model, gains, settings.tape_steps, true_lag, noise, sensor)
            if math.isfinite(found.position) or gains.position > 0:
                return found
            size = math.hypot(noise.diffusion, noise.gusts)  # no feedback: the drift of one horizon
            wander = size * math.sqrt(settings.horizon) / (gains.velocity or 1.0)
            return Deviation(wander, size / math.sqrt(model.time_step), model.time_step)

        across, up = now.position_error
        expected = sampled = vertical = error(model, model.lag, now.level, across)
        cautious, noise = error(model, now.longest_lag, now.level, across), model.noise
        if math.isinf(cautious.position) or gains.position == 0:
            cautious = expected.scaled(2.0)
        if not now.is_plain(model):
            if model.has_velocity:
                vertical = error(replace(model, lag=0.0), 0.0, now.vertical, up)
            if now.level.gust_rate and 0 < vertical.position < math.inf:
                vertical = vertical.scaled(
                    math.hypot(1, COUPLING * expected.position / vertical.position)
                )
            unit = deviation(replace(model, noise=1.0), gains, settings.tape_steps, model.lag)
            if math.isfinite(unit.position):
                noise = expected.position / unit.position
                sampled = unit.scaled(noise)
        return cls(
            gains=gains,
            expected=expected,
            cautious=cautious,
            vertical=vertical,
            noise=noise,
            sampled=sampled,
            drift=(across, up if model.dimensions == 3 else 0.0),
            walk=(now.level.walk, now.vertical.walk),
            offset=now.residual / gains.position if gains.position else 0.0,
            tracking_margin=_tracking_margin(scenario, model, max(cautious, vertical)),
        )


def _stable_gains(scenario: Scenario, stated: ReducedModel, now: Conditions) -> Gains:
    """The scenario's gains, unless the lag that flight has shown would make them unstable."""

    def is_stable(gains: Gains, lag: float) -> bool:
        model, steps = replace(stated, lag=lag, noise=1.0), scenario.controller.tape_steps
        return gains.position == 0 or math.isfinite(deviation(model, gains, steps, lag).position)

    if not is_stable(gains := tracker_gains(scenario), stated.lag):
        raise scenario.error(
            "controller.position_gain",
            f"tracking is unstable with gains {gains.position:.3g} and {gains.velocity:.3g} "
            "at this time step and attitude lag; lower the gains, or leave them out",
        )
    if is_stable(gains := tracker_gains(scenario, longest_lag=now.longest_lag), now.lag):
        return gains
    free = replace(scenario.controller, position_gain=None, velocity_gain=None)
    return tracker_gains(replace(scenario, controller=free), longest_lag=now.longest_lag)


def _tracking_margin(scenario: Scenario, model: ReducedModel, spread: Deviation) -> float:
    """A whole flight beside a wall may use up half of the risk that is accepted."""
    speed = scenario.vehicle.speed
    seconds = max(math.dist(scenario.start, scenario.goal.position) / speed, 1.0)
    budget = 0.5 * min(max(scenario.controller.max_risk, 1e-6), 0.1) / seconds
    in_turns = 0.2 * speed * (model.route_step + model.lag)
    return max(in_turns, _room_for(spread, budget) if spread.position > 0 else 0.0)


@leaf
def _room_for(spread: Deviation, rate: float) -> float:
    for step in range(300):
        room = (2 + 0.02 * step) * spread.position
        if hit_rate(spread, room) <= rate:
            return room
    return 0.0
