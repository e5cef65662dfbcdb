"""From an image to an occupancy grid, as Nav2's `map_io.cpp` does it.

Nav2 has had two loaders. The first averages red, green, blue and, in trinary mode, alpha, and
compares strictly with the thresholds. The second takes the luma, calls every translucent pixel
unknown, and counts a pixel on a threshold as past it. On opaque grey pixels off the thresholds
they agree. Elsewhere the more cautious answer is taken.
"""

import contextlib
import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from tgpi.arrays import Floats, Ints
from tgpi.errors import TgpiError
from tgpi.files import decode_text, read_bytes
from tgpi.maps.grid import MAX_CELLS
from tgpi.maps.map import check_limit, within

MAX_BYTES = 256 * 2**20
FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
STRIP = 2**18
"""Pixels that are converted at a time."""
FREE, OCCUPIED, UNKNOWN = 0, 100, -1


@dataclass(frozen=True)
class Rule:
    """The keys of a map's YAML file that say what a shade means."""

    mode: str
    negate: bool
    free_thresh: float
    occupied_thresh: float

    def cells(self, shade: Floats, inclusive: bool) -> Ints:
        """The value of a cell for each brightness from 0 to 1."""
        if self.mode == "raw":
            percent = np.floor(shade * 255 + 0.5)
            return np.where(percent <= OCCUPIED, percent, UNKNOWN).astype(np.int8)
        chance, free, occupied = (
            shade if self.negate else 1 - shade,
            self.free_thresh,
            self.occupied_thresh,
        )
        scaled = np.rint(100 * (chance - free) / max(occupied - free, 1e-9))
        past = np.greater_equal if inclusive else np.greater
        between = scaled if self.mode == "scale" else UNKNOWN
        cells = np.select([past(chance, occupied), past(free, chance)], [OCCUPIED, FREE], between)
        return cells.astype(np.int8)


def read_occupancy(path: Path, rule: Rule) -> Ints:
    """(rows, columns) from the top down: 0 to 100 per cent occupied, or `UNKNOWN`."""
    data = read_bytes(path, MAX_BYTES)
    with within(path):
        image = _decode(data)
    cells = np.empty((image.height, image.width), np.int8)
    rows = max(STRIP // image.width, 1)
    for top in range(0, image.height, rows):
        strip = image.crop((0, top, image.width, min(top + rows, image.height)))
        cells[top : top + rows] = _cells(strip, rule)
    return cells


def _cells(image: Image.Image, rule: Rule) -> Ints:
    def cells(levels: Ints, white: int, inclusive: bool) -> Ints:
        return rule.cells(np.arange(white + 1) / white, inclusive).take(levels)

    if image.mode.startswith("I"):  # 16 bits of grey
        levels = np.clip(image, 0, 65535).astype(np.uint16)
        return _cautious(cells(levels, 65535, False), cells(levels, 65535, True))
    has_alpha = "A" in image.getbands() or "transparency" in image.info
    if not has_alpha and image.mode in ("1", "L"):
        greys = np.arange(256)
        by_grey = _cautious(cells(greys, 255, False), cells(greys, 255, True))
        return by_grey.take(np.asarray(image.convert("L")))
    image = image.convert("RGBA" if has_alpha else "RGB")
    bands = [np.asarray(band) for band in image.split()]
    averaged = bands if rule.mode == "trinary" else bands[:3]
    total = np.zeros(bands[0].shape, np.uint16)
    for band in averaged:
        total += band
    first = cells(total, 255 * len(averaged), False)
    second = cells(np.asarray(image.convert("L")), 255, True)
    if has_alpha and rule.mode != "raw":
        second[bands[3] < 255] = UNKNOWN
        if rule.mode == "scale":
            first[bands[3] < 255] = UNKNOWN
    return _cautious(first, second)


def _cautious(first: Ints, second: Ints) -> Ints:
    """The more occupied of two readings, and unknown rather than free."""
    most = np.maximum(first, second)
    return np.where(most > FREE, most, np.minimum(first, second))


def _decode(data: bytes) -> Image.Image:
    with contextlib.suppress(TgpiError):  # a plain PGM is text, and may be saved like any text
        if decode_text(data[:64]).lstrip().startswith(("P1", "P2", "P3")):
            data = decode_text(data).lstrip().encode("ascii", "replace") + b"\n"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about size, which is checked here
            image = Image.open(io.BytesIO(data), formats=FORMATS)
            check_limit(image.width * image.height, MAX_CELLS, "pixels")
            image.load()
    except Image.DecompressionBombError:
        check_limit(MAX_CELLS + 1, MAX_CELLS, "pixels")
        raise
    except Image.UnidentifiedImageError:
        raise TgpiError("this is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except (OSError, ValueError, SyntaxError, EOFError, OverflowError) as error:
        raise TgpiError(f"the image is damaged: {error}") from None
    if image.mode in ("F", "LAB"):
        raise TgpiError("the image must be grey or RGB, in whole numbers; save it as a PNG")
    return image
