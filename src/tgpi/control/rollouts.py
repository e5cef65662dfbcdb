"""Rollouts of the reduced model under the tracker, in one compiled kernel.

Samples are the innermost index, in float32 and measured from the vehicle, so that each pass over
them is a vector loop. `tests/control/oracle.py` states the same thing in plain NumPy.
"""

from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point
from tgpi.control.collisions import Sweep, farthest, flag_suspects, sample_at
from tgpi.control.track import Track, project
from tgpi.control.tracker import Nominal, Tracker, aim_at
from tgpi.jit import leaf, vector_leaf
from tgpi.vehicles.reduced import AxisStep, advance
from tgpi.world.queries import Geometry, fence_room, is_free, room_and_way_out
from tgpi.world.vectors import along, distance, minus, row, set_row

TRACES = 12
"""This many rollouts of each class are kept whole, to be drawn."""
f32: Any = np.float32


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


class _Cloud(NamedTuple):
    """The samples as they move. Each array ends in (3, n) or (n,)."""

    motion: Floats
    """Position, velocity and acceleration."""
    unseen: Floats
    """The part of position and velocity that the tracker has not yet seen."""
    before: Floats
    """The position a step ago."""
    controls: Floats
    live: Floats
    """One until the sample ends, then zero."""
    suspect: Bools
    segments: Ints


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
    steps, n = len(nominal.arcs) - 1, disturbances.shape[2]
    rows, flags = np.zeros((9 + sampling.tape_steps, 3, n), f32), np.zeros((3, n), bool)
    rows[1:3] = state[1:, :, None]
    cloud = _Cloud(
        rows[:3], rows[3:5], rows[5], rows[6], np.ones(n, f32), flags[0], np.full(n, segment)
    )
    traces = np.empty((min(n, TRACES), steps + 1, 3))
    traces[:, 0] = state[0]
    out = Rollouts(
        np.full(n, steps), flags[1], flags[2], np.zeros(n, f32), rows[9:], rows[7:9], traces
    )
    steps = _run(world, tracker, track, nominal, disturbances, sampling, cloud, out)
    return out._replace(traces=traces[:, : steps + 1])


@leaf
def _run(
    world: Geometry,
    tracker: Tracker,
    track: Track,
    nominal: Nominal,
    disturbances: Floats,
    sampling: Sampling,
    cloud: _Cloud,
    out: Rollouts,
) -> int:
    """Step until every sample has ended, and return how many steps that took."""
    origin, position, remaining = row(nominal.positions, 0), cloud.motion[0], len(cloud.live)
    spread = room = 0.0
    for k in range(len(nominal.arcs) - 1):
        if sampling.own_projection:
            _aim_each(tracker, track, origin, cloud)
        else:
            _aim_all(along(row(nominal.aims, k), origin, -tracker.gains.position), cloud.controls)
        _feed_back(tracker, cloud.motion, cloud.unseen, cloud.controls)
        _step(tracker, disturbances[k], sampling, k, cloud, out)

        a, b = row(nominal.positions, k), row(nominal.positions, k + 1)
        last_spread, spread = spread, farthest(position, minus(b, origin))
        sweep = Sweep(cloud.before, position, origin, a, b, max(last_spread, spread))
        for j in range(len(out.traces)):
            trace = out.traces[j]
            set_row(
                trace, k + 1, sample_at(position, j, origin) if cloud.live[j] else row(trace, k)
            )
        # After a query finds room, none is needed until the cloud has used that room up.
        room -= distance(a, b)
        if room < 1.01 * sweep.spread + 1e-3:
            remaining -= _end_collided(world, sweep, k + 1, cloud, out)
            if k % 4 == 0:
                room = min(room_and_way_out(world, b, 20 * distance(a, b))[0], fence_room(world, b))
        if distance(b, sampling.goal) <= sampling.goal_radius + sweep.spread + 1e-3:
            remaining -= _end_arrived(sweep, sampling, k + 1, cloud, out)
        if remaining == 0 and k + 1 >= sampling.tape_steps:
            return k + 1
    return len(nominal.arcs) - 1


