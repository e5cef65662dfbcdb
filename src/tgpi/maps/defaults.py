"""Defaults that suit a map's scale. What flies well down an avenue does not fit through a door."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.maps.map import Map, extent
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import Shapes, Terrain
from tgpi.scenario.world import STANDING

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
    defaults = {
        "vehicle.speed": speed,
        "vehicle.safety_distance": min(max(grain / 4, rotor_tips) + found.rounding, 1000),
        "goal.radius": max(grain / 2, 0.001),
        "noise": min(grain, FASTEST) / 20,
        "time_limit": min(max(600, 10 * across / speed), scenario.longest_flight),
    }
    return {key: float(f"{value:.3g}") for key, value in defaults.items() if key not in given}


def default_bounds(found: Map | None, scenario: Scenario) -> tuple[float, ...]:
    """A surveyed map's extent. Where all else is empty, room round the obstacles and both ends."""
    return room_round(np.array([scenario.start[:2], scenario.goal.position[:2]]), found, scenario)


def room_round(ends: Floats, found: Map | None, scenario: Scenario) -> tuple[float, ...]:
    """`default_bounds`, for any (n, 2) places that are to be flown to."""
    if found and not found.is_whole_world:
        is_inside = ((found.bounds[:2] < ends) & (ends < found.bounds[2:])).all()
        if is_inside or not found.has_open_edge:
            return found.bounds
    prisms = [*(obstacle.prism() for obstacle in scenario.world.obstacles), *scenario.buildings]
    shapes = scenario.shapes
    corners = np.reshape(extent(prisms, shapes), (2, 2)) if prisms or shapes else ends
    if not found:
        corners = np.vstack([corners, ends])
    low, high = corners.min(axis=0), corners.max(axis=0)
    room = max(0.25 * (high - low).max(), 1.0) + 2 * scenario.vehicle.safety_distance

    def steps(overhang: Floats) -> Floats:
        """Growing by whole steps leaves the fence, and so a saved tree, good for other starts."""
        return np.maximum(np.ceil(overhang.max(axis=0) / room + 0.25), 1)

    return (*(low - room * steps(low - ends)), *(high + room * steps(ends - high)))


def default_altitude(found: Map | None, scenario: Scenario) -> tuple[float, ...]:
    """A band round both ends. On a map, the goal's own band if it will do, for the same reason."""
    start, goal = scenario.start[2], scenario.goal.position[2]
    if terrain := scenario.shapes.terrain:
        return _over_terrain(terrain, scenario)
    if scenario.world.above_ground:
        return scenario.world.above_ground
    if found and found.shapes and not (found.is_whole_world and _is_on_a_plane(found.shapes)):
        return _among_shapes(found, min(start, goal), max(start, goal))
    floor, ceiling = _band(goal, goal)
    if found and abs(start - (floor + ceiling) / 2) <= 0.4 * (ceiling - floor):
        return floor, ceiling
    return _band(min(start, goal), max(start, goal))


def _is_on_a_plane(shapes: Shapes) -> bool:
    """Whether the shapes stand on z = 0, or are sunk into it by no more than a foundation."""
    low, high = shapes.box[:, 2]
    return bool(low >= -max(STANDING, 0.1 * high))


def _over_terrain(terrain: Terrain, scenario: Scenario) -> tuple[float, float]:
    """From the lowest ground in the fence to as far over the highest as a flat world's ceiling."""
    (xs, ys), (x0, y0, x1, y1) = terrain.axes, scenario.world.bounds
    spans = [
        slice(max(np.searchsorted(axis, low) - 1, 0), np.searchsorted(axis, high) + 1)
        for axis, low, high in ((ys, y0, y1), (xs, x0, x1))
    ]
    heights = terrain.heights[spans[0], spans[1]]
    heights = terrain.heights if np.isnan(heights).all() else heights
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    if band := scenario.world.above_ground:
        return low + band[0], high + band[1]
    start, goal = scenario.start, scenario.goal.position
    above = max(float(np.nan_to_num(goal[2] - terrain.height_at(goal))), 0.0)
    ceiling = high + max(1.5 * above, 4 * scenario.vehicle.safety_distance, 1.0)
    return low, ceiling if start[2] < ceiling else start[2] + ceiling - high


def _among_shapes(found: Map, lower: float, higher: float) -> tuple[float, float]:
    """All the heights of a model, and room above it, but for a scan that may have missed a roof."""
    low, high = found.shapes.box[:, 2].tolist()
    room = max(0.25 * (high - low), 2 * found.grain)
    if low > -STANDING and 0 <= lower <= max(low, STANDING):  # z = 0 is the ground
        low = 0.0
    elif lower <= low:
        low = lower - room
    is_open = higher >= high or all(cloud.solid_below for cloud in found.shapes.clouds)
    return low, max(high, higher) + room if is_open else high


def _band(low: float, high: float) -> tuple[float, float]:
    """Never under the ground: only the user can know that there is room there."""
    return max(low / 2, 0.0), max(1.5 * high, high + 1, 1.0)
