"""Rollouts of the reduced model under the tracker, in one compiled kernel.

`tests/control/sampling/oracle.py` states the same thing in plain NumPy.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point
from tgpi.control.references.track import Track, project
from tgpi.control.references.tracker import Nominal, Tracker, aim_at
from tgpi.control.sampling.collisions import Sweep, flag_suspects
from tgpi.control.sampling.noise import LANES, Noise
from tgpi.control.sampling.particles import (
    BEFORE,
    CONTROL,
    EFFORT,
    LIVE,
    POSITION,
    SUSPECT,
    UNSEEN_POSITION,
    UNSEEN_VELOCITY,
    VELOCITY,
    Step,
    add_effort,
    get,
    kick,
    move,
    new_particles,
    put,
)
from tgpi.jit import inlined, kernel, leaf
from tgpi.world.queries import Geometry, is_free, room_at
from tgpi.world.vectors import along, distance, minus, row

TRACES = 12
"""This many rollouts of each class are kept whole, to be drawn."""
TILE = 32
"""Samples are flown at most this many blocks at a time, so that they stay in the cache."""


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
    traces: Floats
    """(at most TRACES, steps + 1, 3): positions in the world, each held once it has ended."""
    simulated: int
    """How many sample steps that took."""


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
) -> Rollouts:
    """Sample from a free (3, 3) `state`. With a window of zero, only the ends are recorded."""
    steps, n = len(nominal.arcs) - 1, noise.samples
    kept = n if sampling.window else 0
    out = Rollouts(
        np.full(n, steps),
        np.zeros(n, np.bool_),
        np.zeros(n, np.bool_),
        np.zeros(kept, np.float32),
        np.zeros((sampling.tape_steps, 3, kept), np.float32),
        np.zeros((2, 3, kept), np.float32),
        np.empty((min(n, TRACES), steps + 1, 3)),
        0,
    )
    blocks, traced, simulated = noise.starts.shape[1], 0, 0
    size = math.ceil(blocks / math.ceil(blocks / TILE)) * LANES
    for first in range(0, n, size):
        end = min(first + size, n)
        starts = noise.starts[:, first // LANES : (first + size) // LANES].copy()
        draws, part = Noise(noise.pool, starts, noise.scale, end - first), _part(out, first, end)
        segments = np.full(draws.samples * sampling.own_projection, segment)
        particles = new_particles(state, draws.samples)
        flown = _run(world, tracker, track, segments, nominal, draws, sampling, particles, part)
        simulated += flown * draws.samples
        if first == 0:
            traced = flown
    return Rollouts(*out[:6], out.traces[:, : traced + 1], simulated)


@kernel
def _part(out: Rollouts, first: int, end: int) -> Rollouts:
    """A view of some of the samples. The traces are of the first."""
    return Rollouts(
        out.ended[first:end],
        out.collided[first:end],
        out.arrived[first:end],
        out.effort[first:end],
        out.tapes[:, :, first:end],
        out.final[:, :, first:end],
        out.traces[: 0 if first else TRACES],
        0,
    )


@leaf
def _run(
    world: Geometry,
    tracker: Tracker,
    track: Track,
    segments: Ints,
    nominal: Nominal,
    noise: Noise,
    sampling: Sampling,
    particles: Floats,
    out: Rollouts,
) -> int:
    """Step until every sample has ended, and return how many steps that took."""
    origin, remaining, steps = row(nominal.positions, 0), noise.samples, len(nominal.arcs) - 1
    spread = room = 0.0
    _trace(particles, origin, 0, out)
    for k in range(steps):
        a, b = row(nominal.positions, k), row(nominal.positions, k + 1)
        aim = along(row(nominal.aims, k), origin, -tracker.gains.position)
        if sampling.own_projection:
            aim = _aim_each(tracker, track, segments, origin, particles)
        hidden = (k + 1) % sampling.hold_steps != 0
        step = Step(aim, sampling.own_projection, hidden, minus(b, origin), row(nominal.pushes, k))
        last_spread, spread = spread, move(particles, tracker, noise, k, step)
        _trace(particles, origin, k + 1, out)
        if k < sampling.window:
            _record(particles, noise, k, k + 1 == min(sampling.window, steps), out)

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
    for i in range(len(out.effort)):
        out.effort[i] = particles[i // LANES, EFFORT * LANES + i % LANES]
    return steps


@inlined
def _sample(particles: Floats, field: int, i: int, origin: Point) -> Point:
    """A field of sample i, plus `origin`, in float64."""
    x, y, z = get(particles, i // LANES, field, i % LANES)
    return origin[0] + x, origin[1] + y, origin[2] + z


@inlined
def _trace(particles: Floats, origin: Point, k: int, out: Rollouts) -> None:
    traces, stride = out.traces, 1 + (len(out.ended) >= 2 * TRACES)  # one of each mirrored pair
    for t in range(len(traces)):
        if particles[0, LIVE * LANES + stride * t]:
            x, y, z = _sample(particles, POSITION, stride * t, origin)
        else:
            x, y, z = traces[t, k - 1, 0], traces[t, k - 1, 1], traces[t, k - 1, 2]
        traces[t, k, 0], traces[t, k, 1], traces[t, k, 2] = x, y, z


@leaf
def _record(particles: Floats, noise: Noise, k: int, last: bool, out: Rollouts) -> None:
    """Keep what the weights need of step k, which may be the `last` of the window."""
    add_effort(particles, noise, k)
    for i in range(noise.samples if k < len(out.tapes) or last else 0):
        b, j = i // LANES, i % LANES
        u, push = get(particles, b, CONTROL, j), kick(noise, noise.starts[k, b], j)
        position, velocity = get(particles, b, POSITION, j), get(particles, b, VELOCITY, j)
        for axis in range(3):
            if k < len(out.tapes):
                out.tapes[k, axis, i] = u[axis] + push[axis]
            if last:
                out.final[0, axis, i], out.final[1, axis, i] = position[axis], velocity[axis]


@leaf
def _aim_each(
    tracker: Tracker, track: Track, segments: Ints, origin: Point, particles: Floats
) -> Point:
    """Give each sample its own aim. Returns what is left to add to all, which is nothing."""
    zero = (0.0, 0.0, 0.0)
    for i in range(len(segments)):
        p = minus(
            _sample(particles, POSITION, i, origin), _sample(particles, UNSEEN_POSITION, i, zero)
        )
        v = minus(
            _sample(particles, VELOCITY, i, zero), _sample(particles, UNSEEN_VELOCITY, i, zero)
        )
        segments[i], arc = project(track, segments[i], p, tracker.limits.time_step)
        aim = aim_at(tracker, track, segments[i], arc, v)[0]
        put(particles, i // LANES, CONTROL, i % LANES, along(aim, origin, -tracker.gains.position))
    for lane in range((len(segments) - 1) % LANES + 1, LANES):  # keep the spare lanes near the rest
        put(particles, len(particles) - 1, CONTROL, lane, get(particles, 0, CONTROL, 0))
    return zero


@leaf
def _end_collided(
    world: Geometry, origin: Point, steps: int, particles: Floats, out: Rollouts
) -> int:
    """End the suspects that did collide in this step, and return how many."""
    count = 0
    for i in range(len(out.ended)):
        b, j = i // LANES, i % LANES
        if particles[b, SUSPECT * LANES + j]:
            particles[b, SUSPECT * LANES + j] = 0
            p, q = _sample(particles, BEFORE, i, origin), _sample(particles, POSITION, i, origin)
            if not is_free(world, p, q):
                particles[b, LIVE * LANES + j], out.collided[i], out.ended[i] = 0, True, steps
                count += 1
    return count


@leaf
def _end_arrived(
    origin: Point, sampling: Sampling, steps: int, particles: Floats, out: Rollouts
) -> int:
    """End the samples that reached the goal in this step, and return how many did."""
    count = 0
    for i in range(len(out.ended)):
        b, live = i // LANES, LIVE * LANES + i % LANES
        gap = distance(_sample(particles, POSITION, i, origin), sampling.goal)
        if particles[b, live] and gap <= sampling.goal_radius:
            particles[b, live], out.arrived[i], out.ended[i] = 0, True, steps
            count += 1
    return count
