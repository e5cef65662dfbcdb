"""A route as a table for the tracker: where, how fast and which way."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import inlined, kernel, leaf
from tgpi.vehicles.reduced import CALM, ReducedModel, Wind
from tgpi.vehicles.tracking import Gains
from tgpi.world.queries import FAR
from tgpi.world.vectors import along, between, direction, distance, dot, minus, row, scaled, set_row

MOST_ROWS = 5000
USABLE = 0.9
"""The share of the control limit that making way against the wind may take."""
CRAWL = 0.1
"""No wind lowers the speed that is asked for below this share of the set one."""


class Track(NamedTuple):
    """n >= 2 rows along a route. Segment i joins rows i and i + 1.

    A *timed* track is followed by the clock, and so may wait or turn back. Its `arc` is the seconds
    from now, and its `speed` is zero.
    """

    points: Floats
    """(n, 3), m."""
    arc: Floats
    """(n,): distance along the route, strictly rising, m."""
    speed: Floats
    """(n,), above zero, m/s."""
    velocity: Floats
    """(n, 3): the speed along the tangent, smoothed over a time step."""


class SpeedLimits(NamedTuple):
    """How fast a route may be flown."""

    speed: float
    acceleration: float
    """For turning and for changing speed. The rest of the vehicle's limit is the tracker's."""
    response: float
    """How long the vehicle takes to act on a change, s."""
    stopping_time: float
    """The time constant of the final approach, s."""
    time_step: float
    """The time between two rows, s."""
    wind: Wind = CALM
    usable: float = FAR
    """The control that flying through that wind may take, which leaves some for steering."""
    level: float = 0.0
    """What a fast route may take in place of `acceleration` where it is level, if that is more."""

    @classmethod
    def of(cls, speed: float, model: ReducedModel, gains: Gains, wind: Wind) -> "SpeedLimits":
        dt, most = model.route_step, model.max_control
        if not model.has_velocity:
            return cls(speed, FAR, dt, dt, dt)
        acceleration = min(0.4 * most, max(0.8 * (most - math.hypot(*wind.push)), 0.1 * most))
        response = 2 * (dt + model.lag)
        return cls(speed, acceleration, response, 2 / gains.velocity, dt, wind, USABLE * most)


@leaf
def spare_along(wind: Wind, usable: float, tangent: Point) -> float:
    """The acceleration along a unit tangent that is left, at rest, once the wind is cancelled."""
    following = dot(wind.push, tangent)
    return math.sqrt(max(usable**2 - dot(wind.push, wind.push) + following**2, 0.0)) + following


def spaced(path: Floats, limits: SpeedLimits) -> tuple[Floats, Floats]:
    """Points at most a time step apart along an (n, 3) path, its corners among them; their arc."""
    return _spaced(path, limits.speed * limits.time_step)


@kernel
def _spaced(path: Floats, spacing: float) -> tuple[Floats, Floats]:
    length = 0.0
    for i in range(1, len(path)):
        length += distance(row(path, i - 1), row(path, i))
    spacing = max(spacing, length / MOST_ROWS)
    points, arc = np.empty((MOST_ROWS + len(path) + 2, 3)), np.empty(MOST_ROWS + len(path) + 2)
    set_row(points, 0, row(path, 0))
    arc[0], n = 0.0, 1
    for i in range(1, len(path)):
        a, b = row(points, n - 1), row(path, i)
        pieces = math.ceil(distance(a, b) / spacing) if distance(a, b) > 1e-6 else 0
        for piece in range(1, pieces + 1):
            set_row(points, n, between(a, b, piece / pieces))
            arc[n], n = arc[n - 1] + distance(a, b) / pieces, n + 1
    if n == 1:  # a route of no length still needs a segment
        set_row(points, 1, row(points, 0))
        arc[1], n = 1e-9, 2
    return points[:n].copy(), arc[:n].copy()


def build_track(
    points: Floats, arc: Floats, limits: SpeedLimits, room: Floats | None = None
) -> Track:
    """Time a spaced path. Given the `room` at each row, it slows down for turns."""
    track = Track(points, arc, np.full(len(arc), limits.speed), np.empty_like(points))
    if limits.wind.drag:
        slow_for_wind(track, limits)
    if room is not None:
        _slow_for_turns(track, limits, room)
    _finish(track, limits)
    return track


@leaf
def slow_for_wind(track: Track, limits: SpeedLimits) -> None:
    """Fly no faster than the speed at which the drag takes all that is spare."""
    for i in range(len(track.arc)):
        first = min(i, len(track.arc) - 2)
        tangent = direction(row(track.points, first), row(track.points, first + 1))
        fastest = spare_along(limits.wind, limits.usable, tangent) / limits.wind.drag
        track.speed[i] = min(track.speed[i], max(fastest, CRAWL * limits.speed))


@kernel
def _slow_for_turns(track: Track, limits: SpeedLimits, room: Floats) -> None:
    """Limit the change of velocity in one response time: by the vehicle, and by the room."""
    points, arc, n = track.points, track.arc, len(track.arc)
    turned = np.zeros(n)  # the total turn before each segment
    for i in range(1, n - 1):
        before = direction(row(points, i - 1), row(points, i))
        after = direction(row(points, i), row(points, i + 1))
        turned[i] = turned[i - 1] + math.acos(min(max(dot(before, after), -1.0), 1.0))
    for i in range(n):
        change = min(limits.acceleration * limits.response, room[i] / limits.response)
        while track.speed[i] > 0.05 * limits.speed:
            reach = track.speed[i] * limits.response / 2
            first = segment_at(track, min(i, n - 2), arc[i] - reach)
            last = segment_at(track, min(i, n - 2), arc[i] + reach)
            if track.speed[i] * (turned[last] - turned[first]) <= change:
                break
            track.speed[i] *= 0.93


@leaf
def _finish(track: Track, limits: SpeedLimits) -> None:
    """Limit how fast the speed changes, down to a stop at the end, and fill in the velocity."""
    arc, speed, n = track.arc, track.speed, len(track.arc)
    speed[n - 1] = min(speed[n - 1], limits.acceleration * limits.time_step)
    for i in range(n - 2, -1, -1):
        gain = limits.acceleration * (arc[i + 1] - arc[i])
        speed[i] = min(speed[i], math.sqrt(speed[i + 1] ** 2 + gain))
    for i in range(1, n):
        gain = limits.acceleration * (arc[i] - arc[i - 1])
        speed[i] = min(speed[i], math.sqrt(speed[i - 1] ** 2 + gain))
    fill_velocity(track, limits)


@leaf
def fill_velocity(track: Track, limits: SpeedLimits) -> None:
    arc, speed, n = track.arc, track.speed, len(track.arc)
    for i in range(n):
        half, near = speed[i] * limits.time_step / 2, min(i, n - 2)
        behind = look_up(track, track.points, near, arc[i] - half)
        ahead = look_up(track, track.points, near, arc[i] + half)
        set_row(track.velocity, i, scaled(direction(behind, ahead), speed[i]))


@leaf
def segment_at(track: Track, near: int, arc: float) -> int:
    """The segment that holds a distance along the route, searching from the segment `near`."""
    while near < len(track.arc) - 2 and track.arc[near + 1] < arc:
        near += 1
    while near > 0 and track.arc[near] > arc:
        near -= 1
    return near


@leaf
def look_up(track: Track, column: Floats, near: int, arc: float) -> Point:
    """`track.points` or `track.velocity` at a distance along the route."""
    i = segment_at(track, near, arc)
    fraction = (arc - track.arc[i]) * (1 / (track.arc[i + 1] - track.arc[i]))  # divides meanwhile
    return between(row(column, i), row(column, i + 1), min(max(fraction, 0.0), 1.0))


@leaf
def _nearest_on(track: Track, i: int, p: Point) -> tuple[float, float]:
    """The squared distance from p to segment i, and the arc where it is least."""
    a, length = row(track.points, i), track.arc[i + 1] - track.arc[i]
    step, offset = minus(row(track.points, i + 1), a), minus(p, a)
    fraction = min(max(dot(offset, step) * (1 / length**2), 0.0), 1.0)
    gap = along(offset, step, -fraction)
    return dot(gap, gap), track.arc[i] + fraction * length


@inlined
def project(track: Track, segment: int, p: Point, time_step: float) -> tuple[int, float]:
    """The segment and arc nearest to p, found by sliding along the route from `segment`.

    The slide looks only a step past each best point, so it never jumps to a hairpin's far leg.
    """
    least, arc = _nearest_on(track, segment, p)
    best, reach = segment, 1.5 * track.speed[segment] * time_step
    for i in range(segment + 1, len(track.arc) - 1):
        if track.arc[i] > arc + reach:
            break
        gap, there = _nearest_on(track, i, p)
        if gap <= least:
            best, least, arc = i, gap, there
    if best == segment:
        for i in range(segment - 1, -1, -1):
            gap, there = _nearest_on(track, i, p)
            if gap >= least:
                break
            best, least, arc = i, gap, there
    return best, arc
