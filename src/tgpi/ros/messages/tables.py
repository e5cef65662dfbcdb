"""A NumPy table as a `PointCloud2`, which carries it at the speed of a copy."""

import array
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from tgpi.arrays import Records
from tgpi.errors import TgpiError

_DATATYPES = {
    "i1": PointField.INT8,
    "u1": PointField.UINT8,
    "i2": PointField.INT16,
    "u2": PointField.UINT16,
    "i4": PointField.INT32,
    "u4": PointField.UINT32,
    "f4": PointField.FLOAT32,
    "f8": PointField.FLOAT64,
}


def _field(row: Any, name: str) -> PointField:
    column, offset = row.fields[name][:2]
    code, count = column.base.str[1:], column.itemsize // column.base.itemsize
    if code in ("i8", "u8"):  # PointField has no such type: the low word, then the high one
        code, count = "u4", 2 * count
    return PointField(name=name, offset=offset, datatype=_DATATYPES[code], count=count)


def encode_table(table: Records, header: Header) -> PointCloud2:
    """A point for each row, and a field for each little-endian column."""
    return PointCloud2(
        header=header,
        height=1,
        width=len(table),
        fields=[_field(table.dtype, name) for name in table.dtype.names],
        point_step=table.dtype.itemsize,
        row_step=table.nbytes,
        data=array.array("B", table.tobytes()),
        is_dense=True,
    )


def decode_table(cloud: PointCloud2, row: Any) -> Records:
    """A new table with the columns of the dtype `row`. Other fields are ignored.

    Raises:
        TgpiError: The cloud does not hold such a table.
    """
    if cloud.is_bigendian:
        raise TgpiError("the cloud is big-endian")
    names, fields = list(row.names), {field.name: field for field in cloud.fields}
    for name in names:
        found, wanted = fields.get(name), _field(row, name)
        if found is None:
            raise TgpiError(f"the cloud has no field '{name}'")
        if (found.datatype, found.count) != (wanted.datatype, wanted.count):
            raise TgpiError(f"the cloud's field '{name}' has the wrong type")
        if found.offset + row[name].itemsize > cloud.point_step:
            raise TgpiError(f"the cloud's field '{name}' lies outside its point")
    size = cloud.height * cloud.width * cloud.point_step
    if len(cloud.data) != size:
        raise TgpiError(f"the cloud has {len(cloud.data)} bytes, but its shape needs {size}")
    if not size:
        return np.empty(0, row)
    layout = {
        "names": names,
        "formats": [row[name] for name in names],
        "offsets": [fields[name].offset for name in names],
        "itemsize": cloud.point_step,
    }
    return np.frombuffer(cloud.data, np.dtype(layout)).astype(row)  # type: ignore[call-overload]
