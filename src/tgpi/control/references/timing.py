"""Timing a smooth route with most of the vehicle's acceleration, and stopping on it."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.track import (
    SpeedLimits,
    Track,
    fill_velocity,
    look_up,
    segment_at,
    slow_for_wind,
)
from tgpi.jit import inlined, leaf
from tgpi.planning.paths import free_length, part_of
from tgpi.vehicles.reduced import GRAVITY, ReducedModel
from tgpi.world.queries import Geometry
from tgpi.world.vectors import direction, distance, row, set_row

AGILITY = 0.7
"""The share of the control limit, less the wind's, that turning and braking take together."""
GUST_RESERVE = 1.5
"""This many standard deviations of the gusts count as wind."""
QUICKEST = 1.0
"""A steep tilt serves only to reach the set speed in this many seconds."""
AHEAD = 1.5
"""A slope or a ceiling counts from this many stopping distances before it."""
SLOWEST = 0.4
"""m/s. The tracker itself makes the final approach."""
ROOM_PER_SPEED = 0.04
"""The room that a metre per second needs, s."""
ROOM_PER_TURN = 0.06
"""The room that a metre per second squared of turning needs, s^2."""


class Easing(NamedTuple):
    """Braking lifts the nose, and a sensor that loses sight of the way shows no more of it.

    So the vehicle brakes early and gently, and brakes hard only once its stop leaves no choice.
    """

    braking: float
    """The most that keeps the way in view, m/s^2."""
    last: float
    """Gentle braking takes it down to this speed before the hard stop begins, m/s."""
    arc: float
    speed: float
    """Where the vehicle is, and how fast. If that is too fast, it still brakes gently."""


def agile(limits: SpeedLimits, model: ReducedModel, gusts: float) -> SpeedLimits:
    taken = math.hypot(*limits.wind.push) + GUST_RESERVE * gusts
    spare = max(model.max_control - taken, 0.15 * model.max_control)
    level = spare * model.level_control / model.max_control  # the wind takes the same share of it
    level = min(AGILITY * level, limits.speed / QUICKEST)
    return limits._replace(acceleration=AGILITY * spare, level=level)


def has_headroom(world: Geometry, limits: SpeedLimits, path: Floats, reach: float) -> bool:
    """Whether the first metres of a free path leave room above for the level limit.

    The thrust comes before the tilt, and lifts the vehicle by about half of what is asked here.
    """
    if limits.level <= limits.acceleration:
        return False
    lift = limits.level**2 * limits.response * limits.stopping_time / (8 * GRAVITY)
    raised = part_of(path, 0.0, reach) + np.array([0.0, 0.0, lift])
    return free_length(world, raised) == math.inf


def reach_of_level(limits: SpeedLimits, speed: float) -> float:
    """How far ahead slopes and ceilings count, m."""
    return AHEAD * stopping_distance(limits, speed) + 1


def along_path(limits: SpeedLimits, path: Floats, reach: float) -> SpeedLimits:
    """With as much of the level limit as the slopes in the first metres of a path allow."""
    sine = _steepest(path, reach)
    most = limits.level / (1 + sine * limits.level / (AGILITY * GRAVITY))
    return limits._replace(acceleration=max(most, limits.acceleration))


def fast_track(points: Floats, arc: Floats, limits: SpeedLimits, room: Floats) -> Track:
    """Time a spaced path, given the `room` at each row."""
    track = Track(points, arc, np.full(len(arc), limits.speed), np.empty_like(points))
    if limits.wind.drag:
        slow_for_wind(track, limits)
    _time(track, limits, room, np.empty(len(arc)))
    return track


def stopping_at(track: Track, limits: SpeedLimits, end: float, easing: Easing) -> Track:
    """The first metres of a track, with a stop at their end."""
    end = max(end, 1e-6)
    rows = max(int(track.arc.searchsorted(end - 1e-6)), 1) + 1
    if rows > len(track.arc):
        return track
    short = Track(*[column[:rows].copy() for column in track])
    _end_at(short, limits, end, easing)
    return short


