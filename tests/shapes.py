"""Meshes, scans and terrain that several tests share."""

from dataclasses import replace

import numpy as np

from tests.worlds import scenario_3d
from tgpi.scenario.shapes import Cloud, Mesh, Shapes, Terrain

_SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def box_mesh(low, high):
    """Twelve triangles, of which the last two are the top and the two before them the bottom."""
    corners = np.stack(np.meshgrid(*zip(low, high, strict=True), indexing="ij"), -1).reshape(-1, 3)
    faces = [triangle for a, b, c, d in _SIDES for triangle in ((a, b, c), (a, c, d))]
    return Mesh(corners.astype(float), np.array(faces))


def rectangle_points(low, high, spacing, rng=None):
    """A rectangle that is flat along one axis: on a grid or, with `rng`, as densely at random."""
    axes = [np.linspace(a, b, round((b - a) / spacing) + 1) for a, b in zip(low, high, strict=True)]
    points = np.stack(np.meshgrid(*axes), -1).reshape(-1, 3)
    return points if rng is None else rng.uniform(low, high, points.shape)


def box_points(low, high, spacing, rng=None):
    """The six sides of a box."""
    flat = np.eye(3, dtype=bool)
    sides = [(low, np.where(axis, low, high)) for axis in flat]
    sides += [(np.where(axis, high, low), high) for axis in flat]
    return np.vstack([rectangle_points(*side, spacing, rng) for side in sides])


def hills(seed, rows=9, columns=13, cell=(3.5, 5.0), relief=4.0):
    return Terrain(np.random.default_rng(seed).uniform(0, relief, (rows, columns)), (-1, 0.5), cell)


def shapes_of(*parts):
    return Shapes(
        tuple(part for part in parts if isinstance(part, Mesh)),
        tuple(part for part in parts if isinstance(part, Cloud)),
        next((part for part in parts if isinstance(part, Terrain)), None),
    )


def scenario_among(parts, overrides=None, obstacles=()):
    """`scenario_3d`, with meshes, clouds and a terrain."""
    return replace(scenario_3d(list(obstacles), overrides), shapes=shapes_of(*parts))