@leaf
def _step(
    tracker: Tracker, kicks: Floats, sampling: Sampling, k: int, cloud: _Cloud, out: Rollouts
) -> None:
    """Move every sample by its control and its disturbance, and keep what the weights need."""
    for axis in range(3):
        step, u, kick = tracker.steps[axis], cloud.controls[axis], kicks[axis]
        x, v, a = cloud.motion[0, axis], cloud.motion[1, axis], cloud.motion[2, axis]
        _move(step, x, v, a, u, kick, cloud.before[axis])
        if sampling.hold_steps > 1:
            hidden = (k + 1) % sampling.hold_steps != 0
            _hide(step, cloud.unseen[0, axis], cloud.unseen[1, axis], kick, hidden)
        if k < sampling.window:
            _add_effort(u, kick, cloud.live, out.effort)
        if k < sampling.tape_steps:
            for j in range(len(u)):
                out.tapes[k, axis, j] = u[j] + kick[j]
        if k + 1 == sampling.window:
            for j in range(len(u)):
                out.final[0, axis, j], out.final[1, axis, j] = x[j], v[j]


@leaf
def _aim_all(aim: Point, aims: Floats) -> None:
    for axis in range(3):
        value, samples = f32(aim[axis]), aims[axis]
        for j in range(len(samples)):
            samples[j] = value


@leaf
def _aim_each(tracker: Tracker, track: Track, origin: Point, cloud: _Cloud) -> None:
    zero, aims, segments = (0.0, 0.0, 0.0), cloud.controls, cloud.segments
    for j in range(len(segments)):
        position = minus(sample_at(cloud.motion[0], j, origin), sample_at(cloud.unseen[0], j, zero))
        velocity = minus(sample_at(cloud.motion[1], j, zero), sample_at(cloud.unseen[1], j, zero))
        segments[j], arc = project(track, segments[j], position, tracker.pace.time_step)
        aim = aim_at(tracker, track, segments[j], arc, velocity)[0]
        aims[0, j], aims[1, j], aims[2, j] = along(aim, origin, -tracker.gains.position)


@vector_leaf
def _feed_back(tracker: Tracker, motion: Floats, unseen: Floats, controls: Floats) -> None:
    """Turn aims into controls, in place."""
    kp, kd = f32(tracker.gains.position), f32(tracker.gains.velocity)
    for axis in range(3):
        u, x, v = controls[axis], motion[0, axis], motion[1, axis]
        dx, dv = unseen[0, axis], unseen[1, axis]
        for j in range(len(u)):
            u[j] -= kp * (x[j] - dx[j]) + kd * (v[j] - dv[j])
    ux, uy, uz, most = controls[0], controls[1], controls[2], f32(tracker.max_control)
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
def _end_collided(world: Geometry, sweep: Sweep, steps: int, cloud: _Cloud, out: Rollouts) -> int:
    """End the samples that collided in this step, and return how many did."""
    count, live, suspect = 0, cloud.live, cloud.suspect
    if flag_suspects(world, sweep, suspect):
        for j in range(len(live)):
            if suspect[j]:
                suspect[j], p = False, sample_at(sweep.before, j, sweep.origin)
                if live[j] and not is_free(world, p, sample_at(sweep.after, j, sweep.origin)):
                    live[j], out.collided[j], out.ended[j], count = 0, True, steps, count + 1
    return count


@leaf
def _end_arrived(sweep: Sweep, sampling: Sampling, steps: int, cloud: _Cloud, out: Rollouts) -> int:
    """End the samples that reached the goal in this step, and return how many did."""
    count, live = 0, cloud.live
    for j in range(len(live)):
        p = sample_at(sweep.after, j, sweep.origin)
        if live[j] and distance(p, sampling.goal) <= sampling.goal_radius:
            live[j], out.arrived[j], out.ended[j], count = 0, True, steps, count + 1
    return count
