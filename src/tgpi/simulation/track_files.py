"""Reading a table of tracks: a row for each mover and time."""

import collections
import csv
import math
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tgpi.arrays import LARGEST, Floats
from tgpi.errors import TgpiError
from tgpi.files import read_text

MAX_BYTES = 64 * 2**20
_HEADINGS = ("time", "t", "timestamp", "frame"), ("name", "id"), ("x",), ("y",), ("z",)
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]$")
_UNITS = {"", "-", "m", "s"}
_COMMENT = re.compile(r"(^|\s)#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]|\d).*")  # but not #REF!, or "car #2"


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, problem: str) -> TgpiError:
        return TgpiError(f"line {self.line}: {problem}")


def read_tracks(path: Path, columns: tuple[int, ...] | None) -> dict[str, Floats]:
    """For each name, (n, 4) rows of a time and a place, in the order of time.

    Args:
        columns: Those of the time, the name, x and y, counting from 1. Only a header names a z.
    """
    text = unicodedata.normalize("NFKC", read_text(path, MAX_BYTES)).replace("\u2212", "-")
    try:
        header, rows = _table(text)
        if not rows:
            raise TgpiError("it holds no tracks")
        return _tracks(rows, _places(header, rows[0], columns), len((header or rows[0]).cells))
    except TgpiError as error:
        raise TgpiError(f"{path}: {error}") from None


def _table(text: str) -> tuple[_Row | None, list[_Row]]:
    """The header, if there is one, and the rows of data. Titles and a row of units are left out."""
    lines = text.split("\n")
    marks = (next((mark for mark in ";\t," if mark in line), " ") for line in lines if line.strip())
    ((separator, _),) = collections.Counter(marks).most_common(1) or [(" ", 0)]
    header, rows = None, list[_Row]()
    for number, line in enumerate(lines, 1):
        row = _row(number, _COMMENT.sub("", line), separator)
        if rows or sum(_number(cell.replace(",", ".")) is not None for cell in row.cells) > 1:
            rows += [row] * bool(row.cells)
        elif not (header and _names_axes(header)):
            uncommented = _row(number, line.lstrip("#% "), separator)  # as NumPy writes it
            header = uncommented if _names_axes(uncommented) or len(row.cells) > 3 else header
        elif not {cell.strip("()[]") for cell in row.cells} <= _UNITS:
            rows.append(row)
    return header, rows


def _row(number: int, line: str, separator: str) -> _Row:
    line = " ".join(line.split()) if separator == " " else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise _Row(number, []).error(str(error)) from None
    row = _Row(number, [cell.strip().strip("'") for cell in cells])
    while row.cells and not row.cells[-1]:
        row.cells.pop()
    return row


def _headings(header: _Row) -> list[str]:
    return [_UNIT.sub("", cell).lower() for cell in header.cells]


def _names_axes(row: _Row) -> bool:
    return {"x", "y"} <= set(_headings(row)) and len(row.cells) > 2


def _places(header: _Row | None, first: _Row, columns: tuple[int, ...] | None) -> list[int]:
    """Of the time, the name, x, y and any z among a row's cells."""
    given = [column - 1 for column in columns or (1, 2, 3, 4)]
    if not header:
        if not columns and len(first.cells) > len(given):
            raise first.error(
                f"which of its {len(first.cells)} columns is which? Add a header, or give `columns`"
            )
        return given
    headings = _headings(header)
    found = [next((headings.index(n) for n in names if n in headings), None) for names in _HEADINGS]
    if columns:
        found = [*given, None if found[4] in given else found[4]]
    if None in found[:4]:
        missing = _HEADINGS[found.index(None)][0]
        raise header.error(f"the header names no '{missing}'; name it, or give `columns`")
    places = [place for place in found if place is not None]
    for heading in (cell for i, cell in enumerate(header.cells) if i in places[2:]):
        if (unit := _UNIT.search(heading)) and unit[1] != "m":
            raise header.error(f"'{heading}' must be in metres, as (m)")
    return places


def _tracks(rows: list[_Row], places: list[int], width: int) -> dict[str, Floats]:
    tracks: dict[str, dict[float, list[float]]] = collections.defaultdict(dict)
    least, numeric = max(places) + 1, [places[0], *places[2:]]
    has_points = any("." in row.cells[i] for row in rows for i in numeric if i < len(row.cells))
    for row in rows:
        if len(row.cells) < least:
            raise row.error(f"{len(row.cells)} columns, but {least} are needed")
        if len(row.cells) > max(width, least):
            raise row.error(f"{len(row.cells)} columns, but the first row has {width}")
        time, *place = (_value(row, row.cells[i], "." if has_points else ",") for i in numeric)
        if not (name := re.sub(r"^(\d+)[.,]0+$", r"\1", row.cells[places[1]])):
            raise row.error("it has no name")
        if max(map(abs, place)) >= LARGEST:
            raise row.error(f"its place is over {LARGEST:g} m away")
        if tracks[name].setdefault(time, place) != place:
            raise row.error(f"'{name}' is in two places at the time {time:g}")
    return {
        name: np.array([[time, *place, 0.0][:4] for time, place in sorted(track.items())])
        for name, track in tracks.items()
    }


def _value(row: _Row, cell: str, decimal_mark: str) -> float:
    if (value := _number(cell.replace(decimal_mark, "."))) is None:
        raise row.error(f"'{cell[:40]}' is not a finite number")
    return value


def _number(cell: str) -> float | None:
    try:
        return value if math.isfinite(value := float(cell)) else None
    except ValueError:
        return None
