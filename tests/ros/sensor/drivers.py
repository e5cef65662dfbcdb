"""Messages as drivers lay them out, packed with `struct`."""

import array
import math
import struct

import numpy as np
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField

from tests.ros.stranger import stamp

DATATYPES = {"f": PointField.FLOAT32, "d": PointField.FLOAT64, "h": PointField.INT16}


def stamped(message, frame, time):
    message.header.frame_id, message.header.stamp = frame, stamp(time)
    return message


def cloud(points, code="f", offsets=(0, 4, 8), step=12, rows=1, padding=0, order="<"):
    """Every byte that is no coordinate is 0xff."""
    width = len(points) // rows
    row_step = width * step + padding
    data = bytearray(b"\xff" * rows * row_step)
    for i, point in enumerate(points):
        for offset, value in zip(offsets, point, strict=True):
            place = i // width * row_step + i % width * step + offset
            struct.pack_into(order + code, data, place, value)
    fields = [
        PointField(name=name, offset=offset, datatype=DATATYPES[code], count=1)
        for name, offset in zip("xyz", offsets, strict=True)
    ]
    return PointCloud2(
        height=rows,
        width=width,
        fields=[PointField(name="ring", datatype=PointField.UINT8, count=1), *fields[::-1]],
        is_bigendian=order == ">",
        point_step=step,
        row_step=row_step,
        data=array.array("B", data),
    )


def image(depths, encoding="32FC1", padding=0, order="<"):
    """From (height, width) metres."""
    is_float = encoding == "32FC1"
    pixels = (np.asarray(depths) if is_float else np.round(1000 * np.asarray(depths))).astype(
        order + ("f4" if is_float else "u2")
    )
    rows = [row.tobytes() + b"\x01" * padding for row in pixels]
    return Image(
        height=len(rows),
        width=pixels.shape[1],
        encoding=encoding,
        is_bigendian=int(order == ">"),
        step=len(rows[0]),
        data=array.array("B", b"".join(rows)),
    )


def camera_info(width, height, degrees=90):
    """With square pixels, and the axis through the middle."""
    focus = width / 2 / math.tan(math.radians(degrees / 2))
    k = [focus, 0.0, (width - 1) / 2, 0.0, focus, (height - 1) / 2, 0.0, 0.0, 1.0]
    return CameraInfo(width=width, height=height, k=k)
