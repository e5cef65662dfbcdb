"""The colliders CSV: a line that gives `lat0` and `lon0`, a header, and then a box on each line.

Its X is north and its Y is east, so the two change places on the way to x and y.
"""

import csv
import logging
import re
from pathlib import Path

import numpy as np

from tgpi.arrays import Floats, rectangle
from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.checks import MAX_SOLIDS, check_limit, number, within
from tgpi.maps.geojson.crs import check_origin
from tgpi.maps.map import Map, extent, grain_of
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import lat_lon, project, unproject
from tgpi.scenario.world import MapSettings

MAX_BYTES = 32 * 2**20
COLUMNS = ("posX", "posY", "posZ", "halfSizeX", "halfSizeY", "halfSizeZ")
THINNEST = 1e-3
"""The half size of a box that states none, m."""

log = logging.getLogger(__name__)


def read_colliders(path: Path, settings: MapSettings) -> Map:
    """Read each box as a prism."""
    text = read_text(path, MAX_BYTES)
    with within(path):
        check_limit(text.count("\n"), MAX_SOLIDS, "lines")
        lines = text.split("\n")
        header = next((i for i, line in enumerate(lines) if "posx" in _plain(line[:1000])), None)
        if header is None:
            raise TgpiError(f"a colliders file needs the header {','.join(COLUMNS)}")
        _check_preamble(lines[:header])
        origin, (boxes, unused) = _origin(" ".join(lines[:header])), _boxes(lines, header)
        centres, halves = boxes[:, [1, 0, 2]], np.maximum(boxes[:, [4, 3, 5]], THINNEST)
        corners = centres[:, None, :2] + halves[:, None, :2] * rectangle(-1, -1, 1, 1)
        if origin and settings.origin and settings.origin != origin:
            check_origin(settings.origin, origin)
            corners = np.stack(
                project(*unproject(corners.T[0], corners.T[1], origin), settings.origin)
            ).T
    bases, tops = (centres - halves)[:, 2].tolist(), (centres + halves)[:, 2].tolist()
    prisms = [
        Prism((c,), 0.0, base, top) for c, base, top in zip(corners, bases, tops, strict=True)
    ]
    log.info("%s: x is its posY (east) and y is its posX (north)", path)
    if unused:
        log.warning("%s: passed over the columns %s; no box is turned", path, ", ".join(unused))
    bounds = extent(prisms)
    return Map(tuple(prisms), bounds, grain_of(bounds), origin)


def _plain(name: str) -> str:
    return re.sub(r"[\s_\"']", "", name).lower()


def _check_preamble(lines: list[str]) -> None:
    for line_number, line in enumerate(lines, start=1):
        cells = re.split(r'[\s,;|"]+', line[:1000])
        if sum(bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", c)) for c in cells) >= len(COLUMNS):
            raise TgpiError(f"line {line_number}: a box stands above the header; move it below")


def _origin(preamble: str) -> tuple[float, float] | None:
    if not re.search("(?i)lat0|lon0", preamble):
        return None
    pattern = r"(?i)(lat0|lon0)[\s,;:=\"]*([-+\u2212]?\d+(?:[.,]\d+)?)"
    found = {name.lower(): value.replace(",", ".") for name, value in re.findall(pattern, preamble)}
    if len(found) != 2:
        raise TgpiError("the first line must read like 'lat0 37.79, lon0 -122.39'")
    with within("lat0, lon0"):
        return lat_lon(number(found["lat0"]), number(found["lon0"]))


def _boxes(lines: list[str], header: int) -> tuple[Floats, list[str]]:
    """(n, 6) in the order of `COLUMNS`, from the lines from `header` on, and the other columns."""
    delimiter = next((mark for mark in ",;\t|" if mark in lines[header].strip()), " ")
    rows = csv.reader(lines[header:], delimiter=delimiter, skipinitialspace=True)
    boxes, marks = [], set[str]()
    try:
        names = [_plain(name) for name in next(rows)]
        for column in COLUMNS:
            if names.count(column.lower()) != 1:
                raise TgpiError(f"the header needs one column named {column}")
        places = [names.index(column.lower()) for column in COLUMNS]
        for row in rows:
            if any(cell.strip() for cell in row):
                if len(row) <= max(places) or any(cell.strip() for cell in row[len(names) :]):
                    raise TgpiError(f"has {len(row)} values, but the header has {len(names)}")
                if any(len(re.findall(r"\d[,;\t|]", cell)) >= len(COLUMNS) - 1 for cell in row):
                    raise TgpiError("a cell holds other boxes; close the quotation mark before it")
                cells = [row[place] for place in places]
                if delimiter != ",":  # as spreadsheets write it where decimals take a comma
                    marks.update(mark for mark in ".," if mark in "".join(cells))
                    if len(marks) > 1:
                        raise TgpiError("numbers have both '.' and ','; remove thousands marks")
                    cells = [cell.replace(",", ".") for cell in cells]
                boxes.append(_box(cells))
    except (csv.Error, TgpiError) as error:
        raise TgpiError(f"line {header + rows.line_num}: {error}") from None
    if not boxes:
        raise TgpiError("holds no boxes")
    return np.array(boxes), [name for i, name in enumerate(names) if name and i not in places]


def _box(cells: list[str]) -> list[float]:
    box = [number(cell) for cell in cells]
    if min(box[3:]) < 0:
        raise TgpiError(f"a half size must not be negative, but one is {min(box[3:]):g}")
    return box
