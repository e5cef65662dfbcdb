"""Defaults that suit a mission: its fence, its speed and its time."""

from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry import LineString, Polygon, box

from tgpi.arrays import Floats
from tgpi.maps.defaults import FASTEST, default_altitude, room_round
from tgpi.maps.map import Map
from tgpi.scenario.settings import Scenario
from tgpi.world.zones import outline_of

SLOWEST_CLIMB = 0.3
"""The time limit allows for take-offs and landings at this speed, m/s."""


def points_of(scenario: Scenario) -> Floats:
    """(n, 3): home, the start, and where each step ends."""
    mission: Any = scenario.mission
    return np.array([mission.home, scenario.start, *(step.position for step in mission.steps)])


def mission_speed(scenario: Scenario, found: Map | None, stated: float | None) -> float:
    """The file's own, or one that suits the mission's size; no more than suits its map."""
    across = float(np.linalg.norm(np.ptp(points_of(scenario), axis=0)))
    if found:
        return min(scenario.vehicle.speed, stated or np.inf)
    return stated or round(min(max(across / 30, 1.0), FASTEST), 1)


def mission_time(scenario: Scenario) -> float:
    """Thrice the time of straight legs, with the holds."""
    mission: Any = scenario.mission
    legs = np.linalg.norm(np.diff(points_of(scenario)[1:], axis=0), axis=1)
    seconds = 0.0
    for step, length in zip(mission.steps, legs.tolist(), strict=True):
        if step.kind in ("takeoff", "land"):
            seconds += step.hold + length / SLOWEST_CLIMB
        else:
            seconds += step.hold + 10 + 3 * length / (step.speed or scenario.vehicle.speed)
    return min(max(scenario.time_limit, float(np.ceil(seconds))), scenario.longest_flight)


def mission_bounds(scenario: Scenario, found: Map | None) -> tuple[float, ...]:
    """Room round every step, and round the zones that are in the way. No more than the fence."""
    world, places = scenario.world, points_of(scenario)[:, :2]
    course = LineString(places).buffer(scenario.vehicle.safety_distance + 1e-3)
    fences = [Polygon(outline_of(zone)) for zone in world.keep_in]
    pending = [Polygon(outline_of(zone)) for zone in world.keep_out]
    reached = [course, *(fence for fence in fences if not fence.contains(course))]
    while True:  # a zone at the edge of the room might close the way round another
        corners = np.reshape([shape.bounds for shape in reached[1:]], (-1, 2))
        is_open = not found or found.is_whole_world
        ends = np.vstack([places, corners]) if is_open else places
        room = box(*room_round(ends, found, scenario.as_it_is()))
        is_met = [room.intersects(zone) for zone in pending]
        if not any(is_met):
            break
        reached += [zone for zone, met in zip(pending, is_met, strict=True) if met]
        pending = [zone for zone, met in zip(pending, is_met, strict=True) if not met]
    low, high = np.reshape(room.bounds, (2, 2))
    for fence in fences:
        corners = np.vstack([np.reshape(fence.bounds, (2, 2)), places])
        low, high = np.maximum(low, corners.min(axis=0)), np.minimum(high, corners.max(axis=0))
    return (*low, *high)


def mission_altitude(scenario: Scenario, found: Map | None) -> tuple[float, ...]:
    """From the ground to well above the highest step."""
    points, terrain = points_of(scenario), scenario.shapes.terrain
    heights = points[:, 2] - (terrain.height_at(points) if terrain else 0.0)
    lowest, highest = points[points[:, 2].argmin()], points[np.nan_to_num(heights).argmax()]
    ends = replace(scenario, start=lowest, goal=replace(scenario.goal, position=highest))
    floor, ceiling = default_altitude(found, ends)
    may_have_roof = found and found.shapes and not (terrain or found.is_whole_world)
    if scenario.world.above_ground or may_have_roof:
        return floor, ceiling
    top = float(points[:, 2].max()) + 4 * scenario.vehicle.safety_distance
    return floor if terrain else min(floor, 0.0), max(ceiling, top)
