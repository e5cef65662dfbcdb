"""Taking measurements into the filter, when some of them are wrong.

A measurement that the filter all but rules out is a *surprise*. The first is left out, unless its
position and its velocity tell of the same shove. If the next agrees with it, the state has jumped,
and starts anew there: the push learns nothing from that. Jumps in quick succession are a change of
the push after all.
"""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.estimation.kalman import (
    DRAG,
    LAG,
    POSITION,
    PUSH,
    STATES,
    VELOCITY,
    Belief,
    Plant,
    confine,
    fuse,
    position_variance,
    propagate,
    restart,
    velocity_variance,
)
from tgpi.jit import inlined, kernel, leaf
from tgpi.vehicles.noise_model import NoiseModel

TIME, MEASURED, ANEW = 0, 1, 7
"""Columns of a measurement: its time; position and velocity, which is NaN if there is none; and 1
if its position is known not to follow from the last."""
STREAK, JUMPED_AT, OUTLIERS, JUMPS, PUSH_CHANGES, UNEASE, RESIDUALS = range(7)
"""Entries of the record that the filter keeps. UNEASE is a running count of measurements that fit
badly. The residuals are those of the last surprise: three of position, three of velocity."""

SOON = 1.5
"""A jump this soon after another is put down to the push, s."""
SURPRISE_COST = 9.0
"""Minus the logarithm of the chance that a measurement is wrong, or that the state jumps."""
UNKNOWN_SPEED, NEW_PUSH = 1.5, 1.5
"""Standard deviations of a velocity that is not measured, m/s, and of a change of push, m/s^2."""
MOST_PUSH = 50.0
JITTER = 0.002
"""How far the time between two stamps may be from that between their states, s."""


@kernel
def new_record() -> Floats:
    record = np.zeros(RESIDUALS + 6)
    record[JUMPED_AT] = -math.inf
    return record


@inlined
def _gate(freedom: int) -> float:
    """About what a sum of this many squared normals exceeds once in 100,000."""
    return 17.0 + 3.0 * freedom


@leaf
def begin(belief: Belief, plant: Plant, noise: NoiseModel, measurement: Floats, parts: int) -> None:
    """Start the position anew at a measurement, and with two `parts` the velocity too."""
    for j in range(plant.axes):
        at, column = STATES * j, MEASURED + plant.first_axis + j
        restart(belief, at + POSITION, measurement[column], position_variance(noise))
        if parts > 1 and not math.isnan(measurement[column + 3]):
            restart(belief, at + VELOCITY, measurement[column + 3], velocity_variance(noise))
        elif parts > 1 and plant.has_velocity:
            restart(belief, at + VELOCITY, belief.mean[at + VELOCITY], UNKNOWN_SPEED**2)


@leaf
def run(
    belief: Belief,
    record: Floats,
    plant: Plant,
    noise: NoiseModel,
    measurements: Floats,
    responses: Floats,
) -> float:
    """Take in all but the first of (n, 8) measurements. Returns their negative log-likelihood."""
    cost, x = 0.0, belief.mean
    for n in range(1, len(measurements)):
        measurement, dt = measurements[n], measurements[n, TIME] - measurements[n - 1, TIME]
        propagate(belief, plant, noise, responses[n], dt)
        if not math.isnan(measurement[MEASURED + 3]):  # positions alone learn it as their noise
            for at in range(POSITION, STATES * plant.axes, STATES):
                belief.covariance[at, at] += (JITTER * x[at + VELOCITY]) ** 2
        if measurement[ANEW]:
            begin(belief, plant, noise, measurement, 1)
        cost += _update(belief, record, plant, noise, measurement, dt)
        confine(belief, len(x) + DRAG, -0.2, 3.0)
        confine(belief, len(x) + LAG, -0.05, 1.5)
        for at in range(PUSH, STATES * plant.axes, STATES):
            x[at] = min(max(x[at], -MOST_PUSH), MOST_PUSH)
    return cost


@inlined
def _residual(belief: Belief, plant: Plant, measurement: Floats, part: int, j: int) -> float:
    return measurement[MEASURED + 3 * part + plant.first_axis + j] - belief.mean[STATES * j + part]


@leaf
def _misfits(
    belief: Belief, plant: Plant, noise: NoiseModel, measurement: Floats, parts: int
) -> tuple[float, float, float]:
    """Squared Mahalanobis distances: of the position, of the velocity, and of both together."""
    cov, of_position, of_velocity, of_both = belief.covariance, 0.0, 0.0, 0.0
    for j in range(plant.axes):
        p, v = STATES * j + POSITION, STATES * j + VELOCITY
        off, spread = _residual(belief, plant, measurement, POSITION, j), cov[p, p]
        spread = max(spread, 0.0) + position_variance(noise)
        of_position += off**2 / spread
        if parts > 1:
            slip, slope = _residual(belief, plant, measurement, VELOCITY, j), cov[p, v] / spread
            of_velocity += slip**2 / (max(cov[v, v], 0.0) + velocity_variance(noise))
            left = max(cov[v, v] - slope * cov[p, v], 0.0) + velocity_variance(noise)
            of_both += (slip - slope * off) ** 2 / left
    return of_position, of_velocity, of_position + of_both


