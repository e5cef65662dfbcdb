"""Wavefront OBJ.

trimesh is not used here: it counts a negative index from the end of the file and not from its
line, which puts faces in the wrong place with no error.
"""

import logging
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_size
from tgpi.maps import tables
from tgpi.maps.map import MAX_TRIANGLES, check_limit
from tgpi.maps.meshes.model import MAX_BYTES, Model, triangulate

MAX_LINES = 20_000_000
_NO_SHAPE = {"vt", "vn", "vp", "s", "mg", "usemtl", "mtllib", "usemap", "maplib", "lod", "bevel"}
_NO_SHAPE |= {"c_interp", "d_interp", "shadow_obj", "trace_obj", "cstype", "deg", "parm", "end"}

log = logging.getLogger(__name__)


def read_obj(path: Path) -> Model:
    """The faces of every object and group. Lines, curves and points are counted and left out."""
    checked_size(path, MAX_BYTES)
    check_limit(tables.count_lines(path, MAX_LINES), MAX_LINES, "lines")
    _check_faces(path)
    key, *words = tables.last_lines(path)[-1].partition("#")[0].split() or [""]
    if key == "f" and len({word.rstrip("/").count("/") for word in words}) > 1:
        raise TgpiError("cut off in its last line")
    numbers, corners, sizes = array("d"), array("q"), array("q")
    parts, strays, triangles = [("", 0)], 0, 0
    for line, (key, *words) in _statements(path):
        try:
            if key == "v":
                numbers.extend((float(words[0]), float(words[1]), float(words[2])))
            elif key == "f":
                if len(words) < 3:
                    raise ValueError
                own = [int(word.partition("/")[0]) for word in words]
                if min(own) < 0:
                    own = [i if i >= 0 else i + 1 + len(numbers) // 3 for i in own]
                corners.extend(own)
                sizes.append(len(own))
                triangles += len(own) - 2
            elif key in ("o", "g"):
                parts.append((" ".join(words), triangles))
            elif key in ("l", "p", "curv", "curv2"):
                strays += 1
            elif key not in _NO_SHAPE:
                problem = "cannot read free-form surfaces" if key == "surf" else "is not OBJ"
                raise tables.at_line(path, line, problem)
        except (ValueError, IndexError, OverflowError):
            needs = "three numbers, with points for decimals" if key == "v" else "three indices"
            raise tables.at_line(path, line, f"needs at least {needs}") from None
    vertices = np.array(numbers).reshape(-1, 3)
    faces = triangulate(vertices, np.array(corners, np.int64) - 1, np.array(sizes, np.int64))
    if len(faces) and not strays:
        used = int(np.count_nonzero(np.bincount(faces.ravel())))
        _check_use(path, len(vertices) - used, len(vertices))
    return Model(vertices, faces, parts=parts, strays=strays)


def _statements(path: Path) -> Iterator[tuple[str, list[str]]]:
    """Each line that says something, and its words. A backslash joins the next line to it."""
    with tables.open_text(path) as file:
        for line in file:
            if line[:2] in ("vt", "vn"):
                continue
            words = (line.partition("#")[0] if "#" in line else line).split()
            while words and words[-1].endswith("\\") and words[0] in ("v", "f", "l"):
                words = [*" ".join(words)[:-1].split(), *next(file, "").split()]
            if words and words != ["\x1a"]:
                yield line, words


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
