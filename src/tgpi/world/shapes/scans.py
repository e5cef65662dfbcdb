"""From scanned points to pieces that leave no gap."""

import numpy as np
from scipy.spatial import cKDTree

from tgpi.arrays import Floats
from tgpi.scenario.shapes import Cloud
from tgpi.world.shapes.building import flat_pieces
from tgpi.world.shapes.calls import FAR
from tgpi.world.shapes.pieces import BALL, BOX


def cloud_pieces(cloud: Cloud, safety_distance: float) -> Floats:
    """(n, 10) flat pieces that hold every point."""
    points = np.unique(np.asarray(cloud.points, float), axis=0)
    seen = points[:, :2] if cloud.solid_below else points
    if cloud.spacing is None:
        reach = np.nan_to_num(cKDTree(seen).query(seen, [7])[0], posinf=0.0)
        reach = np.minimum(reach, 4 * np.median(reach))
    else:
        reach = np.full((len(points), 1), cloud.spacing / 2**0.5)
    if cloud.solid_below:
        return flat_pieces(
            BOX, seen - reach, np.full_like(reach, -FAR), seen + reach, points[:, 2:]
        )
    return flat_pieces(
        BALL,
        points,
        np.maximum(
            np.hypot(reach, safety_distance) - safety_distance, reach - 0.45 * safety_distance
        ),
    )