@leaf
def _update(
    belief: Belief, record: Floats, plant: Plant, noise: NoiseModel, measurement: Floats, dt: float
) -> float:
    parts = 1 if math.isnan(measurement[MEASURED + 3]) else 2
    of_position, of_velocity, of_both = _misfits(belief, plant, noise, measurement, parts)
    freedom, gate = parts * plant.axes, _gate(plant.axes)
    record[UNEASE] = 0.85 * record[UNEASE] + (of_both > 5 + 2 * freedom)
    if of_both < _gate(freedom):
        record[STREAK] = 0
        return _fuse_parts(belief, plant, noise, measurement, 0, parts)

    # The parts from `first` up to `end` are at fault. The rest is still of use.
    first = VELOCITY if of_position < min(gate, of_velocity) else POSITION
    end = VELOCITY if first == POSITION and of_velocity < gate else parts
    shoved = parts > 1 and of_velocity > gate and _is_shove(belief, plant, noise, measurement, dt)
    stays = _repeats(belief, record, plant, measurement, first) or record[STREAK] >= 2
    if shoved or (stays and first == VELOCITY):
        first, end = POSITION, parts
    cost = SURPRISE_COST + _wild_cost(belief, plant, noise, measurement, first, end)
    if shoved or stays:
        _jump(belief, record, plant, noise, measurement, end == parts)
    else:
        record[STREAK], record[OUTLIERS] = record[STREAK] + 1, record[OUTLIERS] + 1
    if first == VELOCITY:
        return cost + _fuse_parts(belief, plant, noise, measurement, POSITION, VELOCITY)
    return cost + _fuse_parts(belief, plant, noise, measurement, end, parts)


@inlined
def _fuse_parts(
    belief: Belief, plant: Plant, noise: NoiseModel, measurement: Floats, first: int, end: int
) -> float:
    cost = 0.0
    for part in range(first, end):
        variance = velocity_variance(noise) if part else position_variance(noise)
        for j in range(plant.axes):
            measured = measurement[MEASURED + 3 * part + plant.first_axis + j]
            cost += fuse(belief, STATES * j + part, measured, variance)
    return cost


@leaf
def _wild_cost(
    belief: Belief, plant: Plant, noise: NoiseModel, measurement: Floats, first: int, end: int
) -> float:
    """The negative log-likelihood of these parts, if they were as wide as they turned out."""
    cost = 0.0
    for part in range(first, end):
        square = velocity_variance(noise) if part else position_variance(noise)
        for j in range(plant.axes):
            expected = max(belief.covariance[STATES * j + part, STATES * j + part], 0.0)
            square += (_residual(belief, plant, measurement, part, j) ** 2 + expected) / plant.axes
        cost += 0.5 * plant.axes * (1 + math.log(square))
    return cost


@leaf
def _is_shove(
    belief: Belief, plant: Plant, noise: NoiseModel, measurement: Floats, dt: float
) -> bool:
    """Whether the position has moved about as the unexpected velocity would have moved it."""
    gap = size = 0.0
    for j in range(plant.axes):
        moved = _residual(belief, plant, measurement, VELOCITY, j) * dt
        gap += (_residual(belief, plant, measurement, POSITION, j) - moved / 2) ** 2
        size += moved**2
    return gap + 9 * (position_variance(noise) + noise.walk**2 * dt) < 0.3**2 * size


@leaf
def _repeats(belief: Belief, record: Floats, plant: Plant, measurement: Floats, part: int) -> bool:
    """Whether the last measurement was left out for being off the same way. Notes this one's."""
    both = before = now = 0.0
    for j in range(plant.axes):
        old = record[RESIDUALS + 3 * part + j]
        for kind in range(2):
            record[RESIDUALS + 3 * kind + j] = _residual(belief, plant, measurement, kind, j)
        new = record[RESIDUALS + 3 * part + j]
        both, before, now = both + old * new, before + old**2, now + new**2
    return record[STREAK] > 0 and both > 0.5 * math.sqrt(before * now)


@leaf
def _jump(
    belief: Belief,
    record: Floats,
    plant: Plant,
    noise: NoiseModel,
    measurement: Floats,
    velocity_in_doubt: bool,
) -> None:
    again = plant.has_velocity and measurement[TIME] - record[JUMPED_AT] < SOON
    measured = not math.isnan(measurement[MEASURED + 3])
    begin(belief, plant, noise, measurement, 1 + (velocity_in_doubt and (measured or again)))
    if velocity_in_doubt and again:
        for at in range(PUSH, STATES * plant.axes, STATES):
            restart(belief, at, belief.mean[at], NEW_PUSH**2)
        record[PUSH_CHANGES] += 1
    if velocity_in_doubt:
        record[JUMPED_AT] = measurement[TIME]
    record[OUTLIERS] -= record[STREAK]
    record[STREAK], record[JUMPS] = 0, record[JUMPS] + 1
