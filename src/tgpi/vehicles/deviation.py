"""How far the noise pushes a vehicle that the tracker holds on a line.

The tracker acts on the estimate. The estimate is driven by the filter's corrections, and its own
error is independent of it, so the two variances add.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import leaf
from tgpi.vehicles.noise_model import NoiseModel, gust_response
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.steady_state import lyapunov, riccati
from tgpi.vehicles.tracking import Gains, step_matrices

Sensor = tuple[float, bool]
"""The seconds between measurements, and whether they hold a velocity."""
GUST_ALLOWANCE = 1.08
"""Gusts keep the controls moving, so the filter puts a part down to its own error."""


class Deviation(NamedTuple):
    """Standard deviations of the steady cross-track error and of its rate, on one axis."""

    position: float
    rate: float
    time_step: float

    def scaled(self, factor: float) -> "Deviation":
        return Deviation(factor * self.position, factor * self.rate, self.time_step)


@functools.lru_cache(maxsize=64)
def deviation(
    model: ReducedModel,
    gains: Gains,
    tape_steps: int,
    true_lag: float,
    noise: NoiseModel | None = None,
    sensor: Sensor = (0.0, True),
) -> Deviation:
    """The error of the real loop, which sees the vehicle once per tape and predicts in between.

    The state is the vehicle's and then the controller's belief. An unstable loop gives infinity.
    With no `noise`, that is the model's, and the state is measured exactly.
    """
    noise, dt = noise or NoiseModel(model.noise), model.time_step
    a, b, _ = step_matrices(model.steps()[0])
    true_a, true_b, kick = step_matrices(replace(model, lag=true_lag).steps()[0])
    feedback, step = np.array([*gains, 0.0]), np.zeros((6, 6))
    step[:3, :3], step[:3, 3:] = true_a, -np.outer(true_b, feedback)
    step[3:, 3:] = a - np.outer(b, feedback)
    # A disturbance is seen `delay` late, when it has already moved the vehicle.
    kick[0] += model.has_velocity * model.delay * kick[1]
    white = np.outer(*[np.r_[kick, 0, 0, 0] * noise.diffusion / math.sqrt(dt)] * 2)

    steps = max(tape_steps, round(sensor[0] / dt - 0.25))
    cycle, gathered = np.eye(6)[[0, 1, 2, 0, 1, 5]], np.zeros((6, 6))
    for _ in range(steps):
        cycle, gathered = step @ cycle, step @ gathered @ step.T + white
    if np.abs(np.linalg.eigvals(cycle)).max() > 1 - 1e-9:
        return Deviation(math.inf, math.inf, dt)

    if not model.has_velocity:
        fresh, square = noise.diffusion**2 * sensor[0], noise.position_noise**2
        error = math.sqrt(fresh**2 / 4 + fresh * square) - fresh / 2
        unseen = np.array([noise.diffusion**2 * model.delay + error, 0])
    elif noise.is_white and sensor[1]:
        unseen = np.array([noise.diffusion**2 * model.delay**3 / 3, 0])
    else:
        noise = noise._replace(gust_rate=GUST_ALLOWANCE * noise.gust_rate)
        gathered, unseen = _through_filter(noise, sensor, steps * dt, model.delay)
    variances = np.maximum(lyapunov(cycle, gathered).diagonal()[:2], 0) + unseen
    return Deviation(math.sqrt(variances[0]), math.sqrt(variances[1]), dt)


def _through_filter(
    noise: NoiseModel, sensor: Sensor, period: float, delay: float
) -> tuple[Floats, Floats]:
    """The covariance of a cycle's corrections, (6, 6), and the variances of the filter's error."""
    error = _filter_error(noise, sensor)
    (onward, fresh), (late, unseen) = _free_motion(noise, period), _free_motion(noise, delay)
    corrections = late @ (onward @ error @ onward.T + fresh - error) @ late.T
    # A gust that has just been found acts, and is known to, until the lag lets it be cancelled.
    into_loop = np.eye(3)[[0, 1, 2, 0, 1, 2]]
    unseen = (late @ error @ late.T + unseen).diagonal()[:2]
    return into_loop @ corrections @ into_loop.T, np.maximum(unseen, 0)


@functools.lru_cache(maxsize=16)
def _filter_error(noise: NoiseModel, sensor: Sensor) -> Floats:
    """The steady covariance of position, velocity and gust, just after a measurement."""
    onward, fresh = _free_motion(noise, sensor[0])
    seen = np.eye(3)[: 1 + sensor[1]]
    errors = np.array([noise.position_noise, noise.velocity_noise])[: len(seen)] ** 2
    if sensor[1]:  # the model is too rough for the position to add to what the velocity tells
        errors[0] += _free_motion(NoiseModel(0.0, noise.gust_rate), sensor[0])[1][0, 0]
    # The floors keep the Riccati equation well posed, and the scale keeps it well conditioned.
    scale = fresh[1, 1] + errors.max() + 1e-12
    fresh, errors = fresh / scale + 1e-11 * np.eye(3), errors / scale + 1e-9
    error = riccati(onward, fresh, seen.T / errors @ seen)
    for i, variance in enumerate(errors):
        error = error - np.outer(error[i], error[i]) / (error[i, i] + variance)
    return scale * error


def _free_motion(noise: NoiseModel, t: float) -> tuple[Floats, Floats]:
    """For position, velocity and gust over `t`: the transition, and the added covariance."""
    moves, gains, left = gust_response(noise.gust_time, t)
    gusty = noise.gust_rate**2 * noise.gust_time * (1 - left**2) / 2
    white = noise.diffusion**2 * t
    fresh = gusty * np.array(
        [[t**4 / 20, t**3 / 8, t**2 / 6], [t**3 / 8, t**2 / 3, t / 2], [t**2 / 6, t / 2, 1]]
    )
    fresh[:2, :2] += [[white * t**2 / 3 + noise.walk**2 * t, white * t / 2], [white * t / 2, white]]
    return np.array([[1, t, moves], [0, 1, gains], [0, 0, left]]), fresh


@leaf
def chance_beyond(spread: Deviation, room: float) -> float:
    """The chance that the error towards a wall exceeds `room`, at one moment."""
    return 0.5 * math.erfc(max(room, 0.0) / (math.sqrt(2.0) * spread.position))


@leaf
def hit_rate(spread: Deviation, room: float) -> float:
    """Collisions per second beside a wall: Rice's crossing rate, but at most one a step."""
    rice = math.exp(-0.5 * (room / spread.position) ** 2) * spread.rate / spread.position
    return min(rice / (2 * math.pi), chance_beyond(spread, room) / spread.time_step)
