"""Rollouts of the reduced model under the tracker, in one compiled kernel.

`tests/control/sampling/oracle.py` states the same thing in plain NumPy.
"""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point
from tgpi.control.references.track import Track, project
from tgpi.control.references.tracker import Nominal, Tracker, aim_at
from tgpi.control.sampling.collisions import Sweep, flag_suspects
from tgpi.control.sampling.noise import TILE, Noise
from tgpi.control.sampling.particles import (
    BEFORE,
    CONTROL,
    EFFORT,
    FIELDS,
    LIVE,
    POSITION,
    STRIDE,
    SUSPECT,
    UNSEEN_POSITION,
    UNSEEN_VELOCITY,
    VELOCITY,
    Kicks,
    Particles,
    add_effort,
    begin,
    drift_unseen,
    get,
    kick,
    lanes,
    law_of,
    move,
    steer,
)
from tgpi.jit import index, inlined, kernel, leaf
from tgpi.world.queries import Geometry, is_free, room_at
from tgpi.world.vectors import along, distance, minus, row

TRACES = 12
"""This many rollouts of each class are kept whole, to be drawn."""
NO_TRACES = np.empty((0, 3, TRACES))


class Sampling(NamedTuple):
    """How to roll out."""

    goal: Point
    goal_radius: float
    tape_steps: int
    hold_steps: int
    """The tracker sees the disturbance only once in this many steps."""
    window: int
    """Effort is summed, and the state kept, after this many steps or else the last."""
    own_projection: bool
    """Each sample follows its own projection on the route, not that of the nominal flight."""


class Rollouts(NamedTuple):
    """n samples. One ends when it collides or reaches the goal."""

    ended: Ints
    """(n,): how many steps it lasted."""
    collided: Bools
    arrived: Bools
    effort: Floats
    """(n,): |u|^2 / 2 + u . disturbance, summed over the window. The latter is Girsanov's term."""
    tapes: Floats
    """(tape_steps, 3, n): control plus disturbance, the paper's delta_mu / dt."""
    final: Floats
    """(2, 3, n): position, from the start, and velocity at the end of the window."""
    simulated: int
    """How many sample steps that took."""
    traced: int
    """How many steps the traces have."""


@kernel
def roll_out(
    world: Geometry,
    tracker: Tracker,
    track: Track,
    segment: int,
    state: Floats,
    nominal: Nominal,
    noise: Noise,
    sampling: Sampling,
    traces: Floats,
) -> Rollouts:
    """Sample from a free (3, 3) `state`. With a window of zero, only the ends are recorded.

    Args:
        traces: `NO_TRACES`, or (steps + 1, 3, TRACES) for the positions of the first samples in
            the world. Each is held once it has ended.
    """
    steps, n = len(nominal.arcs) - 1, noise.samples
    kept = n if sampling.window else 0
    out = Rollouts(
        np.full(n, steps),
        np.zeros(n, np.bool_),
        np.zeros(n, np.bool_),
        np.zeros(kept, np.float32),
        np.zeros((sampling.tape_steps, 3, kept), np.float32),
        np.zeros((2, 3, kept), np.float32),
        0,
        0,
    )
    memory = np.empty(FIELDS * STRIDE + 16, np.float32)
    skip = -np.int64(memory.ctypes.data) % 64 // 4  # so that no vector straddles two cache lines
    traced = simulated = 0
    for first in range(0, n, TILE):
        particles = Particles(memory[skip:], first, min(n - first, TILE))
        begin(particles, state)
        segments = np.full(particles.samples * sampling.own_projection, segment)
        flown = _run(
            world, tracker, track, segments, nominal, noise, sampling, particles, traces, out
        )
        simulated += flown * particles.samples
        if first == 0:
            traced = flown
            _hold_ended(out.ended, traced, traces)
    return Rollouts(*out[:6], simulated, traced)


@leaf
def _run(
    world: Geometry,
    tracker: Tracker,
    track: Track,
    segments: Ints,
    nominal: Nominal,
    noise: Noise,
    sampling: Sampling,
    particles: Particles,
    traces: Floats,
    out: Rollouts,
) -> int:
    """Step until every sample of a tile has ended, and return how many steps that took."""
    origin, remaining, steps = row(nominal.positions, 0), particles.samples, len(nominal.arcs) - 1
    law, tile, window = (
        law_of(tracker, sampling.own_projection),
        particles.first // TILE,
        min(sampling.window, steps),
    )
    spread, room, held = 0.0, 0.0, 0
    is_traced = tile == 0 and len(traces) > 0
    if is_traced:
        _trace(particles.values, origin, index(0), traces)
    for k in range(steps):
        a, b = row(nominal.positions, k), row(nominal.positions, k + 1)
        aim = along(row(nominal.aims, k), origin, -tracker.gains.position)
        unseen, held = held > 0, held + 1 if held + 1 < sampling.hold_steps else 0
        if sampling.own_projection:
            aim = _aim_each(tracker, track, segments, origin, unseen, particles)
        starts = noise.starts[k, tile, 0], noise.starts[k, tile, 1], noise.starts[k, tile, 2]
        kicks = Kicks(noise.pool, starts, noise.scales)
        steer(particles, law, aim, row(nominal.pushes, k), unseen)
        last_spread, spread = spread, move(particles, law, kicks, minus(b, origin))
        if held:
            drift_unseen(particles, law, kicks, unseen)
        if k < window:
            _record(particles, kicks, k, k + 1 == window, out)
        if is_traced:
            _trace(particles.values, origin, k + 1, traces)

        # After a query finds room, none is needed until the particles have used that room up.
        sweep = Sweep(origin, a, b, max(last_spread, spread))
        room -= distance(a, b)
        if room < 1.01 * sweep.spread + 1e-3:
            if flag_suspects(world, sweep, particles):
                remaining -= _end_collided(world, origin, k + 1, particles, out)
            if k % 4 == 0:
                room = room_at(world, b, 20 * distance(a, b))
        if distance(b, sampling.goal) <= sampling.goal_radius + sweep.spread + 1e-3:
            remaining -= _end_arrived(origin, sampling, k + 1, particles, out)
        if remaining == 0 and k + 1 >= sampling.tape_steps:
            steps = k + 1
            break
    for j in range(particles.samples if window else 0):
        out.effort[particles.first + j] = particles.values[EFFORT * STRIDE + j]
    return steps


