"""From a file of points to a cloud: less what is no obstacle, placed, and solid below if aerial."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import Bools, Floats
from tgpi.errors import TgpiError
from tgpi.maps.checks import check_finite, within
from tgpi.maps.clouds.las import read_las
from tgpi.maps.clouds.pcd import read_pcd
from tgpi.maps.clouds.scan import Scan
from tgpi.maps.clouds.walls import share_of_walls
from tgpi.maps.clouds.xyz import read_xyz
from tgpi.maps.map import Map
from tgpi.maps.placing import lowest_near_origin, place, unclassed_ground
from tgpi.scenario.shapes import Cloud, Shapes
from tgpi.scenario.world import MapSettings

GROUND, NOISE = 2, (7, 18)
"""Classes of the ASPRS."""
FEW_WALLS = 0.02
"""A scan in which walls are a smaller share of the surfaces was made from the air."""

log = logging.getLogger(__name__)


def read_cloud(path: Path, settings: MapSettings) -> Map:
    """Read a PCD, LAS, LAZ or XYZ file."""
    ending = path.suffix.lower()
    with within(path):
        if ending in (".las", ".laz"):
            scan = read_las(path, settings.crs is not None)
        else:
            scan = read_pcd(path) if ending == ".pcd" else read_xyz(path)
        return cloud_map(path, scan, settings)


def cloud_map(path: Path, scan: Scan, settings: MapSettings) -> Map:
    """The map of a scan, whose points are used up."""
    points, classes = _obstacles(path, scan, settings.skip_unreadable)
    is_ground = np.zeros(0, bool) if classes is None else classes == GROUND

    def ground(placed: Floats) -> float:
        if is_ground.any():
            return lowest_near_origin(placed[is_ground], 9, 0.5)
        return unclassed_ground(placed)

    placed = place(points, scan.stated, settings, ground)
    is_survey = bool(placed.origin) or is_ground.any() or np.abs(placed.points[0, :2]).max() > 1e5
    if settings.scan:
        is_aerial, notes = settings.scan == "aerial", []
    else:
        is_aerial = bool(is_survey) or share_of_walls(placed.points) < FEW_WALLS
        why = "it is a survey" if is_survey else "it shows no walls"
        notes = [
            f"a scan from the air, since {why}: all under a point is solid (world.map.scan)"
            if is_aerial
            else "a scan of surfaces, since it shows walls: what is unseen is free (world.map.scan)"
        ]
    shapes = Shapes(clouds=(Cloud(placed.points, is_aerial, settings.point_spacing),))
    found = placed.map(shapes, has_open_edge=not is_survey)
    return replace(found, assumptions=(*found.assumptions, *notes))


def _obstacles(path: Path, scan: Scan, skip_unreadable: bool) -> tuple[Floats, Any]:
    """The points that are obstacles, and their classes."""
    points, classes = scan.points, scan.classes
    if not len(points):
        raise TgpiError("the cloud is empty: it holds no points")
    x, y, z = points.T
    left_out: dict[str, Bools] = {}
    if skip_unreadable:
        left_out["that are not finite"] = ~(np.isfinite(x) & np.isfinite(y) & np.isfinite(z))
    elif scan.nan_is_no_return:
        left_out["that are NaN, for no return"] = np.isnan(x) & np.isnan(y) & np.isnan(z)
    for is_nan in left_out.values():
        points[is_nan] = 0.0
    try:
        check_finite(points, "point")
    except TgpiError as error:
        raise TgpiError(f"{error}; world.map.skip_unreadable leaves such points out") from None
    is_zero = (x == 0) & (y == 0) & (z == 0)
    if is_zero.any() and not _surrounds_zero(points, is_zero):
        left_out["at (0, 0, 0), for no return"] = is_zero & ~np.any([*left_out.values()], axis=0)
    if classes is not None:
        left_out["that are classed as noise or withheld"] = np.isin(classes, NOISE)

    counts = [f"{np.count_nonzero(some):,} {why}" for why, some in left_out.items() if some.any()]
    if not counts:
        return points, classes
    kept = ~np.any([*left_out.values()], axis=0)
    if not kept.any():
        raise TgpiError(f"the cloud is empty: it holds only {' and '.join(counts)}")
    log.warning("%s: of %s points, left out %s", path, f"{len(points):,}", "; ".join(counts))
    return points[kept], None if classes is None else classes[kept]


def _surrounds_zero(points: Floats, is_zero: Bools) -> bool:
    """Whether (0, 0, 0) is as near to the other points as they are to each other."""
    away = np.einsum("ij,ij->i", points, points)
    away[is_zero] = np.inf
    count = min(256, len(points) - int(np.count_nonzero(is_zero)))
    near = np.unique(points[np.argpartition(away, max(count - 1, 0))[:count]], axis=0)
    if len(near) < 2:
        return False
    nearest = near[np.linalg.norm(near, axis=1).argmin()]
    gaps = np.sort(np.linalg.norm(near - nearest, axis=1))
    return bool(np.linalg.norm(nearest) <= 2 * gaps[:4][-1])
