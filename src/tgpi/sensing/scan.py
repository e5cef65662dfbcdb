"""One scan, checked."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats, checked_vector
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
        quaternion = checked_vector("the scan's attitude", attitude, "xyzw")
        if not 0.9 < (norm := float(np.linalg.norm(quaternion))) < 1.1:
            raise TgpiError(
                f"the scan's attitude must be a unit quaternion; its norm is {norm:.3g}"
            )
        axes = Rotation.from_quat(quaternion).as_matrix().T
        pose = np.vstack([axes, checked_vector("the scan's position", position, "xyz")]).copy(
            order="C"
        )
        cloud = _cloud(points)
        if (stride := len(cloud) // (MOST_POINTS + 1) + 1) > 1:
            # Not every nth, which could be the same few rings or columns of every scan.
            picks = np.arange(len(cloud) // stride)
            cloud = cloud[picks * stride + (picks * 0.618034 % 1 * stride).astype(int)]
        with np.errstate(over="ignore"):
            return cls(np.array(cloud, np.float32, order="C"), pose, time, stride)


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
