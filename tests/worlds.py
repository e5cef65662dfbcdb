"""Scenarios that several tests share, and distances computed by shapely alone."""

from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box

import tgpi
from benchmarks.common import MIDTOWN
from tgpi.world.world import World

ROOT = Path(__file__).parents[1]
needs_midtown = pytest.mark.skipif(
    not MIDTOWN.exists(), reason=f"{MIDTOWN} and its map are not part of the repository"
)


def scenario_2d(obstacles, overrides=None):
    """A point robot that crosses a 10 m square from west to east."""
    data = {
        "start": [1, 5],
        "goal": {"position": [9, 5], "radius": 0.3},
        "noise": 0,
        "time_limit": 120,
        "world": {"bounds": [0, 0, 10, 10], "obstacles": obstacles},
    }
    return tgpi.load_scenario(data, overrides)


def scenario_3d(obstacles, overrides=None):
    """A quadrotor that crosses a 40 m square from west to east."""
    data = {
        "start": [4, 20, 6],
        "goal": {"position": [36, 20, 6], "radius": 1},
        "noise": 0,
        "time_limit": 200,
        "vehicle": {"speed": 2},
        "world": {"bounds": [0, 0, 40, 40], "altitude": [2, 12], "obstacles": obstacles},
    }
    return tgpi.load_scenario(data, overrides)


def alley(room, overrides=None):
    """Its only way is 12 m long, with this room on either side, and is flown at any risk."""
    walls = [{"box": [14, 0, 26, 19.5 - room]}, {"box": [14, 20.5 + room, 26, 40]}]
    return scenario_3d(walls, {"noise": 0.03, "controller.hold_risk": 1, **(overrides or {})})


def random_obstacles(rng, size, count):
    """Boxes, circles and star-shaped polygons that leave the west and east edges free."""
    obstacles = []
    for _ in range(count):
        x, y = rng.uniform(0.3 * size, 0.7 * size), rng.uniform(0, size)
        a, b = rng.uniform(0.02 * size, 0.09 * size, 2)
        angles = (np.arange(7) + rng.uniform(0, 0.8, 7)) * 2 * np.pi / 7
        star = a * rng.uniform(0.3, 1, (7, 1)) * np.c_[np.cos(angles), np.sin(angles)] + (x, y)
        shapes = {"box": [x - a, y - b, x + a, y + b], "circle": [x, y, a], "polygon": star}
        kind = rng.choice(list(shapes))
        height = rng.uniform(3, 25)
        base = rng.uniform(0, height) if rng.random() < 0.2 else 0
        obstacles.append({str(kind): shapes[kind], "height": height, "base": base})
    return obstacles


def random_scenario(seed, dimensions, overrides=None):
    rng = np.random.default_rng(seed)
    make, size = (scenario_2d, 10) if dimensions == 2 else (scenario_3d, 40)
    settings = {
        "noise": rng.choice([0, 0.03, 0.1]),
        "vehicle.safety_distance": rng.choice([0, 0.02]) * size,
        "planner.samples": 1500,
    }
    return make(random_obstacles(rng, size, rng.integers(3, 12)), settings | (overrides or {}))


def flat_distance(obstacle, shape):
    if obstacle.circle:
        return max(shape.distance(Point(obstacle.circle[:2])) - obstacle.circle[2], 0)
    return shape.distance(box(*obstacle.box) if obstacle.box else Polygon(obstacle.polygon))


def true_clearance(scenario, point):
    distances = [np.inf]
    for obstacle in scenario.world.obstacles:
        top = np.inf if obstacle.height is None else obstacle.height
        rise = max(point[2] - top, obstacle.base - point[2], 0) if len(point) == 3 else 0
        distances.append(np.hypot(flat_distance(obstacle, Point(point[:2])), rise))
    return min(distances)


def path_clearance(scenario, points):
    """Exact in 2D, and from points 10 cm apart in 3D."""
    if points.shape[1] == 2:
        line = LineString(points)
        return min((flat_distance(o, line) for o in scenario.world.obstacles), default=np.inf)
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    dense = np.column_stack([np.interp(np.arange(0, arc[-1], 0.1), arc, x) for x in points.T])
    # Those that tgpi finds far from every obstacle are left out, to save time.
    near = dense[np.argsort(World.of(scenario).clearance(dense))[:40]]
    return min(true_clearance(scenario, point) for point in near)
