"""The tracker's gains, and how far the disturbance pushes a vehicle that they hold on a line."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from tgpi.arrays import Floats
from tgpi.jit import leaf
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import AxisStep, ReducedModel


class Gains(NamedTuple):
    """u = feedforward + position (r_ref - r) + velocity (v_ref - v)."""

    position: float
    velocity: float


class Deviation(NamedTuple):
    """Standard deviations of the steady cross-track error and of its rate, on one axis."""

    position: float
    rate: float
    time_step: float


def tracker_gains(scenario: Scenario, paper: bool = False) -> Gains:
    """The scenario's gains, or else gains that leave room for a slow attitude loop."""
    settings, model = scenario.controller, ReducedModel.of(scenario)
    if model.has_velocity:
        default = (0.9 / (max(settings.period, 0.3) + 2 * model.lag + model.delay)) ** 2
    else:
        default = 0.7 / (settings.time_step + model.delay)
    if paper:
        default = min(default, 1.0)
    position = default if settings.position_gain is None else settings.position_gain
    velocity = settings.velocity_gain or 1.7 * math.sqrt(position or default)
    return Gains(position, velocity if model.has_velocity else 0.0)


def _matrices(step: AxisStep) -> tuple[Floats, Floats, Floats]:
    """`advance` as x' = A x + B u + D disturbance, for x = (position, velocity, acceleration)."""
    kick = np.array([step.after, 1.0, 0.0]) * step.push
    a = np.diag([1.0, step.coast, step.lag_end])
    a[0, 1] = step.before + step.after * step.coast
    a[:, 2] += kick * step.lag_mean
    return a, kick * (1 - step.lag_mean) + (0, 0, 1 - step.lag_end), kick


def deviation(model: ReducedModel, gains: Gains, tape_steps: int, true_lag: float) -> Deviation:
    """The error of the real loop, which sees the vehicle once per tape and predicts in between.

    The state is the vehicle's and then the controller's belief. An unstable loop gives infinity.
    """
    a, b, _ = _matrices(model.steps()[0])
    true_a, true_b, kick = _matrices(replace(model, lag=true_lag).steps()[0])
    feedback = np.array([*gains, 0.0])
    step = np.block(
        [[true_a, -np.outer(true_b, feedback)], [np.zeros((3, 3)), a - np.outer(b, feedback)]]
    )
    measure = np.eye(6)[[0, 1, 2, 0, 1, 5]]
    # A disturbance is seen `delay` late, when it has already moved the vehicle.
    kick[0] += model.has_velocity * model.delay * kick[1]
    noise = np.outer(*[np.r_[kick, 0, 0, 0] * model.step_disturbance] * 2)

    cycle, gathered = measure, np.zeros((6, 6))
    for _ in range(tape_steps):
        cycle, gathered = step @ cycle, step @ gathered @ step.T + noise
    if np.abs(np.linalg.eigvals(cycle)).max() > 1 - 1e-9:
        return Deviation(math.inf, math.inf, model.time_step)
    covariance = solve_discrete_lyapunov(cycle, gathered)
    unseen = model.noise**2 * (model.delay**3 / 3 if model.has_velocity else model.delay)
    position, rate = np.sqrt(np.maximum(covariance.diagonal()[:2], 0) + np.array([unseen, 0]))
    return Deviation(float(position), float(rate), model.time_step)


def tracking_value(model: ReducedModel, gains: Gains, control_cost: float) -> Floats:
    """P (2, 2), such that removing an error e = (position, velocity) costs the tracker e' P e."""
    a, b, _ = _matrices(replace(model, lag=0.0).steps()[0])
    loop = (a - np.outer(b, [*gains, 0.0]))[:2, :2]
    if np.abs(np.linalg.eigvals(loop)).max() > 1 - 1e-9:
        return np.zeros((2, 2))
    effort = 0.5 * control_cost * model.time_step * np.outer(gains, gains)
    return solve_discrete_lyapunov(loop.T, effort)


@leaf
def chance_beyond(spread: Deviation, room: float) -> float:
    """The chance that the error towards a wall exceeds `room`, at one moment."""
    return 0.5 * math.erfc(max(room, 0.0) / (math.sqrt(2.0) * spread.position))


@leaf
def hit_rate(spread: Deviation, room: float) -> float:
    """Collisions per second beside a wall: Rice's crossing rate, but at most one a step."""
    rice = math.exp(-0.5 * (room / spread.position) ** 2) * spread.rate / spread.position
    return min(rice / (2 * math.pi), chance_beyond(spread, room) / spread.time_step)


@dataclass(frozen=True)
class TrackingError:
    """The space round a route that the vehicle needs."""

    expected: Deviation
    cautious: Deviation
    """The error of a vehicle whose attitude responds half as fast as it should."""
    margin: float
    """The room that routes keep where they can, m."""

    @classmethod
    def of(cls, scenario: Scenario) -> "TrackingError":
        model, gains = ReducedModel.of(scenario), tracker_gains(scenario)
        settings, speed = scenario.controller, scenario.vehicle.speed
        expected, cautious = (
            deviation(model, gains, settings.tape_steps, model.lag * slower) for slower in (1, 2)
        )
        if math.isinf(expected.position) and gains.position > 0:
            raise scenario.error(
                "controller.position_gain",
                f"tracking is unstable with gains {gains.position:.3g} and {gains.velocity:.3g} "
                "at this time step and attitude lag; lower the gains, or leave them out",
            )
        if math.isinf(expected.position):  # no feedback: take the drift of one horizon
            drift = model.noise * math.sqrt(settings.horizon) / (gains.velocity or 1.0)
            expected = Deviation(drift, model.step_disturbance, model.time_step)
        if math.isinf(cautious.position):
            cautious = Deviation(2 * expected.position, 2 * expected.rate, model.time_step)

        margin = 0.2 * speed * (model.time_step + model.lag)  # for the error in turns
        if cautious.position > 0:
            # A whole flight beside a wall may use up half of the risk that is accepted.
            seconds = max(math.dist(scenario.start, scenario.goal.position) / speed, 1.0)
            budget = 0.5 * min(max(settings.max_risk, 1e-6), 0.1) / seconds
            rooms = np.arange(2, 8, 0.02) * cautious.position
            margin = max(margin, next((r for r in rooms if hit_rate(cautious, r) <= budget), 0))
        return cls(expected, cautious, float(margin))
