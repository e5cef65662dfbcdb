"""LAS and LAZ, the formats of lidar surveys."""

import math
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import box_of
from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps.checks import MAX_POINTS, check_limit, wrong_count
from tgpi.maps.clouds.scan import MAX_BYTES, Scan
from tgpi.maps.frames import System, unknown_system
from tgpi.maps.libraries import library, parsing
from tgpi.maps.placing import Stated
from tgpi.maps.tables import first_bytes
from tgpi.scenario.world import METRES

LOW_NOISE = 7
_GEOGRAPHIC, _PROJECTED, _UNIT, _VERTICAL, _VERTICAL_UNIT = 2048, 3072, 3076, 4096, 4099
"""GeoTIFF keys."""
_USER_DEFINED = 32767
_UNITS = {9001: 1.0, 9002: METRES["ft"], 9003: METRES["us-ft"]}
_BATCH = 1_000_000


def read_las(path: Path, crs_is_chosen: bool) -> Scan:
    """All points. One that the file marks as withheld is classed as noise."""
    size, laspy = checked_size(path, MAX_BYTES), library("laspy")
    with parsing("a LAS file"):
        _check_layout(first_bytes(path, 375), size)
        with laspy.open(path) as file:
            header, count = file.header, int(file.header.point_count)
            check_limit(count, MAX_POINTS, "points")
            if header.are_points_compressed:
                library("lazrs")
                _check_chunks(path, header, size)
            else:
                _check_length(header, size)
            system = _system(header, crs_is_chosen)
            points, classes, done = np.empty((count, 3)), np.empty(count, np.uint8), 0
            for batch in file.chunk_iterator(_BATCH):
                part = slice(done, done := done + len(batch))
                for axis, name in enumerate("XYZ"):
                    points[part, axis] = batch[name] * header.scales[axis] + header.offsets[axis]
                classes[part] = np.where(batch.withheld, LOW_NOISE, batch.classification)
    if done != count:
        raise wrong_count(count, done, "points")
    if count and header.are_points_compressed:
        _check_box(points, header)
    return Scan(points, Stated(system, "z"), classes)


def _check_layout(head: bytes, size: int) -> None:
    """Refuse the counts that would keep laspy reading records that are not there."""
    if not head.startswith(b"LASF"):
        raise TgpiError("this is not a LAS or LAZ file: it does not begin with LASF")
    points_at, records = struct.unpack_from("<II", head, 96)
    extended_at, extended = struct.unpack_from("<QI", head, 235) if head[25] >= 4 else (0, 0)
    if not 54 * records <= points_at <= size or (extended and extended_at + 60 * extended > size):
        raise TgpiError("cut off, or its header is wrong: it states records past the file's end")


def _check_length(header: Any, size: int) -> None:
    later = (header.start_of_first_evlr, header.start_of_waveform_data_packet_record)
    end = min([size, *(at for at in later if at >= header.offset_to_point_data)])
    held = (end - header.offset_to_point_data) // header.point_format.size
    if held != header.point_count:
        raise wrong_count(header.point_count, held, "points")


def _check_chunks(path: Path, header: Any, size: int) -> None:
    """Hold the count against the table of chunks, which follows the compressed points."""
    count, by_return = header.point_count, int(np.sum(header.number_of_points_by_return))
    if by_return > count:
        raise wrong_count(count, by_return, "points")
    layout = header.vlrs.get("LasZipVlr")[0].record_data
    compressor, each = struct.unpack_from("<H10xI", layout)
    if compressor < 2 or not count:  # the oldest has no chunks
        return
    with path.open("rb") as file:
        file.seek(header.offset_to_point_data)
        (table,) = struct.unpack("<q", file.read(8))
        if table == -1:  # written as a stream
            file.seek(size - 8)
            (table,) = struct.unpack("<q", file.read(8))
        if not 0 < table <= size - 8:
            raise TgpiError("cut off: the end of its compressed points is missing")
        file.seek(table)
        (chunks,) = struct.unpack("<4xI", file.read(8))
    is_fixed = each not in (0, 2**32 - 1)
    if chunks > count or (is_fixed and (chunks != math.ceil(count / each) or each > MAX_POINTS)):
        raise TgpiError(
            f"its header is wrong: it states {count:,} points, but the file holds "
            f"{chunks:,} chunks" + f" of {each:,}" * is_fixed
        )


def _check_box(points: Any, header: Any) -> None:
    """Unpacking past the last point gives noise, and no error."""
    low, high = box_of(points)
    room = 0.1 * (header.maxs - header.mins) + 10
    if (header.maxs > header.mins).any() and (
        (low < header.mins - room).any() or (high > header.maxs + room).any()
    ):
        raise TgpiError("damaged, or its header is wrong: points lie far outside its stated box")


def _system(header: Any, crs_is_chosen: bool) -> System:
    """From the WKT, or else from the GeoTIFF keys, which may also hold the unit of height."""
    records = [*header.vlrs, *(header.evlrs or ())]
    keys = {
        key.id: key.value_offset
        for record in records
        for key in getattr(record, "geo_keys", ())
        if not key.tiff_tag_location
    }
    texts = [record.string for record in records if _is_wkt(record)]
    code = keys.get(_PROJECTED) or keys.get(_GEOGRAPHIC)
    name = next((text for text in texts if text.strip("\0 '\"")), code and f"EPSG:{code}")
    units = System(None, _UNITS.get(keys.get(_UNIT, 0)), _vertical_unit(keys))
    try:
        if name == f"EPSG:{_USER_DEFINED}":
            raise unknown_system("user-defined")
        system = System.named(name) if name else units
        if not texts and units.across and abs((system.across or 0) / units.across - 1) > 1e-3:
            raise unknown_system(f"{name} in other units")
    except TgpiError:
        if not crs_is_chosen:
            raise
        return units
    return replace(system, vertical=system.vertical or units.vertical)


def _is_wkt(record: Any) -> bool:
    return bool(record.user_id == "LASF_Projection" and record.record_id == 2112)


def _vertical_unit(keys: dict[int, int]) -> float | None:
    import pyproj  # slow to import, and most scenarios never need it

    if unit := _UNITS.get(keys.get(_VERTICAL_UNIT, 0)):
        return unit
    try:
        crs = pyproj.CRS.from_epsg(keys[_VERTICAL])
    except (KeyError, pyproj.exceptions.ProjError):
        return None
    return crs.axis_info[0].unit_conversion_factor if crs.is_vertical else None
