"""Particles: the states of a tile of samples, and the vector loops over them.

They are one float32 array, which holds one field after another, each `STRIDE` long. With every
offset known, the compiler can turn each loop into vector instructions. Positions are measured from
where the samples began, so that float32 is enough.

A step is several short loops. In one long loop the processor would wait on a chain of results.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.references.tracker import Tracker
from tgpi.control.sampling.noise import TILE
from tgpi.jit import index, inlined, vector_inlined, vector_leaf
from tgpi.vehicles.reduced import AxisStep, advance, demand

LANES = 16
"""The loops run on to a multiple of this many samples, which fill whole vector registers."""
STRIDE = TILE + LANES
"""No power of two, or all the fields of a sample would share one set of the cache."""
POSITION, VELOCITY, ACCELERATION = 0, 3, 6
UNSEEN_POSITION, UNSEEN_VELOCITY = 9, 12
"""What the disturbance alone has done since the tracker last saw the vehicle. In a step that begins
with such a sight, they count as zero, whatever they hold."""
BEFORE = 15
"""The position a step ago."""
CONTROL = 18
LIVE = 21
"""One until the sample ends, then zero."""
SUSPECT = 22
"""Above zero if the sample may have collided in this step."""
EFFORT = 23
FIELDS = 24
f32: Any = np.float32


class Particles(NamedTuple):
    values: Floats
    """(FIELDS * STRIDE,)."""
    first: int
    """The place of the tile's first sample in the batch."""
    samples: int


class Law(NamedTuple):
    """The tracker and the model, in float32."""

    position_gain: float
    velocity_gain: float
    max_control: float
    level_control: float
    level: AxisStep
    upright: AxisStep
    has_own_aims: bool
    """Before `steer`, each `CONTROL` holds an aim, which is added to the one that all share."""


class Kicks(NamedTuple):
    """The disturbances of one step."""

    pool: Floats
    starts: tuple[int, int, int]
    scales: Point


@inlined
def law_of(tracker: Tracker, has_own_aims: bool) -> Law:
    gains, level, upright = tracker.gains, _narrowed(tracker.steps[0]), _narrowed(tracker.steps[2])
    most = f32(tracker.max_control), f32(tracker.level_control)
    return Law(f32(gains.position), f32(gains.velocity), *most, level, upright, has_own_aims)


@inlined
def _narrowed(s: AxisStep) -> AxisStep:
    return AxisStep(f32(s[0]), f32(s[1]), f32(s[2]), f32(s[3]), f32(s[4]), f32(s[5]))


@vector_inlined
def lanes(particles: Particles) -> int:
    """The samples, and the spare lanes after them, which are flown but never live."""
    return (particles.samples + LANES - 1) // LANES * LANES


@vector_inlined
def get(values: Floats, field: int, j: int) -> Point:
    """A field of three numbers, of sample j."""
    at = field * STRIDE + j
    return values[at], values[at + STRIDE], values[at + 2 * STRIDE]


