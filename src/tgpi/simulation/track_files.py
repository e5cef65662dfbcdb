"""Reading a table of tracks: a row for each mover and time."""

import math
import re
from pathlib import Path

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import read_text

MAX_BYTES = 64 * 2**20
_HEADINGS = ("time", "t", "frame"), ("name", "id"), ("x",), ("y",), ("z",)


def read_tracks(path: Path, columns: tuple[int, ...] | None) -> dict[str, Floats]:
    """For each name, (n, 4) rows of a time and a place, in the order of time."""
    lines = enumerate(read_text(path, MAX_BYTES).splitlines(), 1)
    rows = [(n, cells) for n, line in lines if any(cells := _cells(line.partition("#")[0]))]
    places = [column - 1 for column in columns or (1, 2, 3, 4)]
    if rows and not any(map(_is_number, rows[0][1])):
        header = [cell.lower() for cell in rows.pop(0)[1]]
        places = places if columns else _places_in(header, path)
    if not rows:
        raise TgpiError(f"{path}: it holds no tracks")
    tracks: dict[str, list[list[float]]] = {}
    for number, cells in rows:
        if len(cells) <= max(places):
            raise TgpiError(
                f"{path}, line {number}: {len(cells)} columns, but {max(places) + 1} are needed"
            )
        time, name, *place = (cells[i] for i in places)
        if bad := [cell for cell in (time, *place) if not _is_number(cell)]:
            raise TgpiError(f"{path}, line {number}: '{bad[0]}' is not a finite number")
        tracks.setdefault(name, []).append([*map(float, (time, *place)), 0.0][:4])
    return {name: np.array(sorted(track)) for name, track in tracks.items()}


def _cells(line: str) -> list[str]:
    """Beside semicolons or tabs, a comma is a decimal one."""
    line = line.strip()
    separator = next((mark for mark in ";\t," if mark in line), r"\s+")
    return [cell.strip(" \"'").replace(",", ".") for cell in re.split(separator, line)]


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False


def _places_in(header: list[str], path: Path) -> list[int]:
    found = [next((header.index(n) for n in names if n in header), None) for names in _HEADINGS]
    if None in found[:4]:
        missing = _HEADINGS[found.index(None)][0]
        raise TgpiError(f"{path}: its header names no '{missing}'; name it, or give `columns`")
    return [place for place in found if place is not None]
