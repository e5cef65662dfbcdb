"""Points as text, one to a line, as scanners, CloudCompare and spreadsheets write them."""

import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps import tables
from tgpi.maps.checks import MAX_POINTS, check_limit, wrong_count
from tgpi.maps.clouds.scan import CLASS_NAMES, MAX_BYTES, Scan
from tgpi.maps.frames import System
from tgpi.maps.placing import Stated
from tgpi.scenario.world import METRES

MAX_PREAMBLE = 100
_AXES = (
    ("x", "easting", "east", "e", "lon", "long", "longitude"),
    ("y", "northing", "north", "n", "lat", "latitude"),
    ("z", "elevation", "elev", "height", "altitude", "alt", "h", "up"),
)
_NUMBER = re.compile(r"(?i)[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)")


def read_xyz(path: Path) -> Scan:
    """The columns that a header names x, y and z, or else the first three."""
    checked_size(path, MAX_BYTES)
    check_limit(tables.count_lines(path, MAX_POINTS), MAX_POINTS, "lines")
    tables.check_last_line(path)
    with tables.open_text(path) as file:
        lines = filter(str.strip, file)
        head = list(itertools.islice(lines, 2 * MAX_PREAMBLE))
        if head and re.match(r"(?i)\s*ncols\b", head[0]):
            raise TgpiError("this is an Esri grid; convert it to GeoTIFF with gdal_translate")
        first = next((i for i, line in enumerate(head) if _is_row(_layout(path, [line]), line)), -1)
        if first < 0:
            raise TgpiError("holds no points: no line near its start has three numbers, x y z")
        table = _layout(path, head[first:])
        table = _with_columns(table, head[:first], head[first:])
        rows = table.read(itertools.chain(head[first:], lines))
    counts = [line.strip() for line in head[:first] if re.fullmatch(r"\s*[0-9]{1,12}\s*", line)]
    if counts and int(counts[-1]) != len(rows):  # as in a PTS file
        raise wrong_count(int(counts[-1]), len(rows), "points")
    classes = rows[:, 3] if rows.shape[1] > 3 else None
    units = set(
        re.findall(r"(?i)\b[xyz]\s*[(\[](m|cm|mm|in|ft)[)\]]", "".join(head[:first]).lower())
    )
    if len(units) > 1:
        raise TgpiError(f"its columns are in different units: {', '.join(sorted(units))}")
    system = System(across=METRES[units.pop()] if units else None)
    return Scan(np.ascontiguousarray(rows[:, :3]), Stated(system), classes)


def _layout(path: Path, lines: list[str]) -> tables.TextTable:
    """The delimiter of the first line, and the decimal mark of all."""
    first = re.split(r"#|//", lines[0])[0].strip()
    delimiter = next((mark for mark in ";|" if mark in first), None)
    if delimiter is None and "," in first:
        words = first.split()
        spaced = len(words) >= 3 and all(re.fullmatch(r'"?[-+]?\d+(,\d+)?"?', w) for w in words)
        delimiter = None if spaced else ","
    if delimiter is None and "\t" in first and " " not in first:
        is_ragged = len({line.rstrip().count("\t") for line in lines}) > 1
        delimiter = None if is_ragged and "\t\t" in first else "\t"
    commas = delimiter != "," and any(re.match(r"[^#/]*\d,\d", line) for line in lines)
    return tables.TextTable(path, 3, range(3), delimiter, "," if commas else ".")


def _is_row(table: tables.TextTable, line: str) -> bool:
    cells = table.cells(line)
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return numbers >= max(3, len(cells) / 2)


def _with_columns(table: tables.TextTable, before: list[str], rows: list[str]) -> tables.TextTable:
    cells = table.cells(rows[0])
    width = max(len(table.cells(row)) for row in rows) if table.delimiter else len(cells)
    for line in before:
        own = table.cells(line)
        numbers = [bool(_NUMBER.fullmatch(cell)) for cell in own]
        if numbers[:2] == [True, True] or sum(numbers) >= max(2, len(own) / 2):
            raise tables.at_line(table.path, line, "is neither a title nor a whole point, x y z")
    for line in reversed(before):
        plain = re.sub(r"\s*[(\[].*?[)\]]|^\W*(?:#|//)\s*", "", line.lower())
        names = table.cells(plain) if (table.delimiter or "") in plain else plain.split()
        found = [next((names.index(n) for n in axis if n in names), -1) for axis in _AXES]
        if min(found) >= 0 and max(found) < width and (len(names) >= width or found == [0, 1, 2]):
            found += [names.index(name) for name in CLASS_NAMES if name in names[:width]][:1]
            return replace(
                table, width=max(width, len(names)) if table.delimiter else width, columns=found
            )
    if table.delimiter == "," and width == 6 and all(re.fullmatch(r"[-\d,\s]+", r) for r in rows):
        raise tables.at_line(
            table.path, rows[0], "commas may part columns or decimals; add a header"
        )
    numeric = {
        i for row in rows for i, cell in enumerate(table.cells(row)) if _NUMBER.fullmatch(cell)
    }
    return replace(table, width=width, columns=sorted(numeric)[:3])
