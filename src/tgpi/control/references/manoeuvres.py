"""Ways in space and time: passing before a mover, behind it, over or under it, and waiting.

A manoeuvre steers for one velocity for a while, then for another, and then back along the way. Its
row is (vx, vy, vz, seconds, vx, vy, vz, seconds). With no seconds at all, it is the way itself.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.references.encounters import Threats, hazard_among
from tgpi.control.references.reference import COST, SECONDS, Reference, look_ahead
from tgpi.control.references.surprises import hazard_at_entrances, hazard_to_go
from tgpi.control.references.track import project
from tgpi.control.references.tracker import Tracker, aim_at
from tgpi.jit import inlined, kernel, leaf
from tgpi.planning.paths import nearest_along
from tgpi.sensing.movers.traffic import STEP, STEPS
from tgpi.vehicles.reduced import advance, axis_steps
from tgpi.world.queries import Geometry, fence_room, segment_room
from tgpi.world.vectors import along, distance, dot, limited, minus, row, scaled, set_row

FRESH, VARIED = 64, (28, 8, 4)
"""How many are drawn anew in a cycle, and how many near each of the cycle before."""
SECONDS_PER_HAZARD = 150.0
EFFORT = 0.003
"""The seconds that the integral of a squared acceleration costs."""
RETURN = 0.6
"""The way pulls no harder than from this far, m."""
WITHIN = 1.5
"""One that costs more than this beyond the best is of no interest, s."""
MOST_CHECKED = 45
"""This many of the best are checked against what stands still."""
MET = 0.8
"""A goal that is flown through must be passed within this share of its radius."""
CLOSE = 0.04
"""The scale of the hazard of a second with too little room. It is nothing at the room wanted."""


class Terms(NamedTuple):
    """What manoeuvres are flown and judged by."""

    acceleration: float
    room: float
    """What is wanted beside what stands still, m."""
    haste: float
    """What a second of delay counts for."""
    goal: Point
    radius: float
    """To stay in the goal is not charged for its entrances, or the vehicle would never arrive."""
    leads_on: bool
    """Whether the way runs on past its goal, which must not be cut off."""


def draw_manoeuvres(
    rng: np.random.Generator, heading: Floats, speed: float, last: list[Floats]
) -> Floats:
    """(n, 8): the way itself, a stop, and others round a (3,) heading and the `last` offered."""
    shape = (FRESH, 2)
    is_wild = rng.random(shape) < (0.25 if heading.any() else 1.0)
    turns = np.where(is_wild, rng.uniform(-math.pi, math.pi, shape), rng.normal(0, 0.45, shape))
    turns += math.atan2(heading[1], heading[0])
    climbs = rng.normal(0, 0.25, shape) * (rng.random(shape) < 0.5)
    speeds = speed * np.minimum(rng.uniform(0, 1.8, shape), 1.0)
    level = speeds * np.cos(climbs)
    seconds = rng.uniform(0.2, 1.3, shape) * (rng.random(shape) < (1.0, 0.5))
    parts = level * np.cos(turns), level * np.sin(turns), speeds * np.sin(climbs), seconds
    rows = [
        np.array([[0.0] * 8, [0, 0, 0, STEP * STEPS, 0, 0, 0, 0]]),
        np.stack(parts, axis=2).reshape(-1, 8),
    ]
    scales = np.tile([0.15 * speed, 0.15 * speed, 0.1 * speed, 0.25], 2)
    for steering, count in zip(last, VARIED, strict=False):
        changes = scales * rng.random((count, 1)) * rng.standard_normal((count, 8))
        rows += [steering[None], steering + changes]
    return np.concatenate(rows)


def later(manoeuvre: Floats, seconds: float) -> Floats:
    """What is left of it after a while."""
    left = manoeuvre.copy()
    left[3], left[7] = max(left[3] - seconds, 0.0), left[7] - max(seconds - max(left[3], 0.0), 0.0)
    return left


@kernel
def weigh_manoeuvres(
    world: Geometry,
    tracker: Tracker,
    way: Reference,
    state: Floats,
    threats: Threats,
    manoeuvres: Floats,
    terms: Terms,
) -> tuple[Floats, Floats, Floats]:
    """Roll each out with no noise.

    Returns (n, 2, STEPS + 1, 3) positions and velocities; the seconds that each takes to the goal,
    with the price of all entrances up to there; and its cost with its other hazards. That is
    infinite if it collides or cannot be the best.
    """
    count, beyond = len(manoeuvres), hazard_to_go(threats, way.track.points, way.track.speed)
    flights, seconds, costs = np.empty((count, 2, STEPS + 1, 3)), np.empty(count), np.empty(count)
    is_partial, least = np.empty(count, np.bool_), math.inf
    for i in range(count - 1, -1, -1):  # the last are likely the best, which cuts the others short
        seconds[i], segment = _fly(world, tracker, way, state, manoeuvres[i], terms, flights[i])
        if terms.leads_on and way.profile[segment + 1, COST] < 0:
            seconds[i] += _going_back(flights[i, 0], terms, tracker.limits.speed)
        surprises = hazard_at_entrances(threats, flights[i, 0], terms.goal, terms.radius)
        seconds[i] += SECONDS_PER_HAZARD * (surprises + beyond[segment])
        most = (least + 2 * WITHIN - seconds[i]) / SECONDS_PER_HAZARD
        hazard = hazard_among(threats, flights[i, 0], most)[0]
        costs[i], is_partial[i] = seconds[i] + SECONDS_PER_HAZARD * hazard, hazard > most
        least = min(least, costs[i])
    totals, least, checked, found = np.full(count, math.inf), math.inf, 0, 0
    while checked < min(2 * MOST_CHECKED, count) and found < MOST_CHECKED:
        best = costs.argmin()
        if found >= 4 and costs[best] > least + WITHIN:
            break
        if is_partial[best]:
            hazard = hazard_among(threats, flights[best, 0], math.inf)[0]
            costs[best], is_partial[best] = seconds[best] + SECONDS_PER_HAZARD * hazard, False
            continue
        crowding = _crowding(world, flights[best, 0], terms.room)
        totals[best], costs[best] = costs[best] + SECONDS_PER_HAZARD * crowding, math.inf
        least, checked, found = min(least, totals[best]), checked + 1, found + (crowding < math.inf)
    return flights, seconds, totals


@leaf
def _fly(
    world: Geometry,
    tracker: Tracker,
    way: Reference,
    state: Floats,
    manoeuvre: Floats,
    terms: Terms,
    out: Floats,
) -> tuple[float, int]:
    """Returns the seconds to the goal, and the segment of the way that it ends at."""
    steps, gains, track = axis_steps(True, tracker.lag, STEP), tracker.gains, way.track
    p, v, a = row(state, 0), row(state, 1), row(state, 2)
    segment, late, effort, to_go = way.segment, 0.0, 0.0, 0.0
    for k in range(STEPS + 1):
        set_row(out[0], k, p)
        set_row(out[1], k, v)
        segment, arc = project(track, segment, p, 4 * STEP)
        aim, target, wanted = aim_at(tracker, track, segment, arc, v)
        pulled_from = along(target, limited(minus(p, target), RETURN), 1.0)
        u = along(along(aim, pulled_from, -gains.position), v, -gains.velocity)
        time, first = k * STEP, max(manoeuvre[3], 0.0)
        share = min((first + max(manoeuvre[7], 0.0) - time) / STEP, 1.0)
        if share > 0:
            j = 0 if time + STEP / 2 < first else 4
            goal = limited((manoeuvre[j], manoeuvre[j + 1], manoeuvre[j + 2]), tracker.limits.speed)
            steering = scaled(minus(_fenced(world, p, goal, terms.room), v), gains.velocity)
            u = along(
                scaled(limited(u, terms.acceleration), 1 - share),
                limited(steering, terms.acceleration),
                share,
            )
        u = limited(u, terms.acceleration)
        here = Reference(track, way.profile, segment, arc, 0.0)
        to_go = look_ahead(here, SECONDS, arc) + distance(p, target) / tracker.limits.speed
        late, effort = late + to_go / (STEPS + 1), effort + dot(u, u) * STEP
        x, y = (
            advance(steps[0], p[0], v[0], a[0], u[0], 0.0),
            advance(steps[1], p[1], v[1], a[1], u[1], 0.0),
        )
        z = advance(steps[2], p[2], v[2], a[2], u[2], 0.0)
        p, v, a = (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])
    slip = minus(wanted, v)
    catching_up = dot(slip, slip) / (2 * terms.acceleration * tracker.limits.speed)
    return terms.haste * ((late + to_go) / 2 + catching_up) + EFFORT * effort, segment


@leaf
def _going_back(positions: Floats, terms: Terms, speed: float) -> float:
    """The seconds that it takes to turn back, if a flight has passed the goal outside it."""
    gap = nearest_along(positions, terms.goal, math.inf)[2]
    if gap < MET * terms.radius:
        return 0.0
    return terms.haste * (gap / speed + 4 * speed / terms.acceleration)


@inlined
def _fenced(world: Geometry, p: Point, velocity: Point, room: float) -> Point:
    """A velocity that leaves time to stop inside the fence."""
    return (
        _between(velocity[0], world.low[0] - p[0], world.high[0] - p[0], room),
        _between(velocity[1], world.low[1] - p[1], world.high[1] - p[1], room),
        _between(velocity[2], world.low[2] - p[2], world.high[2] - p[2], room),
    )


@inlined
def _between(speed: float, low: float, high: float, room: float) -> float:
    room = min(room, (high - low) / 2)
    return min(max(speed, 1.5 * (low + room)), 1.5 * (high - room))


@leaf
def _crowding(world: Geometry, positions: Floats, wanted: float) -> float:
    """A hazard for passing close to what stands still. Late in a flight it can still be mended."""
    hazard = 0.0
    for k in range(len(positions) - 1):
        p, q = row(positions, k), row(positions, k + 1)
        room = min(segment_room(world, p, q, wanted), fence_room(world, q))
        if room < 0:
            return math.inf
        closeness = (1 - room / wanted) ** 2 * min(max(0.6 * wanted / room, 1.0), 20.0)
        hazard += CLOSE * STEP * closeness * (3.0 if k < STEPS // 2 else 1.0)
    return hazard
