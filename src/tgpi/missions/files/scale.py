"""Defaults that suit a mission: its fence, its speed and its time."""

from dataclasses import replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.maps.defaults import FASTEST, default_altitude, room_round
from tgpi.maps.map import Map
from tgpi.scenario.settings import MAX_FLIGHT_STEPS, Scenario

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
    longest = min(1e6, MAX_FLIGHT_STEPS * scenario.controller.time_step)
    return min(max(scenario.time_limit, float(np.ceil(seconds))), longest)


def mission_bounds(scenario: Scenario, found: Map | None) -> tuple[float, ...]:
    """As for a start and a goal, but round every step."""
    return room_round(points_of(scenario)[:, :2], found, scenario.as_it_is())


def mission_altitude(scenario: Scenario, found: Map | None) -> tuple[float, ...]:
    """From the ground to well above the highest step."""
    points, terrain = points_of(scenario), scenario.shapes.terrain
    heights = points[:, 2] - (terrain.height_at(points) if terrain else 0.0)
    lowest, highest = points[points[:, 2].argmin()], points[np.nan_to_num(heights).argmax()]
    ends = replace(scenario, start=lowest, goal=replace(scenario.goal, position=highest))
    floor, ceiling = default_altitude(found, ends)
    if scenario.world.above_ground or (found and found.shapes and not terrain):
        return floor, ceiling
    top = float(points[:, 2].max()) + 4 * scenario.vehicle.safety_distance
    return floor if terrain else 0.0, max(ceiling, top)
