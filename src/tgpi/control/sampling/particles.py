"""Particles: the states of a batch of samples, and the vector loops over them.

They are a float32 array with a row for each block of `LANES` samples. A row holds one field after
another, each a lane wide. With every offset known, the compiler can keep a whole step in registers.
Positions are measured from where the samples began, so that float32 is enough.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.control.references.tracker import Tracker
from tgpi.control.sampling.noise import LANES, Noise
from tgpi.jit import kernel, vector_inlined, vector_leaf
from tgpi.vehicles.reduced import AxisStep, advance

POSITION, VELOCITY, ACCELERATION = 0, 3, 6
UNSEEN_POSITION, UNSEEN_VELOCITY = 9, 12
"""What the disturbance alone has done since the tracker last saw the vehicle."""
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


class Step(NamedTuple):
    """What one step does to every sample."""

    aim: Point
    own_aims: bool
    """`CONTROL` holds an aim for each sample, which is added."""
    hidden: bool
    """The tracker does not see the vehicle after this step."""
    centre: Point
    """Where the nominal flight is after it."""
    wind: Point
    """What the wind adds. The limit is on the control that is sent, from which this is taken."""


@kernel
def new_particles(state: Floats, samples: int) -> Floats:
    """Live samples at the origin, with the velocity and acceleration of a (3, 3) state."""
    size = (samples + LANES - 1) // LANES * FIELDS * LANES
    memory = np.zeros(size + 16, f32)
    skip = -np.int64(memory.ctypes.data) % 64 // 4  # so that no vector straddles two cache lines
    particles = memory[skip : skip + size].reshape(-1, FIELDS * LANES)
    for b in range(len(particles)):
        for j in range(LANES):
            put(particles, b, VELOCITY, j, (state[1, 0], state[1, 1], state[1, 2]))
            put(particles, b, ACCELERATION, j, (state[2, 0], state[2, 1], state[2, 2]))
            particles[b, LIVE * LANES + j] = b * LANES + j < samples
    return particles


@vector_inlined
def get(particles: Floats, b: int, field: int, j: int) -> Point:
    """A field of three numbers, of lane j in block b."""
    at = field * LANES + j
    return particles[b, at], particles[b, at + LANES], particles[b, at + 2 * LANES]


@vector_inlined
def put(particles: Floats, b: int, field: int, j: int, value: Point) -> None:
    at = field * LANES + j
    particles[b, at], particles[b, at + LANES], particles[b, at + 2 * LANES] = value


@vector_inlined
def kick(noise: Noise, starts: Ints, j: int) -> Point:
    """The disturbance of lane j, for the three `starts` of its block and step."""
    pool, scale, lane = noise.pool, f32(noise.scale), np.uint64(j)
    x, y, z = pool[starts[0] + lane], pool[starts[1] + lane], pool[starts[2] + lane]
    return scale * x, scale * y, scale * z


@vector_inlined
def _starts(noise: Noise, k: int, b: int) -> Ints:
    starts: Any = noise.starts[k, b, 0], noise.starts[k, b, 1], noise.starts[k, b, 2]
    return starts


@vector_inlined
def _narrowed(s: AxisStep) -> AxisStep:
    return AxisStep(f32(s[0]), f32(s[1]), f32(s[2]), f32(s[3]), f32(s[4]), f32(s[5]))


@vector_inlined
def _wanted(particles: Floats, b: int, axis: int, j: int, tracker: Tracker, step: Step) -> float:
    """The tracker's control on one axis, as it is sent but for its limit."""
    at = axis * LANES + j
    x = particles[b, POSITION * LANES + at] - particles[b, UNSEEN_POSITION * LANES + at]
    v = particles[b, VELOCITY * LANES + at] - particles[b, UNSEEN_VELOCITY * LANES + at]
    aim = (
        f32(step.aim[axis] - step.wind[axis])
        + f32(step.own_aims) * particles[b, CONTROL * LANES + at]
    )
    return aim - f32(tracker.gains.position) * x - f32(tracker.gains.velocity) * v