@vector_leaf
def begin(particles: Particles, state: Floats) -> None:
    """Live samples at the origin, with the velocity and acceleration of a (3, 3) state."""
    for field in range(FIELDS):
        value = state[field // 3, field % 3] if VELOCITY <= field < UNSEEN_POSITION else 0.0
        for j in range(lanes(particles)):
            particles.values[field * STRIDE + j] = value
    for j in range(particles.samples):
        particles.values[LIVE * STRIDE + j] = 1.0


@vector_inlined
def kick(kicks: Kicks, j: int) -> Point:
    """The disturbance of sample j."""
    (pool, starts, scales), lane = kicks, np.uint64(j)
    x, y, z = pool[starts[0] + lane], pool[starts[1] + lane], pool[starts[2] + lane]
    return f32(scales[0]) * x, f32(scales[1]) * y, f32(scales[2]) * z


@vector_inlined
def _farther(bits: Any, x: float, y: float, z: float) -> Any:
    """The bits of the larger square. Floats sort like them, and only integers reduce in vectors."""
    return np.int32(max(bits, f32(x * x + y * y + z * z).view(np.int32)))


@vector_leaf
def steer(particles: Particles, law: Law, aim: Point, wind: Point, unseen: bool) -> None:
    """Set each `CONTROL`. The limit is on what is sent, which is that less what the `wind` adds."""
    values, most = particles.values, law.max_control
    wx, wy, wz = push = f32(wind[0]), f32(wind[1]), f32(wind[2])
    if law.has_own_aims:  # each of the usual cases gets a loop with no branch in it
        bits = _track_all(particles, law, aim, push, unseen, True)
    elif unseen:
        bits = _track_all(particles, law, aim, push, True, False)
    else:
        bits = _track_all(particles, law, aim, push, False, False)
    for j in range(lanes(particles) if np.int32(bits).view(f32) > most * most else 0):
        at = CONTROL * STRIDE + j
        x, y, z = values[at] - wx, values[at + STRIDE] - wy, values[at + 2 * STRIDE] - wz
        taken = demand(np.sqrt(x * x + y * y + z * z), z, most, law.level_control)
        share = most / max(taken, most)
        values[at], values[at + STRIDE] = share * x + wx, share * y + wy
        values[at + 2 * STRIDE] = share * z + wz


@vector_inlined
def _track_all(
    particles: Particles, law: Law, aim: Point, wind: Point, unseen: bool, own: bool
) -> Any:
    """Set the controls but for their limit. Returns `_farther` of what would be sent."""
    values, bits = particles.values, np.int32(0)
    for j in range(lanes(particles)):
        x = _track(values, j, law, f32(aim[0]), unseen, own) - wind[0]
        y = _track(values, STRIDE + j, law, f32(aim[1]), unseen, own) - wind[1]
        z = _track(values, 2 * STRIDE + j, law, f32(aim[2]), unseen, own) - wind[2]
        bits = _farther(bits, x, y, z)
    return bits


@vector_inlined
def _track(values: Floats, at: int, law: Law, aim: float, unseen: bool, own: bool) -> float:
    x, v = values[POSITION * STRIDE + at], values[VELOCITY * STRIDE + at]
    if unseen:
        x -= values[UNSEEN_POSITION * STRIDE + at]
        v -= values[UNSEEN_VELOCITY * STRIDE + at]
    if own:
        aim += values[CONTROL * STRIDE + at]
    u = aim - law.position_gain * x - law.velocity_gain * v
    values[CONTROL * STRIDE + at] = u
    return u


@vector_leaf
def move(particles: Particles, law: Law, kicks: Kicks, centre: Point) -> float:
    """One step of every sample. Returns how far the farthest then is from the `centre`."""
    values, bits = particles.values, np.int32(0)
    for j in range(lanes(particles)):
        push = kick(kicks, j)
        x = _move_on(values, j, law.level, push[0])
        y = _move_on(values, STRIDE + j, law.level, push[1])
        z = _move_on(values, 2 * STRIDE + j, law.upright, push[2])
        bits = _farther(bits, x - f32(centre[0]), y - f32(centre[1]), z - f32(centre[2]))
    return math.sqrt(np.int32(bits).view(f32))


@vector_inlined
def _move_on(values: Floats, at: int, model: AxisStep, push: float) -> float:
    """Move one sample along one axis, and return its position."""
    x, v, a = POSITION * STRIDE + at, VELOCITY * STRIDE + at, ACCELERATION * STRIDE + at
    values[BEFORE * STRIDE + at] = values[x]
    moved = advance(model, values[x], values[v], values[a], values[CONTROL * STRIDE + at], push)
    values[x], values[v], values[a] = moved
    return moved[0]


@vector_leaf
def drift_unseen(particles: Particles, law: Law, kicks: Kicks, unseen: bool) -> None:
    """After a step that the tracker does not see. It may not have seen the one before either."""
    if unseen:  # as in `steer`
        _drift_all(particles, law, kicks, True)
    else:
        _drift_all(particles, law, kicks, False)


@vector_inlined
def _drift_all(particles: Particles, law: Law, kicks: Kicks, unseen: bool) -> None:
    values = particles.values
    for j in range(lanes(particles)):
        x, y, z = kick(kicks, j)
        _drift_on(values, j, law.level, x, unseen)
        _drift_on(values, STRIDE + j, law.level, y, unseen)
        _drift_on(values, 2 * STRIDE + j, law.upright, z, unseen)


@vector_inlined
def _drift_on(values: Floats, at: int, model: AxisStep, push: float, unseen: bool) -> None:
    x, v, zero = UNSEEN_POSITION * STRIDE + at, UNSEEN_VELOCITY * STRIDE + at, f32(0)
    dx, dv = (values[x], values[v]) if unseen else (zero, zero)
    values[x], values[v], _ = advance(model, dx, dv, zero, zero, push)


@vector_leaf
def add_effort(particles: Particles, kicks: Kicks) -> None:
    """Add |u|^2 / 2 + u . disturbance of this step, for the live samples."""
    values, half = particles.values, f32(0.5)
    for j in range(lanes(particles)):
        (x, y, z), push = get(values, index(CONTROL), j), kick(kicks, j)
        effort = x * (half * x + push[0]) + y * (half * y + push[1]) + z * (half * z + push[2])
        values[EFFORT * STRIDE + j] += values[LIVE * STRIDE + j] * effort


@vector_leaf
def flag_below(particles: Particles, normal: Point, level: float) -> bool:
    """Suspect the live samples whose step has an end with normal . position <= level."""
    values, found = particles.values, f32(0)
    x, y, z = f32(normal[0]), f32(normal[1]), f32(normal[2])
    for j in range(lanes(particles)):
        p, q = get(values, index(BEFORE), j), get(values, index(POSITION), j)
        least = min(x * p[0] + y * p[1] + z * p[2], x * q[0] + y * q[1] + z * q[2])
        found += _suspect(values, j, least <= f32(level))
    return found > 0


@vector_leaf
def flag_between(particles: Particles, low: float, high: float) -> bool:
    """Suspect the live samples whose step touches the heights from `low` to `high`."""
    values, found = particles.values, f32(0)
    for j in range(lanes(particles)):
        p, q = get(values, index(BEFORE), j)[2], get(values, index(POSITION), j)[2]
        found += _suspect(values, j, (min(p, q) <= f32(high)) & (max(p, q) >= f32(low)))
    return found > 0


@vector_inlined
def _suspect(values: Floats, j: int, holds: bool) -> float:
    flag = f32(holds) * values[LIVE * STRIDE + j]
    values[SUSPECT * STRIDE + j] += flag
    return flag
