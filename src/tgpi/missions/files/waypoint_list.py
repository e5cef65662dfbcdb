"""`QGC WPL 110`: the list of rows that Mission Planner and MAVProxy save. Row 0 is home."""

import itertools
import re
from collections.abc import Iterator

from tgpi.errors import TgpiError
from tgpi.maps.checks import within
from tgpi.missions.files import commands
from tgpi.missions.files.commands import Listing, Row, parameter, whole
from tgpi.missions.files.itinerary import Area

HEADER = re.compile(r"""^[\s"']*QGC[\s"',;|]+WPL[\s"',;|]+(\d+)[\s"',;|]*?$""", re.I | re.M)
COLUMNS = 12
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*|^```.*")  # but not a spreadsheet's #REF!
_FENCE = range(commands.POLYGON_IN, commands.CIRCLE_OUT + 1)


def read_list(text: str) -> Listing:
    header = HEADER.search(text)
    if header is None or header[1] not in ("110", "120"):
        raise TgpiError("its first line must be 'QGC WPL 110'")
    skipped = text.count("\n", 0, header.end())
    lines = [
        (count, line)
        for count, line in enumerate(text.split("\n")[skipped + 1 :], start=skipped + 2)
        if _COMMENT.sub("", line).strip(" \t\xa0,;|\"'")
    ]
    if not lines:
        raise TgpiError("the mission is empty: it has no rows")
    rows = []
    for count, line in lines:
        with within(f"line {count}"):
            rows.append(_row(line, is_last=count == lines[-1][0]))
    _check_order(rows)

    home, altitude = None, None
    if header[1] == "110" and rows[0].number == 0 and _is_home(rows[0]):  # 120 has no such row
        first = rows.pop(0)
        with within("home"):
            home = first.place
        altitude = first.params[6] if commands.FRAMES.get(first.frame) == "sea" else None
    flown = tuple(row for row in rows if row.command not in _FENCE)
    areas = tuple(_areas([row for row in rows if row.command in _FENCE]))
    return Listing(flown, home, altitude, None, areas)


def _is_home(row: Row) -> bool:
    """Scripts for PX4 put their take-off in row 0."""
    return row.command in (0, commands.WAYPOINT)


def _row(line: str, is_last: bool) -> Row:
    words = _words(_COMMENT.sub("", line))
    if len(words) != COLUMNS:
        cut = "; the file is cut off" * (is_last and len(words) < COLUMNS)
        raise TgpiError(f"has {len(words)} values, and a row needs {COLUMNS}{cut}")
    index, _, frame, command = map(whole, words[:4])
    return Row(f"item {index}", index, command, frame, tuple(map(parameter, words[4:11])))


def _words(line: str) -> list[str]:
    """Split at tabs, spaces, semicolons or commas. Beside any of the others, a comma is decimal."""
    line = line.replace("\u2212", "-")
    for separators in (r"[\s;|]+", r"[\s,]+"):
        words = [word.strip("\"'") for word in re.split(separators, line)]
        words = [word for word in words if word]
        if len(words) > 1 and not any(word.endswith(",") for word in words):
            _check_marks(words)
            return [word.replace(",", ".") for word in words]
    return words


def _check_marks(words: list[str]) -> None:
    """Beside 47.3977, a height of 1,200 is not 1.2 m."""
    for mark, other in (",.", ".,"):
        for word in words:
            is_grouped = re.fullmatch(rf"-?[1-9]\d?\d?[{mark}]\d{{3}}", word)
            if is_grouped and any(other in each for each in words):
                raise TgpiError(f"has {word} beside numbers with '{other}'; remove thousands marks")


def _check_order(rows: list[Row]) -> None:
    """Autopilots fly rows in the order of the file, whatever their numbers say."""
    for before, row in itertools.pairwise(rows):
        if (row.number or 0) <= (before.number or 0):
            raise TgpiError(f"{row.label}: follows {before.label}; number the rows in their order")


def _areas(rows: list[Row]) -> Iterator[Area]:
    """A polygon has a row for each corner, which all give the count. A circle has one."""
    while rows:
        first = rows[0]
        with within(first.label):
            is_polygon = first.command in (commands.POLYGON_IN, commands.POLYGON_OUT)
            count = max(whole(first.params[0]), 1) if is_polygon else 1
            own, rows = rows[:count], rows[count:]
            if len(own) < count or any(row.command != first.command for row in own):
                raise TgpiError(f"begins a polygon of {count} corners, but fewer follow")
            places = tuple(commands.place_at(*row.params[4:6]) for row in own)
        is_inclusion = first.command in (commands.POLYGON_IN, commands.CIRCLE_IN)
        label = f"the {'polygon' if is_polygon else 'circle'} of {first.label}"
        yield Area(label, is_inclusion, places, None if is_polygon else first.params[0])
