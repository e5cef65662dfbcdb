"""STL, binary or as text."""

import io
import re
from pathlib import Path

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import checked_size, encoding_of, read_text
from tgpi.maps.checks import MAX_TRIANGLES, check_limit, wrong_count
from tgpi.maps.libraries import library, parsing
from tgpi.maps.meshes.model import MAX_BYTES, Model
from tgpi.maps.placing import Stated
from tgpi.maps.tables import first_bytes, last_lines

_HEADER, _FACET = 84, 50


def read_stl(path: Path) -> Model:
    """Every solid of the file. It is checked first, since trimesh passes over one that is cut."""
    size, head = checked_size(path, MAX_BYTES), first_bytes(path, 1024)
    count, held = int.from_bytes(head[80:_HEADER], "little"), (size - _HEADER) // _FACET
    text = head.decode(encoding_of(head), "replace")
    # A binary file may begin with "solid" too.
    is_text = size != _HEADER + _FACET * count and "\0" not in text and "solid" in text.lower()
    if is_text:
        return _text(path)
    if size < _HEADER:
        raise TgpiError("cut off or not STL: it is shorter than the header")
    if held != count:
        raise wrong_count(count, held, "triangles")
    check_limit(count, MAX_TRIANGLES, "triangles")
    stl = library("trimesh.exchange.stl")
    with parsing("STL"):
        found = stl.load_stl_binary(io.BytesIO(first_bytes(path, _HEADER + _FACET * count)))
        parts = [("", found["vertices"], found["faces"])] if count else []
    return Model.of(parts, Stated(is_single=True))


def _text(path: Path) -> Model:
    if not re.search(r"(?i)end ?solid[^\n]*\s*$", "\n".join(last_lines(path))):
        raise TgpiError("cut off: it does not end with endsolid")
    text = read_text(path, MAX_BYTES).lower()
    # Names go, since trimesh would take any word in them for a keyword.
    text = re.sub(r"(?m)solid[ \t].*", "solid", text).replace("end solid", "endsolid")
    count = text.count("endfacet")
    check_limit(count, MAX_TRIANGLES, "triangles")
    stl = library("trimesh.exchange.stl")
    with parsing("STL"):
        found = stl.load_stl_ascii(io.StringIO(text.replace("normal", "")))
        solids = found["geometry"].values() if "geometry" in found else [found]
        model = Model.of((("", solid["vertices"], solid["faces"]) for solid in solids), Stated())
    if not len(model.vertices) == 3 * count == text.count("vertex"):
        raise TgpiError("damaged: each facet needs three lines of 'vertex x y z'")
    return Model(model.vertices, np.arange(3 * count).reshape(-1, 3))