def stopping_distance(limits: SpeedLimits, speed: float) -> float:
    """How far a track must reach for the vehicle to start braking now."""
    knee = limits.acceleration * limits.stopping_time
    braking = (speed**2 + knee**2) / (2 * limits.acceleration)
    return braking if speed > knee else speed * limits.stopping_time


def reach_for(limits: SpeedLimits) -> float:
    """More room than this lets the vehicle fly no faster."""
    return max(ROOM_PER_SPEED * limits.speed, ROOM_PER_TURN * limits.acceleration)


@leaf
def _steepest(path: Floats, reach: float) -> float:
    """The sine of the steepest slope, up or down, in the first metres of a path."""
    sine = 0.0
    for i in range(len(path) - 1):
        a, b = row(path, i), row(path, i + 1)
        sine, reach = (
            max(sine, abs(b[2] - a[2]) / max(distance(a, b), 1e-3)),
            reach - distance(a, b),
        )
        if reach < 0:
            break
    return sine


@leaf
def _end_at(track: Track, limits: SpeedLimits, end: float, easing: Easing) -> None:
    """Move the last row back to `end`, and stop there."""
    arc, speed, last, rate = track.arc, track.speed, len(track.arc) - 1, 2 * easing.braking
    set_row(track.points, last, look_up(track, track.points, last - 1, end))
    arc[last], early = end, easing.last**2 * (1 - easing.braking / limits.acceleration)
    for i in range(last, -1, -1):  # in squares of speeds
        early = min(early + rate * (arc[min(i + 1, last)] - arc[i]), speed[i] ** 2)
        late = easing.speed**2 - rate * (arc[i] - easing.arc)
        speed[i] = min(speed[i], math.sqrt(max(early, late, SLOWEST**2)))
    _stop(track, limits)


@leaf
def _time(track: Track, limits: SpeedLimits, room: Floats, bends: Floats) -> None:
    arc, speed, most = track.arc, track.speed, limits.acceleration
    span = max(limits.speed * limits.response / 2, 0.6)
    for i in range(len(arc)):
        bends[i] = max(_bend(track, i, span), 0.6 * _bend(track, i, span / 3), 1e-9)
        turning = min(max(room[i] / ROOM_PER_TURN, 0.25 * most), most)
        fastest = min(math.sqrt(turning / bends[i]), max(room[i] / ROOM_PER_SPEED, 2 * SLOWEST))
        speed[i] = min(speed[i], max(fastest, SLOWEST))
    for i in range(len(arc) - 2, -1, -1):
        speed[i] = min(speed[i], _gained(speed[i + 1], bends[i], most, arc[i + 1] - arc[i]))
    for i in range(1, len(arc)):
        speed[i] = min(speed[i], _gained(speed[i - 1], bends[i], most, arc[i] - arc[i - 1]))
    _stop(track, limits)


@inlined
def _gained(speed: float, bend: float, most: float, length: float) -> float:
    """The speed a little further on, with the acceleration that the turn leaves."""
    spare = math.sqrt(max(most**2 - (bend * speed**2) ** 2, 0.25 * most**2))
    return math.sqrt(speed**2 + 2 * spare * length)


@leaf
def _bend(track: Track, i: int, span: float) -> float:
    """The curvature at a row, from the chords to either side, 1/m."""
    arc, here = track.arc[i], row(track.points, i)
    back, on = min(span, arc), min(span, track.arc[-1] - arc)
    if min(back, on) < 1e-3:
        return 0.0
    near = segment_at(track, min(i, len(track.arc) - 2), arc)
    behind = look_up(track, track.points, near, arc - back)
    ahead = look_up(track, track.points, near, arc + on)
    return distance(direction(behind, here), direction(here, ahead)) / max(
        (back + on) / 2, span / 2
    )


@leaf
def _stop(track: Track, limits: SpeedLimits) -> None:
    """Brake so as to meet the tracker's own final approach where that takes no more."""
    knee = limits.acceleration * limits.stopping_time
    for i in range(len(track.arc)):
        left = track.arc[-1] - track.arc[i]
        braking = math.sqrt(max(2 * limits.acceleration * left - knee**2, knee**2))
        track.speed[i] = min(track.speed[i], braking, max(left / limits.stopping_time, SLOWEST))
    fill_velocity(track, limits)
