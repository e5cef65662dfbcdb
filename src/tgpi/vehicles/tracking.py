"""The tracker's gains, and what it costs them to remove an error."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import AxisStep, ReducedModel
from tgpi.vehicles.steady_state import lyapunov


class Gains(NamedTuple):
    """u = feedforward + position (r_ref - r) + velocity (v_ref - v)."""

    position: float
    velocity: float


def tracker_gains(
    scenario: Scenario, paper: bool = False, longest_lag: float | None = None
) -> Gains:
    """The scenario's gains, or else gains that leave room for a slow attitude loop.

    That lags by `longest_lag`, or else by twice what is stated.
    """
    settings, model = scenario.controller, ReducedModel.of(scenario)
    lag = 2 * model.lag if longest_lag is None else longest_lag
    if model.has_velocity:
        unhurried = 0.15 if settings.has_fast_routes else 0.3
        default = (0.9 / (max(settings.period, unhurried) + lag + model.delay)) ** 2
    else:
        default = 0.7 / (settings.time_step + model.delay)
    if paper:
        default = min(default, 1.0)
    position = default if settings.position_gain is None else settings.position_gain
    velocity = settings.velocity_gain or 1.7 * math.sqrt(position or default)
    return Gains(position, velocity if model.has_velocity else 0.0)


def step_matrices(step: AxisStep) -> tuple[Floats, Floats, Floats]:
    """`advance` as x' = A x + B u + D disturbance, for x = (position, velocity, acceleration)."""
    kick = np.array([step.after, 1.0, 0.0]) * step.push
    a = np.diag([1.0, step.coast, step.lag_end])
    a[0, 1] = step.before + step.after * step.coast
    a[:, 2] += kick * step.lag_mean
    return a, kick * (1 - step.lag_mean) + (0, 0, 1 - step.lag_end), kick


def tracking_value(model: ReducedModel, gains: Gains, control_cost: float) -> Floats:
    """P (2, 2), such that removing an error e = (position, velocity) costs the tracker e' P e."""
    a, b, _ = step_matrices(replace(model, lag=0.0).steps()[0])
    loop = (a - np.outer(b, [*gains, 0.0]))[:2, :2]
    if np.abs(np.linalg.eigvals(loop)).max() > 1 - 1e-9:
        return np.zeros((2, 2))
    effort = 0.5 * control_cost * model.time_step * np.outer(gains, gains)
    return lyapunov(loop.T, effort)
