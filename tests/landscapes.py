"""Small worlds of terrain, triangles and points, made without any reader."""

from dataclasses import replace

import numpy as np

from tests.worlds import scenario_3d
from tgpi.scenario.shapes import Cloud, Mesh, Shapes, Terrain, grid_mesh


def hillside(points):
    """The height of the ground: a plane that falls to the east, through z = 0."""
    return 12 - np.asarray(points, float)[..., 0] / 2


def hill():
    xs = np.linspace(0, 40, 21)
    return Terrain(np.tile(hillside(xs[:, None]), (21, 1)), (0.0, 0.0), (2.0, 2.0))


def slab(height, low=0.0, high=40.0, count=2):
    xs = np.linspace(low, high, count)
    return grid_mesh(xs, xs, np.full((count, count), float(height)))


def wall():
    """Upright, from (20, 10) to (20, 26)."""
    corners = np.array([(20, 10, -3), (20, 26, -3), (20, 26, 14), (20, 10, 14)], float)
    return Mesh(corners, np.array([(0, 1, 2), (0, 2, 3)]))


def scan_of_wall():
    y, z = np.mgrid[10:26:0.2, -3:14:0.2].reshape(2, -1)
    return Cloud(np.column_stack([np.full_like(y, 20), y, z]))


def hall(*, scanned=False):
    """A floor at z = -3, a roof at 14, and a wall between start and goal."""
    if scanned:
        floors = (Cloud(slab(z, count=150).vertices) for z in (-3, 14))
        shapes = Shapes(clouds=(*floors, scan_of_wall()))
    else:
        shapes = Shapes(meshes=(slab(-3), slab(14), wall()))
    return replace(scenario_3d([], {"world.altitude": [-2, 13]}), shapes=shapes)


def slope(obstacles=(), overrides=None):
    """Start and goal are 6 m above a hillside."""
    keys = {"start": [4, 20, 16], "goal.position": [36, 20, 0], "world.altitude": [-10, 30]}
    keys |= {"world.above_ground": [2, 10], **(overrides or {})}
    return replace(scenario_3d(list(obstacles), keys), shapes=Shapes(terrain=hill()))