@inlined
def _sample(values: Floats, field: int, j: int, origin: Point) -> Point:
    """A field of sample j, plus `origin`, in float64."""
    x, y, z = get(values, field, j)
    return origin[0] + x, origin[1] + y, origin[2] + z


@inlined
def _trace(values: Floats, origin: Point, k: int, traces: Floats) -> None:
    for axis in range(3):
        for j in range(TRACES):
            traces[k, axis, j] = origin[axis] + values[(POSITION + axis) * STRIDE + j]


@leaf
def _hold_ended(ended: Ints, steps: int, traces: Floats) -> None:
    """The loops fly a sample on after its end, but its trace is to stay there."""
    for j in range(min(len(ended), TRACES) if len(traces) else 0):
        for k in range(ended[j] + 1, steps + 1):
            for axis in range(3):
                traces[k, axis, j] = traces[ended[j], axis, j]


@leaf
def _record(particles: Particles, kicks: Kicks, k: int, last: bool, out: Rollouts) -> None:
    """Keep what the weights need of step k, which may be the `last` of the window."""
    values, first, samples = particles
    add_effort(particles, kicks)
    for j in range(samples if k < len(out.tapes) else 0):
        (x, y, z), push, at = get(values, index(CONTROL), j), kick(kicks, j), first + j
        out.tapes[k, 0, at], out.tapes[k, 1, at] = x + push[0], y + push[1]
        out.tapes[k, 2, at] = z + push[2]
    for axis in range(3):
        for j in range(samples if last else 0):
            out.final[0, axis, first + j] = values[(POSITION + axis) * STRIDE + j]
            out.final[1, axis, first + j] = values[(VELOCITY + axis) * STRIDE + j]


@leaf
def _aim_each(
    tracker: Tracker,
    track: Track,
    segments: Ints,
    origin: Point,
    unseen: bool,
    particles: Particles,
) -> Point:
    """Give each sample its own aim. Returns what is left to add to all, which is nothing."""
    values, zero = particles.values, (0.0, 0.0, 0.0)
    aim = zero
    for j in range(lanes(particles)):
        if j < len(segments):  # the spare lanes take the last aim, which keeps them near the rest
            p, v = (
                _sample(values, index(POSITION), j, origin),
                _sample(values, index(VELOCITY), j, zero),
            )
            if unseen:
                p = minus(p, _sample(values, index(UNSEEN_POSITION), j, zero))
                v = minus(v, _sample(values, index(UNSEEN_VELOCITY), j, zero))
            segments[j], arc = project(track, segments[j], p, tracker.limits.time_step)
            aim = aim_at(tracker, track, segments[j], arc, v)[0]
        for axis in range(3):
            own = aim[axis] - tracker.gains.position * origin[axis]
            values[(CONTROL + axis) * STRIDE + j] = own
    return zero


@leaf
def _end_collided(
    world: Geometry, origin: Point, steps: int, particles: Particles, out: Rollouts
) -> int:
    """End the suspects that did collide in this step, and return how many."""
    (values, first, samples), count = particles, 0
    for j in range(samples):
        if values[SUSPECT * STRIDE + j]:
            values[SUSPECT * STRIDE + j] = 0
            p, q = (
                _sample(values, index(BEFORE), j, origin),
                _sample(values, index(POSITION), j, origin),
            )
            if not is_free(world, p, q):
                values[LIVE * STRIDE + j], count = 0, count + 1
                out.collided[first + j], out.ended[first + j] = True, steps
    return count


@leaf
def _end_arrived(
    origin: Point, sampling: Sampling, steps: int, particles: Particles, out: Rollouts
) -> int:
    """End the samples that reached the goal in this step, and return how many did."""
    (values, first, samples), count = particles, 0
    for j in range(samples):
        gap = distance(_sample(values, index(POSITION), j, origin), sampling.goal)
        if values[LIVE * STRIDE + j] and gap <= sampling.goal_radius:
            values[LIVE * STRIDE + j], count = 0, count + 1
            out.arrived[first + j], out.ended[first + j] = True, steps
    return count
