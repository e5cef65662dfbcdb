"""Wavefront OBJ.

trimesh is not used here: it counts a negative index from the end of the file and not from its
line, which puts faces in the wrong place with no error.
"""

import itertools
import logging
import operator
import re
from array import array
from pathlib import Path

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps import tables
from tgpi.maps.checks import MAX_TRIANGLES, check_limit
from tgpi.maps.meshes.model import MAX_BYTES, Model, triangulate

MAX_LINES = 20_000_000
_NO_SHAPE = {"vt", "vn", "vp", "s", "mg", "usemtl", "mtllib", "usemap", "maplib", "lod", "bevel"}
_NO_SHAPE |= {"c_interp", "d_interp", "shadow_obj", "trace_obj", "cstype", "deg", "parm", "end"}
_NO_SHAPE |= {"\x1a"}  # the end of a file under DOS

log = logging.getLogger(__name__)


def read_obj(path: Path) -> Model:
    """The faces of every object and group. Lines, curves and points are counted and left out."""
    checked_size(path, MAX_BYTES)
    check_limit(tables.count_lines(path, MAX_LINES), MAX_LINES, "lines")
    _check_faces(path)
    key, *words = tables.last_lines(path)[-1].partition("#")[0].split() or [""]
    forms = {word.rstrip("/").count("/") for word in words}
    if key in ("v", "f") and (len(words) < 3 or len(forms) > 1):
        raise TgpiError("cut off in its last line")
    found = _Contents(path)
    with tables.open_text(path) as file:
        for start, run in itertools.groupby(file, operator.itemgetter(slice(2))):
            for batch in tables.batches(run) if start not in ("vt", "vn") else ():
                if not found.add_at_once(start, batch):
                    for line in batch:
                        found.add(line)
    if found.unfinished:
        raise TgpiError("cut off: its last line ends with a backslash")
    vertices, corners = np.array(found.numbers).reshape(-1, 3), np.array(found.corners, np.int64)
    faces = triangulate(vertices, corners - 1, np.array(found.sizes, np.int64))
    if len(faces) and not found.strays:
        used = int(np.count_nonzero(np.bincount(faces.ravel())))
        _check_use(path, len(vertices) - used, len(vertices))
    return Model(vertices, faces, parts=found.parts, strays=found.strays)


class _Contents:
    """All that the lines of a file have said so far. Corners count from 1."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.numbers, self.corners, self.sizes = array("d"), array("q"), array("q")
        self.parts, self.strays = [("", 0)], 0
        self.unfinished: list[str] = []
        """The words of a line that a backslash joins to the next."""

    def add_at_once(self, start: str, lines: list[str]) -> bool:
        """Add many lines of vertices, or of faces of one size, if they are all that plain."""
        if len(lines) < 50 or self.unfinished or start not in ("v ", "f "):
            return False
        text = "".join(lines).replace(start, "")
        text = re.sub(r"/[-/\d]*", "", text) if start == "f " else text
        try:
            rows = np.loadtxt(text.splitlines(), comments=None, ndmin=2)
        except ValueError:
            return False
        if len(rows) != len(lines) or rows.shape[1] < 3:
            return False
        if start == "v ":
            self.numbers.frombytes(rows[:, :3].tobytes())
        elif (np.abs(rows) < 1e9).all() and (rows == rows.round()).all():
            rows[rows < 0] += 1 + len(self.numbers) // 3
            self.corners.frombytes(rows.astype(np.int64).tobytes())
            self.sizes.extend([rows.shape[1]] * len(rows))
        else:
            return False
        return True

    def add(self, line: str) -> None:
        words, self.unfinished = self.unfinished + line.partition("#")[0].split(), []
        if not words or words[0] in _NO_SHAPE:
            return
        key, *words = words
        try:
            if key in ("v", "f", "l") and words[-1].endswith("\\"):
                self.unfinished = [key, *" ".join(words)[:-1].split()]
            elif key == "v":
                self.numbers.extend((float(words[0]), float(words[1]), float(words[2])))
            elif key == "f":
                self._add_face([int(word.partition("/")[0]) for word in words])
            elif key in ("o", "g"):
                self.parts.append((" ".join(words), len(self.corners) - 2 * len(self.sizes)))
            elif key in ("l", "p", "curv", "curv2"):
                self.strays += 1
            else:
                problem = "cannot read free-form surfaces" if key == "surf" else "is not OBJ"
                raise tables.at_line(self._path, line, problem)
        except (ValueError, IndexError, OverflowError):
            needs = "three numbers, with points for decimals" if key == "v" else "three indices"
            raise tables.at_line(self._path, line, f"needs at least {needs}") from None

    def _add_face(self, corners: list[int]) -> None:
        if len(corners) < 3:
            raise ValueError
        self.corners.extend([i if i >= 0 else i + 1 + len(self.numbers) // 3 for i in corners])
        self.sizes.append(len(corners))


def _check_faces(path: Path) -> None:
    """Refuse too many faces before the time is spent on reading them."""
    count = 0
    with path.open("rb") as file:
        while block := file.read(2**22):
            check_limit(count := count + block.count(b"\nf "), MAX_TRIANGLES, "triangles")


def _check_use(path: Path, unused: int, total: int) -> None:
    """The format has no count and no end mark. Vertices without faces are the sign of a cut."""
    if unused > total / 10:
        sign = f"no face uses {unused:,} of its {total:,} vertices"
        if tables.last_lines(path)[-1]:
            raise TgpiError(f"cut off: its last line has no end, and {sign}")
        log.warning("%s: %s; is the file cut off?", path, sign)
