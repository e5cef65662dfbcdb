"""Rollouts of the reduced model under the tracker, in one compiled kernel.

Samples are the innermost index, in float32 and measured from the vehicle, so that each pass over
them is a vector loop. `tests/control/oracle.py` states the same thing in plain NumPy.
"""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.control.collisions import Sweep, farthest, flag_suspects, sample_at
from tgpi.control.track import Track, project
from tgpi.control.tracker import Nominal, Tracker, aim_at
from tgpi.jit import kernel, leaf, vector_leaf
from tgpi.vehicles.reduced import AxisStep, advance
from tgpi.world.queries import Geometry, is_free
from tgpi.world.vectors import along, distance, minus, row

TRACES = 12
"""This many rollouts of each class are kept whole, to be drawn."""
f32 = np.float32


class Sampling(NamedTuple):
    """How to roll out."""

    goal: Point
    goal_radius: float
    tape_steps: int
    hold_steps: int
    """The tracker sees the disturbance only once in this many steps."""
    window: int
    """Effort is summed, and the state kept, after this many steps."""
    own_projection: bool
    """Each sample follows its own projection on the route, not that of the nominal flight."""


class Rollouts(NamedTuple):
    """n samples. One ends when it collides or reaches the goal."""

    ended: Ints
    """(n,): how many steps it lasted."""
    collided: np.ndarray
    arrived: np.ndarray
    effort: Floats
    """(n,): the sum of |u|^2 / 2 + u . disturbance, in the window. The latter is Girsanov's term."""
    tapes: Floats
    """(tape_steps, 3, n): control plus disturbance, the paper's delta_mu / dt."""
    final: Floats
    """(2, 3, n): position, from the start, and velocity at the end of the window."""
    traces: Floats
    """(steps + 1, 3, at most TRACES): positions from the start, each held once it has ended."""


@kernel
def roll_out(
    world: Geometry,
    tracker: Tracker,
    track: Track,
    segment: int,
    state: Floats,
    nominal: Nominal,
    disturbances: Floats,
    sampling: Sampling,
) -> Rollouts:
    """Sample from a free (3, 3) `state`, under float32 `disturbances` of shape (steps, 3, n)."""
    steps, n, origin = len(nominal.arcs) - 1, disturbances.shape[2], row(state, 0)
    out = Rollouts(
        np.full(n, steps), np.zeros(n, np.bool_), np.zeros(n, np.bool_), np.zeros(n, f32),
        np.zeros((sampling.tape_steps, 3, n), f32), np.zeros((2, 3, n), f32),
        np.zeros((steps + 1, 3, min(n, TRACES)), f32),
    )  # fmt: skip
    # What is true, and the part of it that the tracker has not yet seen.
    motion, unseen = np.zeros((3, 3, n), f32), np.zeros((2, 3, n), f32)
    position, before = motion[0], np.zeros((3, n), f32)
    controls, live, suspect = np.zeros((3, n), f32), np.ones(n, f32), np.zeros(n, np.bool_)
    segments, remaining, spread, k = np.full(n, segment), n, 0.0, 0
    for axis in range(3):
        motion[1, axis], motion[2, axis] = state[1, axis], state[2, axis]

    while k < steps and (remaining > 0 or k < sampling.tape_steps):
        if sampling.own_projection:
            _aim_each(tracker, track, segments, origin, motion, unseen, controls)
        else:
            aim = along(row(nominal.aims, k), origin, -tracker.gains.position)
            for axis in range(3):
                controls[axis] = aim[axis]
        _feed_back(tracker, motion, unseen, controls)
        hidden = (k + 1) % sampling.hold_steps != 0
        for axis in range(3):
            u, kick = controls[axis], disturbances[k, axis]
            if k < sampling.window:
                _add_effort(u, kick, live, out.effort)
            if k < sampling.tape_steps:
                for j in range(n):
                    out.tapes[k, axis, j] = u[j] + kick[j]
            _move(
                tracker.steps[axis],
                motion[0, axis],
                motion[1, axis],
                motion[2, axis],
                u,
                kick,
                before[axis],
            )
            if sampling.hold_steps > 1:
                _hide(tracker.steps[axis], unseen[0, axis], unseen[1, axis], kick, hidden)
        k += 1

        a, b = row(nominal.positions, k - 1), row(nominal.positions, k)
        last_spread, spread = spread, farthest(position, minus(b, origin))
        sweep = Sweep(before, position, origin, a, b, max(last_spread, spread))
        for axis in range(3):
            for j in range(out.traces.shape[2]):
                out.traces[k, axis, j] = (
                    position[axis, j] if live[j] else out.traces[k - 1, axis, j]
                )
        remaining -= _end_samples(world, sweep, sampling, k, suspect, live, out)
        if k == sampling.window:
            _copy(motion.reshape(-1), out.final.reshape(-1))
    return Rollouts(
        out.ended, out.collided, out.arrived, out.effort, out.tapes, out.final, out.traces[: k + 1]
    )


