"""The Point Cloud Library's PCD: ascii, binary and binary_compressed."""

import io
import itertools
import struct
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps import tables
from tgpi.maps.checks import MAX_POINTS, check_limit, wrong_count
from tgpi.maps.clouds.scan import CLASS_NAMES, MAX_BYTES, Scan
from tgpi.maps.libraries import library, parsing
from tgpi.maps.placing import Stated

MAX_UNPACKED = 800 * 2**20
MAX_COLUMNS = 10_000


def read_pcd(path: Path) -> Scan:
    """The points, in the cloud's frame. Like PCL, this does not move them by the VIEWPOINT."""
    checked_size(path, MAX_BYTES)
    lines, offset = tables.read_header(path, r"DATA[ \t]+\w+")
    header = {words[0].upper(): words[1:] for words in lines}
    with parsing("a PCD header"):
        names = [name.lower() for name in header.get("FIELDS") or header["COLUMNS"]]
        counts = [int(word) for word in header.get("COUNT", ["1"] * len(names))]
        check_limit(sum(counts), MAX_COLUMNS, "values a point")
        kinds = zip(header["TYPE"], header["SIZE"], counts, names, strict=True)
        fields = [(f"<{kind.lower()}{size}", count) for kind, size, count, _ in kinds]
        record = np.dtype([(f"f{i}", f, (n,) * (n != 1)) for i, (f, n) in enumerate(fields)])
        count = _count(header)
    check_limit(count, MAX_POINTS, "points")
    wanted = [names.index(name) for name in ("x", "y", "z", *CLASS_NAMES) if name in names][:4]
    if not {"x", "y", "z"} <= set(names) or any(counts[i] != 1 for i in wanted):
        raise TgpiError(f"needs the fields x, y and z, but has {' '.join(names)[:80]}")
    if not {kind.upper() for kind in header["TYPE"]} <= set("FUI"):
        raise TgpiError("each TYPE must be F, U or I")

    encoding = header["DATA"][0].lower()
    if encoding == "ascii":
        table = tables.TextTable(path, sum(counts), [sum(counts[:i]) for i in wanted])
        rows = _text(table, len(lines), count)
        points, classes = np.ascontiguousarray(rows[:, :3]), list(rows.T[3:])
    elif encoding in ("binary", "binary_compressed"):
        read = _binary if encoding == "binary" else _compressed
        records = read(path, offset, record, count)
        keys = [f"f{i}" for i in wanted]
        points, classes = tables.as_points(records, keys[:3]), [records[key] for key in keys[3:]]
    else:
        raise TgpiError(f"DATA must be ascii, binary or binary_compressed, not {encoding}")
    stated = Stated(is_single=record[wanted[0]] == np.float32)
    return Scan(points, stated, classes[0] if classes else None, nan_is_no_return=True)


def _count(header: dict[str, list[str]]) -> int:
    counts = [int(header["POINTS"][0])] if "POINTS" in header or "WIDTH" not in header else []
    if "WIDTH" in header:
        counts.append(int(header["WIDTH"][0]) * int(header.get("HEIGHT", "1")[0]))
    if counts[0] != counts[-1] or counts[0] < 0:
        raise TgpiError(
            f"its header is wrong: POINTS is {counts[0]:,}, and WIDTH times HEIGHT {counts[-1]:,}"
        )
    return counts[0]


def _text(table: tables.TextTable, header_lines: int, count: int) -> Any:
    tables.check_lines(table.path, header_lines, count, "points")
    tables.check_last_line(table.path)
    with tables.open_text(table.path) as file:
        rows = table.read(itertools.islice(filter(str.strip, file), header_lines, 2 * MAX_POINTS))
    if len(rows) != count:
        raise wrong_count(count, len(rows), "points")
    return rows


def _binary(path: Path, offset: int, record: Any, count: int) -> Any:
    records = tables.read_records(path, offset, record, count, "points")
    rest = tables.read_records(path, 0, np.dtype("u1"), path.stat().st_size, "bytes")
    rest = rest[offset + records.nbytes :]
    if len(rest) >= record.itemsize and rest.any():  # PCL pads the file with zeros
        raise wrong_count(count, count + len(rest) // record.itemsize, "points")
    return records


def _compressed(path: Path, offset: int, record: Any, count: int) -> Any:
    if not count:
        return np.empty(0, record)
    pypcd4 = library("pypcd4")
    with path.open("rb") as file, parsing("a compressed PCD"):
        file.seek(offset)
        packed, unpacked = struct.unpack("<II", sizes := file.read(8))
        if unpacked != count * record.itemsize:
            raise wrong_count(count, unpacked // record.itemsize, "points")
        if (held := path.stat().st_size - offset - 8) < packed:
            raise wrong_count(packed, held, "bytes of compressed points")
        check_limit(unpacked, MAX_UNPACKED, "bytes when unpacked")
        # The header is written anew, since pypcd4 takes only those of version 0.7 in full.
        kinds = [record[name] for name in record.names]
        header = pypcd4.MetaData(
            fields=record.names,
            size=[kind.base.itemsize for kind in kinds],
            type=[kind.base.kind.upper() for kind in kinds],
            count=[kind.itemsize // kind.base.itemsize for kind in kinds],
            points=count,
            width=count,
        )
        data = header.compose_header().encode() + sizes + file.read(packed)
        return pypcd4.PointCloud.from_fileobj(io.BytesIO(data)).pc_data
