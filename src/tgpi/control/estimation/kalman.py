"""An extended Kalman filter for the model of `tgpi.vehicles.noise_model`, on one to three axes.

Its state is the position, velocity, push and gust of each axis, and then the drag and the lag that
they share. So what is not yet known of the vehicle widens what the filter expects, and is not taken
for noise.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.estimation.responses import (
    ACTIVITY,
    GAINED,
    GAINED_PER_LAG,
    MOVED,
    MOVED_PER_LAG,
    UNKNOWN,
)
from tgpi.jit import inlined, leaf
from tgpi.vehicles.noise_model import NoiseModel, gust_response

POSITION, VELOCITY, PUSH, GUST, STATES = range(5)
"""The state of axis j begins at STATES * j."""
DRAG, LAG = -2, -1

QUIET = 0.005
"""A diffusion this small is not told from none."""
EXACT_POSITION, EXACT_VELOCITY = 2e-4, 5e-4
"""Nor are measurement noises this small, m and m/s."""
SLIP = 0.01
"""No estimator's position follows its velocity more closely than this, m/s."""
PUSH_MEMORY = 6.0
"""Once settled, the push follows a slow change with this time constant, s."""
SWING_ERROR, GAIN_ERROR = 0.02, 0.002
"""The model's own error, as a squared diffusion: per squared gap between the control and its recent
mean, for an attitude loop that is not first order; and per squared acceleration, for wrong gain."""
FREE_FLIGHT = 3.0
"""The standard deviation of the control while something else is flying the vehicle."""
DRAG_DRIFT, LAG_DRIFT = 0.001, 0.002
"""How far these may wander in a second."""


class Belief(NamedTuple):
    mean: Floats
    """(STATES * axes + 2,)."""
    covariance: Floats
    scratch: Floats
    """Like `mean`."""


class Plant(NamedTuple):
    """What a filter follows."""

    first_axis: int
    axes: int
    has_velocity: bool
    lag: float
    """The one that the responses were worked out for, s."""


def new_belief(mean: Floats, variances: Floats) -> Belief:
    return Belief(mean.copy(), np.diag(variances), np.empty(len(mean)))


@inlined
def position_variance(noise: NoiseModel) -> float:
    return noise.position_noise**2 + EXACT_POSITION**2


@inlined
def velocity_variance(noise: NoiseModel) -> float:
    return noise.velocity_noise**2 + EXACT_VELOCITY**2


@leaf
def propagate(belief: Belief, plant: Plant, noise: NoiseModel, response: Floats, dt: float) -> None:
    """Move on by `dt`, in which the controls had the (3, 6) `response`."""
    x, cov = belief.mean, belief.covariance
    if not plant.has_velocity:
        for j in range(plant.axes):
            x[STATES * j] += response[j, MOVED]
            spread = noise.diffusion**2 + QUIET**2 + FREE_FLIGHT**2 * response[j, UNKNOWN]
            cov[STATES * j, STATES * j] += spread * dt
        return

    # Drag turns a free response into this share of it. These are Pade's forms of the exponentials.
    slowing = min(max(x[DRAG] * dt, -0.5), 2.0)
    of_velocity, of_position = 1 / (1 + slowing / 2 + slowing**2 / 12), 1 / (1 + slowing / 3)
    gust_moves, gust_gains, gust_left = gust_response(noise.gust_time, dt)
    gusty = noise.gust_rate**2 * noise.gust_time * (1 - gust_left**2) / (2 * dt)
    for j in range(plant.axes):
        at, did = STATES * j, response[plant.first_axis + j]
        v, push, gust, later = x[at + VELOCITY], x[at + PUSH], x[at + GUST], x[LAG] - plant.lag
        moved = did[MOVED] + later * did[MOVED_PER_LAG] + push * dt**2 / 2 + gust * gust_moves
        gained = did[GAINED] + later * did[GAINED_PER_LAG] + push * dt + gust * gust_gains
        step = of_velocity * v * dt + of_position * moved
        change = of_velocity * (gained - slowing * v)
        if did[UNKNOWN] > 0.5 * dt:  # the motion then says nothing of the air or the vehicle
            _coast(belief, plant, at, dt)
        else:
            x[at + POSITION], x[at + VELOCITY] = x[at + POSITION] + step, v + change
            # In steady flight these slopes must leave push and drag exactly interchangeable.
            moves = (dt**2 / 2, gust_moves, -dt * (v * dt / 6 + step / 3), did[MOVED_PER_LAG])
            gains = (dt, gust_gains, -step, did[GAINED_PER_LAG])
            shares = (of_position, of_velocity, of_velocity * dt, 1 - slowing * of_velocity)
            _transform(cov, at, moves, gains, shares, gust_left)
            _transform(cov.T, at, moves, gains, shares, gust_left)
            x[at + GUST] *= gust_left
        misfit = SWING_ERROR * did[ACTIVITY] / dt + GAIN_ERROR * (change / dt) ** 2
        white = noise.diffusion**2 + QUIET**2
        unknown = FREE_FLIGHT**2 * did[UNKNOWN]
        unknown += cov[DRAG, DRAG] * cov[at + PUSH, at + PUSH] * dt**3 / 4  # their product
        _add_noise(cov, at, white + noise.model_error**2 * misfit + unknown, gusty, dt)
        cov[at + POSITION, at + POSITION] += noise.walk**2 * dt + (SLIP * dt) ** 2
        cov[at + PUSH, at + PUSH] += (white / PUSH_MEMORY**2 + gusty / 400) * dt
    cov[DRAG, DRAG] += DRAG_DRIFT**2 * dt
    cov[LAG, LAG] += LAG_DRIFT**2 * dt
    for a in range(len(x)):  # rounding would otherwise grow from step to step
        for b in range(a):
            cov[a, b] = cov[b, a]