@vector_inlined
def _move_on(
    particles: Floats, b: int, at: int, model: AxisStep, u: float, push: float, hidden: bool
) -> float:
    """Move one lane along one axis, and return its position."""
    x, v, a = POSITION * LANES + at, VELOCITY * LANES + at, ACCELERATION * LANES + at
    dx, dv = UNSEEN_POSITION * LANES + at, UNSEEN_VELOCITY * LANES + at
    particles[b, BEFORE * LANES + at], particles[b, CONTROL * LANES + at] = particles[b, x], u
    moved = advance(model, particles[b, x], particles[b, v], particles[b, a], u, push)
    particles[b, x], particles[b, v], particles[b, a] = moved
    unseen = advance(model, particles[b, dx], particles[b, dv], f32(0), f32(0), push)
    particles[b, dx], particles[b, dv] = f32(hidden) * unseen[0], f32(hidden) * unseen[1]
    return moved[0]


@vector_leaf
def move(particles: Floats, tracker: Tracker, noise: Noise, k: int, step: Step) -> float:
    """Step k of every sample. Returns how far the farthest then is from the centre."""
    level, upright = _narrowed(tracker.steps[0]), _narrowed(tracker.steps[2])
    most, bits, hidden = f32(tracker.max_control), np.int32(0), step.hidden
    wx, wy, wz = f32(step.wind[0]), f32(step.wind[1]), f32(step.wind[2])
    for b in range(len(particles)):
        starts = _starts(noise, k, b)
        for j in range(LANES):
            ux = _wanted(particles, b, 0, j, tracker, step)
            uy = _wanted(particles, b, 1, j, tracker, step)
            uz = _wanted(particles, b, 2, j, tracker, step)
            share = most / np.sqrt(max(ux * ux + uy * uy + uz * uz, most * most))
            push = kick(noise, starts, j)
            x = _move_on(particles, b, j, level, share * ux + wx, push[0], hidden)
            y = _move_on(particles, b, LANES + j, level, share * uy + wy, push[1], hidden)
            z = _move_on(particles, b, 2 * LANES + j, upright, share * uz + wz, push[2], hidden)
            x, y, z = x - f32(step.centre[0]), y - f32(step.centre[1]), z - f32(step.centre[2])
            # Positive floats sort like their bits, and unlike floats, integers reduce in vectors.
            bits = np.int32(max(bits, f32(x * x + y * y + z * z).view(np.int32)))
    return math.sqrt(np.int32(bits).view(f32))


@vector_leaf
def add_effort(particles: Floats, noise: Noise, k: int) -> None:
    """Add |u|^2 / 2 + u . disturbance of step k, for the live samples."""
    for b in range(len(particles)):
        starts = _starts(noise, k, b)
        for j in range(LANES):
            u, push, half = get(particles, b, CONTROL, j), kick(noise, starts, j), f32(0.5)
            effort = u[0] * (half * u[0] + push[0]) + u[1] * (half * u[1] + push[1])
            effort += u[2] * (half * u[2] + push[2])
            particles[b, EFFORT * LANES + j] += particles[b, LIVE * LANES + j] * effort


@vector_leaf
def flag_below(particles: Floats, normal: Point, level: float) -> bool:
    """Suspect the live samples whose step has an end with normal . position <= level."""
    x, y, z, found = f32(normal[0]), f32(normal[1]), f32(normal[2]), f32(0)
    for b in range(len(particles)):
        for j in range(LANES):
            p, q = get(particles, b, BEFORE, j), get(particles, b, POSITION, j)
            least = min(x * p[0] + y * p[1] + z * p[2], x * q[0] + y * q[1] + z * q[2])
            found += _suspect(particles, b, j, least <= f32(level))
    return found > 0


@vector_leaf
def flag_between(particles: Floats, low: float, high: float) -> bool:
    """Suspect the live samples whose step touches the heights from `low` to `high`."""
    found = f32(0)
    for b in range(len(particles)):
        for j in range(LANES):
            p, q = get(particles, b, BEFORE, j)[2], get(particles, b, POSITION, j)[2]
            found += _suspect(particles, b, j, (min(p, q) <= f32(high)) & (max(p, q) >= f32(low)))
    return found > 0


@vector_inlined
def _suspect(particles: Floats, b: int, j: int, holds: bool) -> float:
    flag = f32(holds) * particles[b, LIVE * LANES + j]
    particles[b, SUSPECT * LANES + j] += flag
    return flag
