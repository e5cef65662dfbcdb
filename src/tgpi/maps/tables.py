"""Long tables of numbers, as text or as binary records, read in batches and counted."""

import contextlib
import itertools
import os
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import encoding_of
from tgpi.maps.checks import wrong_count

BATCH = 100_000
_HEAD = 2**16
_COMMENT = re.compile(r"//|#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])")  # but not a spreadsheet's #REF!


def first_bytes(path: Path, count: int = _HEAD) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def read_header(path: Path, last_line: str) -> tuple[list[list[str]], int]:
    """The words of each line that has any, up to a pattern's line, and the bytes up to there."""
    head = first_bytes(path)
    encoding = encoding_of(head).replace("utf-8", "latin-1")  # a character for each byte
    text = head.decode(encoding, "replace")
    end = re.search(rf"(?i)[\r\n][ \t]*{last_line}[ \t]*(\r\n|\n|\r|$)", text)
    if end is None:
        raise TgpiError("cut off or of another format: its header has no end")
    lines = re.split(
        r"[\r\n]", text[: end.end()].removeprefix("\xef\xbb\xbf").replace("\xc2\xa0", " ")
    )
    return [line.split() for line in lines if line.strip()], end.end()


def open_text(path: Path) -> TextIO:
    """A text file in any encoding that `read_text` takes. Only its ASCII is sure to be right."""
    head = first_bytes(path)
    encoding = encoding_of(head).replace("utf-8", "utf-8-sig")
    if "\0" in head.decode(encoding, "replace"):
        raise TgpiError("this is not a text file")
    return path.open(encoding=encoding, errors="replace")


def count_lines(path: Path, enough: int) -> int:
    """About how many lines a text has: never too few, unless that is more than `enough`."""
    feeds = returns = 0
    with path.open("rb") as file:
        while max(feeds, returns) <= enough and (block := file.read(2**22)):
            data = np.frombuffer(block, np.uint8)
            feeds += int(np.count_nonzero(data == 10))
            returns += int(np.count_nonzero(data == 13))
    return max(feeds, returns) + 1


def check_lines(path: Path, header_lines: int, count: int, things: str) -> None:
    """Refuse a text that is too short for its header's count, before any of it is parsed."""
    if (most := count_lines(path, count + header_lines) - header_lines) < count:
        raise wrong_count(count, most - 1, things)


def last_lines(path: Path) -> list[str]:
    """The end of a text. The last item is empty if the text ends with a line end."""
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 4096, 0))
        tail = file.read().replace(b"\0", b"").decode("latin-1")
    return re.split(r"\r\n|\r|\n", tail.rstrip(" \t\x1a"))[1:] or [""]


def check_last_line(path: Path, rows_are_alike: bool = True) -> None:
    """Refuse a text that stops inside a row, where the lines before show how long one is."""
    *before, last = last_lines(path)
    if len(before) < 20 or not re.match(r"\s*[-+.\d]", last):
        return
    lines = [line.rstrip() for line in (*before[-20:], last)]
    decimals = [len(found[1]) if (found := re.search(r"\.(\d\d+)$", line)) else 0 for line in lines]
    values = [len(re.findall(r"[^\s,;|]+", line)) * rows_are_alike for line in lines]
    if any(len(set(usual)) == 1 and own < usual[0] for *usual, own in (decimals, values)):
        raise TgpiError(f"cut off in its last line, {reprlib.repr(last)}")


def read_records(path: Path, offset: int, record: Any, count: int, things: str) -> Any:
    """`count` binary records, which must all be there."""
    held = max(path.stat().st_size - offset, 0) // record.itemsize
    if held < count:
        raise wrong_count(count, held, things)
    return np.memmap(path, record, "r", offset, (count,)) if count else np.empty(0, record)


def as_points(records: Any, names: Sequence[str]) -> Floats:
    """Three fields of binary records as (n, 3) doubles."""
    points = np.empty((len(records), 3))
    with np.errstate(invalid="ignore"):  # of a signalling NaN
        for axis, name in enumerate(names):
            points[:, axis] = records[name]
    return points


def at_line(path: Path, line: str, problem: object) -> TgpiError:
    """The error for a line of a text. Its number is sought only now, which keeps reading fast."""
    with open_text(path) as file:
        number = next((i for i, other in enumerate(file, 1) if other == line), None)
    place = f"line {number}" if number else "a line"
    cut = "" if line.endswith("\n") else "; the file ends here, so it may be cut off"
    return TgpiError(f"{place}, {line.strip()[:60]!r}: {problem}{cut}")


def batches(lines: Iterable[str]) -> Iterator[list[str]]:
    rest = iter(lines)
    while batch := list(itertools.islice(rest, BATCH)):
        yield batch


@dataclass(frozen=True)
class TextTable:
    """How the rows of a text are written."""

    path: Path
    width: int
    columns: Sequence[int]
    """Those that are wanted."""
    delimiter: str | None = None
    """None: any white space."""
    decimal: str = "."

    def read(self, lines: Iterable[str]) -> Floats:
        """(n, len(columns)), from lines that are not blank."""
        parts = [np.empty((0, len(self.columns)))]
        for batch in batches(lines):
            rows = self._all_at_once(batch)
            parts.append(self._one_by_one(batch) if rows is None else rows)
        return np.concatenate(parts)

    def cells(self, line: str) -> list[str]:
        """The cells of a line, less its comment, its quotes and any empty cells at its end."""
        text = unicodedata.normalize("NFKC", _COMMENT.split(line)[0])
        text = text.replace('"', "").replace("\u2212", "-")
        cells = [cell.strip(" \t\n\xa0\x1a\ufeff") for cell in text.split(self.delimiter)]
        while cells and not cells[-1]:
            cells.pop()
        return [cell.replace(self.decimal, ".") for cell in cells]

    def _all_at_once(self, batch: list[str]) -> Floats | None:
        if self.decimal != ".":
            if "." in (text := "".join(batch)):
                return None
            batch = text.replace(self.decimal, ".").splitlines()
        with contextlib.suppress(ValueError):
            rows = np.loadtxt(batch, delimiter=self.delimiter, comments=None, ndmin=2)
            if rows.shape[1] == self.width:
                return rows[:, list(self.columns)]
        return None

    def _one_by_one(self, batch: list[str]) -> Floats:
        rows = []
        # Between delimiters, a cell that is not wanted may be empty. Between spaces, none can be.
        least = max(self.columns) + 1 if self.delimiter else self.width
        for line in batch:
            if not (cells := self.cells(line)):
                continue
            if not least <= len(cells) <= self.width:
                raise at_line(self.path, line, f"has {len(cells)} values, not {self.width}")
            if self.decimal != "." and re.search(r"\d\.\d{3}(?!\d)", line):
                raise at_line(self.path, line, "numbers have both '.' and ','; use one of them")
            try:
                rows.append([float(cells[column]) for column in self.columns])
            except ValueError:
                raise at_line(self.path, line, "a coordinate is not a number") from None
        return np.array(rows).reshape(-1, len(self.columns))
