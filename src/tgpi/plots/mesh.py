"""Prisms as triangles. Each faces outwards, since RViz lights a triangle by its winding."""

import itertools
from collections.abc import Sequence

import numpy as np

from tgpi.arrays import Floats


def prism_triangles(rings: Sequence[Floats], base: float, top: float) -> Floats:
    """(n, 3, 3): the walls and the roof, and the underside if it is off the ground.

    The rings run with the solid on their left.
    """
    starts = np.concatenate(rings)
    ends = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    a, b, c, d = (
        _lifted(corners, z)
        for corners, z in ((starts, base), (ends, base), (ends, top), (starts, top))
    )
    cover = _fan(starts) if len(rings) == 1 and _is_convex(starts, ends) else _slabs(starts, ends)
    faces = [np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1), _lifted(cover, top)]
    return np.concatenate(faces + [_lifted(cover[:, ::-1], base)] * bool(base > 0))


def _lifted(points: Floats, z: float) -> Floats:
    return np.concatenate([points, np.full((*points.shape[:-1], 1), z)], axis=-1)


def _is_convex(starts: Floats, ends: Floats) -> bool:
    edge = ends - starts
    following = np.roll(edge, -1, axis=0)
    return bool((edge[:, 0] * following[:, 1] >= edge[:, 1] * following[:, 0]).all())


def _fan(ring: Floats) -> Floats:
    return np.stack([np.broadcast_to(ring[0], ring[2:].shape), ring[1:-1], ring[2:]], axis=1)


def _slabs(starts: Floats, ends: Floats) -> Floats:
    """Cover any polygon, holes and all, with the trapezoids between pairs of its edges.

    shapely has no constrained triangulation before 2.1, and no ROS release ships that.
    """
    (x0, y0), (x1, y1) = starts.T, ends.T
    slope = (x1 - x0) / np.where(y1 == y0, 1, y1 - y0)
    spans: dict[tuple[int, int], list[list[float]]] = {}
    for low, high in itertools.pairwise(np.unique(y0).tolist()):
        crossing = np.flatnonzero((y0 <= low) != (y1 <= low))
        middles = x0[crossing] + slope[crossing] * ((low + high) / 2 - y0[crossing])
        for left, right in crossing[np.argsort(middles)].reshape(-1, 2).tolist():
            runs = spans.setdefault((left, right), [])
            if runs and runs[-1][1] == low:
                runs[-1][1] = high
            else:
                runs.append([low, high])

    triangles = []
    for (left, right), runs in spans.items():
        for low, high in runs:
            a, b, c, d = (
                (x0[edge] + slope[edge] * (y - y0[edge]), y)
                for edge, y in ((left, low), (right, low), (right, high), (left, high))
            )
            triangles += [(a, b, c)] * bool(b[0] - a[0] > 1e-6)
            triangles += [(a, c, d)] * bool(c[0] - d[0] > 1e-6)
    return np.array(triangles).reshape(-1, 3, 2)
