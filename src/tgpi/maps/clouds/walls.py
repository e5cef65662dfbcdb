"""Whether a scan shows walls, or only what is seen from the air."""

import numpy as np
from scipy.spatial import cKDTree

from tgpi.arrays import Floats

_KEPT, _PROBES, _NEIGHBOURS = 200_000, 4000, 16


def share_of_walls(points: Floats) -> float:
    """Of the places where the points lie on a clear surface or a pole, the share that is upright.

    Trees and noise count for neither side. A cloud with no clear surface at all gives 1.
    """
    rng = np.random.default_rng(0)
    if len(points) > _KEPT:
        points = points[rng.integers(len(points), size=_KEPT)]
    points = points - points[0]
    # One point a cell, so that a patch spans the rings of a spinning lidar and all count alike.
    cell = max(float(np.ptp(points, axis=0).max()) / 400, 1e-6)
    cells = np.floor(points / cell).astype(np.int64) @ (1, 2**20, 2**40)
    points = points[np.unique(cells, return_index=True)[1]]
    if len(points) < _NEIGHBOURS:
        return 1.0
    probes = points[rng.integers(len(points), size=_PROBES)]
    patches = points[cKDTree(points).query(probes, _NEIGHBOURS)[1]]
    patches -= patches.mean(axis=1, keepdims=True)
    spreads, axes = np.linalg.eigh(patches.transpose(0, 2, 1) @ patches)
    is_line = spreads[:, 1] < 0.05 * spreads[:, 2]
    is_flat = ~is_line & (spreads[:, 0] < 0.05 * spreads[:, 1])
    is_pole = is_line & (np.abs(axes[:, 2, 2]) > 0.95)
    is_wall = is_pole | (is_flat & (np.abs(axes[:, 2, 0]) < 0.25))
    clear = np.count_nonzero(is_flat | is_pole)
    return float(np.count_nonzero(is_wall) / clear) if clear else 1.0