Four = tuple[float, float, float, float]


@inlined
def _transform(cov: Floats, at: int, moves: Four, gains: Four, shares: Four, left: float) -> None:
    """The Jacobian of one axis, applied to the rows. The slopes are by push, gust, drag and lag."""
    of_position, of_velocity, coasting, kept = shares
    for c in range(len(cov)):
        v, w, g = cov[at + VELOCITY, c], cov[at + PUSH, c], cov[at + GUST, c]
        k, lag = cov[len(cov) + DRAG, c], cov[len(cov) + LAG, c]
        moved = moves[0] * w + moves[1] * g + moves[2] * k + moves[3] * lag
        gained = gains[0] * w + gains[1] * g + gains[2] * k + gains[3] * lag
        cov[at + POSITION, c] += coasting * v + of_position * moved
        cov[at + VELOCITY, c], cov[at + GUST, c] = kept * v + of_velocity * gained, left * g


@inlined
def _coast(belief: Belief, plant: Plant, at: int, dt: float) -> None:
    x, cov, p, v = belief.mean, belief.covariance, at + POSITION, at + VELOCITY
    of_p, shared, of_v = cov[p, p], cov[p, v], cov[v, v]
    restart(belief, p, x[p] + x[v] * dt, of_p + 2 * shared * dt + of_v * dt**2)
    restart(belief, v, x[v], of_v)
    cov[p, v] = cov[v, p] = shared + of_v * dt


@inlined
def _add_noise(cov: Floats, at: int, white: float, gusty: float, dt: float) -> None:
    """What random walks of the velocity and of the gust, with these squared sizes, add in `dt`."""
    p, v, g = at + POSITION, at + VELOCITY, at + GUST
    cov[p, p] += white * dt**3 / 3 + gusty * dt**5 / 20
    cov[v, v] += white * dt + gusty * dt**3 / 3
    cov[g, g] += gusty * dt
    cov[p, v] = cov[v, p] = cov[p, v] + white * dt**2 / 2 + gusty * dt**4 / 8
    cov[p, g] = cov[g, p] = cov[p, g] + gusty * dt**3 / 6
    cov[v, g] = cov[g, v] = cov[v, g] + gusty * dt**2 / 2


@leaf
def fuse(belief: Belief, i: int, measured: float, variance: float) -> float:
    """Take in a measurement of state i. Returns its negative log-likelihood, less a constant."""
    x, cov, column = belief
    spread, residual = max(cov[i, i], 0.0) + variance, measured - x[i]
    scale = 1 / math.sqrt(spread)
    for a in range(len(x)):
        column[a] = cov[i, a] * scale
    for a in range(len(x)):
        x[a] += column[a] * scale * residual
        for b in range(len(x)):
            cov[a, b] -= column[a] * column[b]
    return 0.5 * (residual**2 / spread + math.log(spread))


@leaf
def confine(belief: Belief, i: int, low: float, high: float) -> None:
    """Move state i into a range, and with it the states that are correlated with it."""
    x, cov, _ = belief
    excess = x[i] - min(max(x[i], low), high)
    if excess and cov[i, i] > 0:
        for a in range(len(x)):
            x[a] -= excess * cov[i, a] / cov[i, i]


@leaf
def restart(belief: Belief, i: int, value: float, variance: float) -> None:
    """Set state i anew, so that no other state learns from the step."""
    x, cov, _ = belief
    for a in range(len(x)):
        cov[i, a] = cov[a, i] = 0.0
    x[i], cov[i, i] = value, variance
