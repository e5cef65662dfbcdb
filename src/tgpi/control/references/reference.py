"""A route that is being followed or weighed up, and what lies ahead at each point of it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point, in_3d
from tgpi.control.references.drift_hazard import DRIFT_REACH, hazard_with_drift
from tgpi.control.references.hazard import (
    CEILING,
    FLOOR,
    NEAREST,
    OPPOSITE,
    REACH,
    hazard_along,
    rooms_along,
)
from tgpi.control.references.timing import fast_track, reach_for
from tgpi.control.references.track import SpeedLimits, Track, build_track, segment_at, spaced
from tgpi.jit import inlined, kernel
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.deviation import Deviation
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import Geometry
from tgpi.world.vectors import distance, row

SECONDS, COST, HAZARD, CAUTIOUS_HAZARD, SAMPLED_HAZARD = range(5)
"""Columns of a profile: what is left to the edge of the goal, with no noise. Negative inside.

The hazards are for the errors of the same names in a `TrackingError`; the last has no drift.
"""
BETWEEN_WALLS = 5
"""One where there are walls on both sides, else zero. There the tracker alone steers."""
TIME_TO_WALL = 6
"""The seconds until the route next runs close to an obstacle or the fence."""
CLOSE, NARROW = 1.3, 1.5
"""In margins: the room that is close, and that of the far side when the route is between walls."""


class Reference(NamedTuple):
    """A timed route, and where the vehicle is along it."""

    track: Track
    profile: Floats
    """(n, 7), a row for each of the track's."""
    segment: int
    arc: float
    offset: float
    """How far the vehicle is from the route, m."""


def make_reference(
    route: Route,
    scenario: Scenario,
    world: Geometry,
    error: TrackingError,
    limits: SpeedLimits,
    slow: bool,
    mapped: Geometry | None = None,
) -> Reference:
    """The reference at the start of a route. With `slow`, the speed drops in turns.

    What a sensor has seen drifts with the estimate. So if the `mapped` part of the world is given,
    the position error counts only against that.
    """
    points, arc = spaced(in_3d(route.points), limits)
    fast = max(error.cautious.position, error.vertical.position, 0.02 * max(error.drift))
    reach = max(REACH * fast + DRIFT_REACH * max(error.drift), 2 * error.margin)
    if scenario.controller.has_fast_routes:
        rooms = rooms_along(world, points, max(reach, reach_for(limits)), error.offset)
        track = fast_track(points, arc, limits, rooms[:, NEAREST].copy())
    else:
        rooms = rooms_along(world, points, reach, error.offset)
        track = build_track(points, arc, limits, rooms[:, NEAREST].copy() if slow else None)
    cost, goal = scenario.cost, scenario.goal
    prices = cost.time, 0.0 if scenario.vehicle.is_quadrotor else cost.control
    profile = _profile(track, rooms, prices, error.margin)
    seconds = profile[:, SECONDS].copy()
    parts = [(rooms, error)]
    if mapped is not None and any(error.drift):
        on_map = rooms_along(mapped, points, reach, error.offset)
        parts = [(on_map, error), (rooms, replace(error, drift=(0.0, 0.0)))]
    for room, its in parts:
        profile[:, HAZARD] += _hazard(room, seconds, its, its.expected)
        profile[:, CAUTIOUS_HAZARD] += _hazard(room, seconds, its, its.cautious)
    profile[:, SAMPLED_HAZARD] = hazard_along(rooms, seconds, error.sampled, error.sampled)
    _count_down(track, profile, tuple(in_3d(goal.position).tolist()), goal.radius)
    return Reference(track, profile, 0, 0.0, 0.0)


def timed_reference(track: Track, world: Geometry, error: TrackingError) -> Reference:
    """For a timed track, with no cost."""
    reach = REACH * max(error.cautious.position, error.vertical.position) + error.margin
    rooms, seconds = rooms_along(world, track.points, reach, error.offset), track.arc
    profile = np.zeros((len(rooms), TIME_TO_WALL + 1))
    profile[:, SECONDS] = seconds
    profile[:, HAZARD] = hazard_along(rooms, seconds, error.expected, error.vertical)
    profile[:, CAUTIOUS_HAZARD] = hazard_along(rooms, seconds, error.cautious, error.vertical)
    profile[:, SAMPLED_HAZARD] = hazard_along(rooms, seconds, error.sampled, error.sampled)
    return Reference(track, profile[-1] - profile, 0, 0.0, 0.0)


def _hazard(rooms: Floats, seconds: Floats, error: TrackingError, level: Deviation) -> Floats:
    vertical = level if error.vertical is error.expected else error.vertical
    if not any(error.drift):
        return hazard_along(rooms, seconds, level, vertical)
    beside = hazard_with_drift(rooms, seconds, level, error.drift[0], error.walk[0], False)
    return beside + hazard_with_drift(rooms, seconds, vertical, error.drift[1], error.walk[1], True)


@kernel
def _profile(track: Track, rooms: Floats, prices: tuple[float, float], margin: float) -> Floats:
    """The profile but for its hazards, with the seconds and the cost counted from the start."""
    profile = np.zeros((len(rooms), TIME_TO_WALL + 1))
    for i in range(1, len(rooms)):
        speed = (track.speed[i - 1] + track.speed[i]) / 2
        dt = (track.arc[i] - track.arc[i - 1]) / speed
        profile[i, SECONDS] = profile[i - 1, SECONDS] + dt
        profile[i, COST] = profile[i - 1, COST] + dt * (prices[0] + 0.5 * prices[1] * speed**2)
    until = profile[-1, SECONDS]
    for i in range(len(rooms) - 1, -1, -1):
        if min(rooms[i, NEAREST], rooms[i, FLOOR], rooms[i, CEILING]) < CLOSE * margin:
            until = profile[i, SECONDS]
        profile[i, TIME_TO_WALL] = until - profile[i, SECONDS]
        profile[i, BETWEEN_WALLS] = rooms[i, OPPOSITE] < NARROW * margin
    return profile


@kernel
def _count_down(track: Track, profile: Floats, goal: Point, radius: float) -> None:
    """Turn the totals from the start into what is left to the edge of the goal."""
    # The last entry counts: a route from inside the goal may leave it to go round an obstacle.
    edge = 0.0
    for i in range(len(profile)):
        gap = distance(row(track.points, i), goal) - radius
        edge = track.arc[i] + gap if gap > 0 else edge
    for column in range(SAMPLED_HAZARD + 1):
        total = look_ahead(Reference(track, profile, 0, 0.0, 0.0), column, edge)
        for i in range(len(profile)):
            profile[i, column] = total - profile[i, column]


@inlined
def look_ahead(reference: Reference, column: int, arc: float) -> float:
    """A column of the profile, at a distance along the route."""
    arcs, profile = reference.track.arc, reference.profile
    i = segment_at(reference.track, reference.segment, arc)
    fraction = min(max((arc - arcs[i]) / (arcs[i + 1] - arcs[i]), 0.0), 1.0)
    return profile[i, column] + fraction * (profile[i + 1, column] - profile[i, column])


@inlined
def is_between_walls(reference: Reference, arc: float) -> bool:
    """Whether the route is, anywhere from the vehicle up to a distance along it."""
    for i in range(reference.segment, segment_at(reference.track, reference.segment, arc) + 2):
        if reference.profile[i, BETWEEN_WALLS]:
            return True
    return False


@inlined
def predicted_risk(reference: Reference, column: int, arc: float) -> float:
    """The chance of a collision between `arc` and the goal in steady tracking, by a hazard."""
    return -math.expm1(-max(look_ahead(reference, column, arc), 0.0))
