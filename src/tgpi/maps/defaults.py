"""Defaults that suit a map's scale. What flies well down an avenue does not fit through a door."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.maps.map import Map, extent
from tgpi.scenario.settings import MAX_FLIGHT_STEPS, Scenario

FASTEST = 5.0


def scaled_defaults(found: Map, scenario: Scenario, given: set[str]) -> dict[str, float]:
    """Values for the dotted keys that depend on the scale, less those that are `given`."""
    vehicle, grain = scenario.vehicle, found.grain
    across = math.dist(found.bounds[:2], found.bounds[2:])
    speed = min(max(grain, across / 200), 3 * grain, FASTEST)
    if "vehicle.max_control" in given and not vehicle.is_quadrotor:
        speed = min(speed, vehicle.max_control / 2)
    speed = vehicle.speed if "vehicle.speed" in given else max(speed, 0.001)
    rotor_tips = 1.5 * vehicle.arm_length if vehicle.is_quadrotor else 0.0
    longest = min(1e6, MAX_FLIGHT_STEPS * scenario.controller.time_step)
    defaults = {
        "vehicle.speed": speed,
        "vehicle.safety_distance": min(max(grain / 4, rotor_tips), 1000),
        "goal.radius": max(grain / 2, 0.001),
        "noise": min(grain, FASTEST) / 20,
        "time_limit": min(max(600, 10 * across / speed), longest),
    }
    return {key: float(f"{value:.3g}") for key, value in defaults.items() if key not in given}


def default_bounds(found: Map | None, scenario: Scenario) -> tuple[float, ...]:
    """A surveyed map's extent. Where all else is empty, room round the obstacles and both ends."""
    if found and not found.is_whole_world:
        return found.bounds
    ends = np.array([scenario.start[:2], scenario.goal.position[:2]])
    prisms = [*(obstacle.prism() for obstacle in scenario.world.obstacles), *scenario.buildings]
    corners = np.reshape(extent(prisms), (2, 2)) if prisms else ends
    if not found:
        corners = np.vstack([corners, ends])
    low, high = corners.min(axis=0), corners.max(axis=0)
    room = max(0.25 * (high - low).max(), 1.0) + 2 * scenario.vehicle.safety_distance

    def steps(overhang: Floats) -> Floats:
        """Growing by whole steps leaves the fence, and so a saved tree, good for other starts."""
        return np.maximum(np.ceil(overhang.max(axis=0) / room + 0.25), 1)

    return (*(low - room * steps(low - ends)), *(high + room * steps(ends - high)))


def default_altitude(found: Map | None, scenario: Scenario) -> tuple[float, float]:
    """A band round both ends. On a map, the goal's own band if it will do, for the same reason."""
    start, goal = scenario.start[2], scenario.goal.position[2]
    floor, ceiling = _band(goal, goal)
    if found and abs(start - (floor + ceiling) / 2) <= 0.4 * (ceiling - floor):
        return floor, ceiling
    return _band(min(start, goal), max(start, goal))


def _band(low: float, high: float) -> tuple[float, float]:
    """Never under the ground: only the user can know that there is room there."""
    return max(low / 2, 0.0), max(1.5 * high, high + 1, 1.0)
