"""The tracker: the policy under which rollouts are drawn, and its noise-free flight.

    u = feedforward + K_p (r_ref - r) + K_d (v_ref - v)

The reference point r_ref is the vehicle's projection on the route, so the position error is the
cross-track error, in the plane normal to the tangent. For the single integrator the feedforward is
the reference velocity and K_d is zero. For the quadrotor this is the paper's path tracker, with its
damping folded into K_d so that it does not lower the cruise speed.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.references.track import CRAWL, SpeedLimits, Track, look_up, project, spare_along
from tgpi.jit import index, inlined, kernel, leaf
from tgpi.vehicles.reduced import CALM, AxisStep, ReducedModel, Wind, advance, demand, within_limits
from tgpi.vehicles.tracking import Gains
from tgpi.world.vectors import along, direction, dot, minus, row, scaled, set_row

NO_TAPE = np.empty((0, 3))


class Tracker(NamedTuple):
    """The gains, with the model that they drive."""

    gains: Gains
    limits: SpeedLimits
    steps: tuple[AxisStep, ...]
    has_velocity: bool
    lag: float
    max_control: float
    level_control: float
    time_step: float
    wind: Wind
    """The controls are what is left once this is cancelled, so it shifts their limit."""

    @classmethod
    def of(cls, model: ReducedModel, gains: Gains, speed: float, wind: Wind = CALM) -> "Tracker":
        limits = SpeedLimits.of(speed, model, gains, wind)
        steps, most, dt = model.steps(), (model.max_control, model.level_control), model.time_step
        return cls(gains, limits, steps, model.has_velocity, model.lag, *most, dt, wind)


class Nominal(NamedTuple):
    """A noise-free flight. Row k is at the start of step k."""

    positions: Floats
    controls: Floats
    aims: Floats
    """The part of the law that does not depend on the state: u = aim - K_p r - K_d v."""
    targets: Floats
    """r_ref."""
    velocities: Floats
    """v_ref."""
    pushes: Floats
    """What the wind adds at that velocity."""
    arcs: Floats
    """(n,): how far along the route r_ref is."""


@inlined
def _at_most(vector: Point, most: float) -> Point:
    """Mostly it is within the limit, and the next step need not wait for a root."""
    square = dot(vector, vector)
    return vector if square <= most * most else scaled(vector, most / math.sqrt(square))


@inlined
def _velocity_at(tracker: Tracker, track: Track, segment: int, arc: float, fastest: float) -> Point:
    velocity = look_up(track, track.velocity, segment, arc)
    most = min(fastest, max(track.arc[-1] - arc, 0.0) / tracker.limits.stopping_time)
    return _at_most(velocity, most)


@inlined
def aim_at(
    tracker: Tracker, track: Track, segment: int, arc: float, velocity: Point
) -> tuple[Point, Point, Point]:
    """The aim, r_ref and v_ref for a vehicle that projects to `arc`."""
    gains, dt = tracker.gains, tracker.limits.time_step
    target = look_up(track, track.points, segment, arc)
    if not tracker.has_velocity:
        speed = min(track.speed[segment], track.speed[segment + 1])
        chord = minus(look_up(track, track.points, segment, arc + speed * dt), target)
        wanted = scaled(chord, 1 / dt)
        return along(wanted, target, gains.position), target, wanted

    # Ask for little more speed than there is, which leaves most of the control for steering.
    tangent = direction(row(track.points, segment), row(track.points, segment + 1))
    speed = max(dot(velocity, tangent), 0.0)
    limits, wind = tracker.limits, tracker.wind
    usable = limits.usable / demand(1.0, tangent[2], tracker.max_control, tracker.level_control)
    spare = spare_along(wind, usable, tangent) - wind.drag * speed
    fastest = speed + min(max(limits.acceleration, limits.level), spare) / gains.velocity
    fastest = max(fastest, min(CRAWL * limits.speed, limits.acceleration / gains.velocity))
    wanted = _velocity_at(tracker, track, segment, arc, fastest)
    soon = arc + speed * tracker.lag
    change = minus(
        _velocity_at(tracker, track, segment, soon + speed * dt, fastest),
        _velocity_at(tracker, track, segment, soon, fastest),
    )
    aim = along(along(scaled(change, 1 / dt), target, gains.position), wanted, gains.velocity)
    return aim, target, wanted


@leaf
def _aim_by_the_clock(tracker: Tracker, track: Track, time: float) -> tuple[Point, Point, Point]:
    """As `aim_at`, for a timed track."""
    gains, dt, soon = tracker.gains, tracker.limits.time_step, time + tracker.lag
    near = index(0)
    target = look_up(track, track.points, near, time)
    wanted = look_up(track, track.velocity, near, time)
    change = minus(
        look_up(track, track.velocity, near, soon + dt), look_up(track, track.velocity, near, soon)
    )
    aim = along(along(scaled(change, 1 / dt), target, gains.position), wanted, gains.velocity)
    return aim, target, wanted


@leaf
def is_slowed_by_wind(tracker: Tracker, track: Track, segment: int) -> bool:
    """Whether the wind leaves less than nine tenths of the set speed along a segment."""
    tangent = direction(row(track.points, segment), row(track.points, segment + 1))
    limits, wind = tracker.limits, tracker.wind
    return spare_along(wind, limits.usable, tangent) < 0.9 * wind.drag * limits.speed


@kernel
def fly_nominal(
    tracker: Tracker, track: Track, segment: int, state: Floats, tape: Floats, steps: int
) -> Nominal:
    """Fly `steps` steps with no noise: first the controls of `tape`, then the tracker's.

    `state` is (3, 3): position, velocity and acceleration. `tape` is (n, 3), and may be empty.
    """
    columns = np.empty((6, steps + 1, 3))
    flight = Nominal(
        columns[0], columns[1], columns[2], columns[3], columns[4], columns[5], np.empty(steps + 1)
    )
    position, velocity, acceleration = (
        row(state, index(0)),
        row(state, index(1)),
        row(state, index(2)),
    )
    gains, (level, _, upright) = tracker.gains, tracker.steps
    for k in range(steps + 1):
        if track.speed[0] == 0:
            flight.arcs[k] = k * tracker.time_step
            aim, target, wanted = _aim_by_the_clock(tracker, track, flight.arcs[k])
        else:
            segment, flight.arcs[k] = project(track, segment, position, tracker.limits.time_step)
            aim, target, wanted = aim_at(tracker, track, segment, flight.arcs[k], velocity)
        control = along(along(aim, position, -gains.position), velocity, -gains.velocity)
        push = along(tracker.wind.push, (velocity[0], velocity[1], 0.0), -tracker.wind.drag)
        control = minus(row(tape, k) if k < len(tape) else control, push)
        control = within_limits(control, tracker.max_control, tracker.level_control)
        control = along(control, push, 1.0)
        set_row(flight.pushes, k, push)
        set_row(flight.positions, k, position)
        set_row(flight.controls, k, control)
        set_row(flight.aims, k, aim)
        set_row(flight.targets, k, target)
        set_row(flight.velocities, k, wanted)
        x = advance(level, position[0], velocity[0], acceleration[0], control[0], 0.0)
        y = advance(level, position[1], velocity[1], acceleration[1], control[1], 0.0)
        z = advance(upright, position[2], velocity[2], acceleration[2], control[2], 0.0)
        position, velocity, acceleration = (
            (x[0], y[0], z[0]),
            (x[1], y[1], z[1]),
            (x[2], y[2], z[2]),
        )
    return flight
