"""One scan, checked."""

import math
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point, checked_vector
from tgpi.errors import TgpiError

MOST_POINTS = 60_000
"""A larger scan is thinned."""


class CheckedScan(NamedTuple):
    points: Floats
    """(n, 3), float32, in the sensor's frame."""
    pose: Floats
    """(4, 3): the sensor's axes in the world, and its position."""
    time: float
    stride: int
    """One point stands for this many."""

    @classmethod
    def of(cls, points: Any, position: Any, attitude: Any, time: float) -> "CheckedScan":
        pose = np.array([*_axes(attitude), checked_vector("the scan's position", position, "xyz")])
        cloud = _cloud(points)
        if (stride := len(cloud) // (MOST_POINTS + 1) + 1) > 1:
            # Not every nth, which could be the same few rings or columns of every scan.
            picks = np.arange(len(cloud) // stride)
            cloud = cloud[picks * stride + (picks * 0.618034 % 1 * stride).astype(int)]
        with np.errstate(over="ignore"):
            return cls(np.array(cloud, np.float32, order="C"), pose, time, stride)


def _axes(attitude: Any) -> list[Point]:
    """The sensor's, in the world. SciPy's `Rotation` is too slow to make for each scan."""
    quaternion = checked_vector("the scan's attitude", attitude, "xyzw").tolist()
    if not 0.9 < (norm := math.hypot(*quaternion)) < 1.1:
        raise TgpiError(f"the scan's attitude must be a unit quaternion; its norm is {norm:.3g}")
    x, y, z, w = (part * math.sqrt(2) / norm for part in quaternion)
    return [
        (1 - y * y - z * z, x * y + z * w, x * z - y * w),
        (x * y - z * w, 1 - x * x - z * z, y * z + x * w),
        (x * z + y * w, y * z - x * w, 1 - x * x - y * y),
    ]


def _cloud(points: Any) -> Floats:
    try:
        cloud = np.asarray(points)
    except ValueError:
        raise TgpiError("the scan's points must be (n, 3) numbers, in rows of one length") from None
    if cloud.shape == (0,):
        return np.empty((0, 3))
    if cloud.ndim != 2 or cloud.shape[1] != 3 or cloud.dtype.kind not in "fiu":
        raise TgpiError(
            f"the scan's points must be (n, 3) numbers, not {cloud.shape} {cloud.dtype}"
        )
    return cloud