@leaf
def _aim_each(
    tracker: Tracker,
    track: Track,
    segments: Ints,
    origin: Point,
    motion: Floats,
    unseen: Floats,
    aims: Floats,
) -> None:
    zero = (0.0, 0.0, 0.0)
    for j in range(len(segments)):
        position = minus(sample_at(motion[0], j, origin), sample_at(unseen[0], j, zero))
        velocity = minus(sample_at(motion[1], j, zero), sample_at(unseen[1], j, zero))
        segments[j], arc = project(track, segments[j], position, tracker.pace.time_step)
        aim = aim_at(tracker, track, segments[j], arc, velocity)[0]
        aims[0, j], aims[1, j], aims[2, j] = along(aim, origin, -tracker.gains.position)


@vector_leaf
def _feed_back(tracker: Tracker, motion: Floats, unseen: Floats, controls: Floats) -> None:
    """Turn aims into controls, in place."""
    kp, kd, most = (
        f32(tracker.gains.position),
        f32(tracker.gains.velocity),
        f32(tracker.max_control),
    )
    for axis in range(3):
        u, x, v, dx, dv = (
            controls[axis],
            motion[0, axis],
            motion[1, axis],
            unseen[0, axis],
            unseen[1, axis],
        )
        for j in range(len(u)):
            u[j] -= kp * (x[j] - dx[j]) + kd * (v[j] - dv[j])
    ux, uy, uz = controls[0], controls[1], controls[2]
    for j in range(len(ux)):
        share = most / np.sqrt(max(ux[j] * ux[j] + uy[j] * uy[j] + uz[j] * uz[j], most * most))
        ux[j], uy[j], uz[j] = ux[j] * share, uy[j] * share, uz[j] * share


@vector_leaf
def _add_effort(u: Floats, kick: Floats, live: Floats, effort: Floats) -> None:
    for j in range(len(u)):
        effort[j] += live[j] * u[j] * (f32(0.5) * u[j] + kick[j])


@vector_leaf
def _narrowed(s: AxisStep) -> AxisStep:
    return AxisStep(f32(s[0]), f32(s[1]), f32(s[2]), f32(s[3]), f32(s[4]), f32(s[5]))


@vector_leaf
def _move(
    step: AxisStep, x: Floats, v: Floats, a: Floats, u: Floats, kick: Floats, before: Floats
) -> None:
    step32 = _narrowed(step)
    for j in range(len(x)):
        was = x[j]
        x[j], v[j], a[j] = advance(step32, was, v[j], a[j], u[j], kick[j])
        before[j] = was


@vector_leaf
def _hide(step: AxisStep, dx: Floats, dv: Floats, kick: Floats, hidden: bool) -> None:
    """Follow what the disturbance alone has done since the tracker last saw the vehicle."""
    step32, zero, kept = _narrowed(step), f32(0), f32(hidden)
    for j in range(len(dx)):
        x, v, _ = advance(step32, dx[j], dv[j], zero, zero, kick[j])
        dx[j], dv[j] = kept * x, kept * v


@leaf
def _end_samples(
    world: Geometry,
    sweep: Sweep,
    sampling: Sampling,
    steps: int,
    suspect: np.ndarray,
    live: Floats,
    out: Rollouts,
) -> int:
    """End the samples that collided or arrived in this step, and return how many did."""
    count = 0
    if flag_suspects(world, sweep, suspect):
        for j in range(len(live)):
            if suspect[j]:
                suspect[j], p = False, sample_at(sweep.before, j, sweep.origin)
                if live[j] and not is_free(world, p, sample_at(sweep.after, j, sweep.origin)):
                    live[j], out.collided[j], out.ended[j], count = 0, True, steps, count + 1
    if distance(sweep.b, sampling.goal) <= sampling.goal_radius + sweep.spread:
        for j in range(len(live)):
            p = sample_at(sweep.after, j, sweep.origin)
            if live[j] and distance(p, sampling.goal) <= sampling.goal_radius:
                live[j], out.arrived[j], out.ended[j], count = 0, True, steps, count + 1
    return count


@leaf
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]
