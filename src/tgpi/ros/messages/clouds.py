"""The topics `points` and `seen`: the x, y and z of a `PointCloud2`, however it is laid out."""

import array
import itertools
import math

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from tgpi.arrays import LARGEST, Floats
from tgpi.errors import TgpiError

MOST_POINTS = 140_000
"""A larger cloud is thinned as it is read. A lidar's 128 rings of 1024 points are not."""
_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


def encode_cloud(points: Floats, header: Header, rows: int = 1) -> PointCloud2:
    """(n, 3) points, row by row, with NaN for no return."""
    packed, width = np.asarray(points, "<f4"), len(points) // rows
    return PointCloud2(
        header=header,
        height=rows,
        width=width,
        fields=[
            PointField(name=axis, offset=4 * i, datatype=PointField.FLOAT32, count=1)
            for i, axis in enumerate("xyz")
        ],
        point_step=12,
        row_step=12 * width,
        data=array.array("B", packed.tobytes()),
        is_dense=bool(np.isfinite(packed).all()),
    )


def decode_cloud(cloud: PointCloud2) -> Floats:
    """(n, 3): the returns, in the cloud's frame. Drivers write NaN, infinity or zeros for none.

    Raises:
        TgpiError: It has no coordinates, or its layout contradicts its size.
    """
    count, row_step = cloud.height * cloud.width, _row_step(cloud)
    if not count:
        return np.empty((0, 3))
    step = _thinning_step(count)
    with np.errstate(invalid="ignore"):  # a signalling NaN is a NaN like any other
        axes = np.array([_axis(cloud, name, row_step).flat[::step] for name in "xyz"], float)
        size = np.abs(axes).max(axis=0)
        return axes.compress((size > 0) & (size < LARGEST), axis=1).T


def _row_step(cloud: PointCloud2) -> int:
    """Many publishers of a single row leave it unset."""
    packed: int = cloud.width * cloud.point_step
    row_step = cloud.row_step or packed
    if row_step < packed:
        raise TgpiError("its layout contradicts its size: row_step is under width times point_step")
    if len(cloud.data) != cloud.height * row_step:
        raise TgpiError("its layout contradicts its size: the data is not height times row_step")
    return row_step


def _axis(cloud: PointCloud2, name: str, row_step: int) -> Floats:
    """(height, width): a view of one field."""
    field = next((field for field in cloud.fields if field.name == name), None)
    if field is None:
        raise TgpiError(f"it has no field '{name}'")
    if field.datatype not in _FLOATS:
        raise TgpiError(f"its field '{name}' is neither float32 nor float64")
    kind = np.dtype("<>"[cloud.is_bigendian] + _FLOATS[field.datatype])
    if field.offset + kind.itemsize > cloud.point_step:
        raise TgpiError(f"its layout contradicts its size: the field '{name}' is past point_step")
    shape, strides = (cloud.height, cloud.width), (row_step, cloud.point_step)
    return np.ndarray(shape, kind, cloud.data, field.offset, strides)


def _thinning_step(count: int) -> int:
    """It shares no factor with the count, so that no ring and no column is left out whole."""
    steps = itertools.count(math.ceil(count / MOST_POINTS))
    return next(step for step in steps if math.gcd(step, count) == 1)
