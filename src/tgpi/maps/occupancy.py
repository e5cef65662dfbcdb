"""From an image to an occupancy grid, as Nav2's `map_io.cpp` does it.

Nav2 has had two loaders. The first averages red, green, blue and, in trinary mode, alpha, and
compares strictly with the thresholds. The second takes the luma, calls every translucent pixel
unknown, and counts a pixel on a threshold as past it. On opaque grey pixels off the thresholds
they agree. Elsewhere the more cautious answer is taken.

Two kinds of pixel are unknown whatever the thresholds say: the transparent, whose colour means
nothing, and those of the grey that `map_saver` writes for unknown.
"""

import contextlib
import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from tgpi.arrays import Bools, Floats, Ints
from tgpi.errors import TgpiError
from tgpi.files import decode_text, read_bytes
from tgpi.maps.checks import check_limit, within
from tgpi.maps.grid import MAX_CELLS

MAX_BYTES = 256 * 2**20
FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
STRIP = 2**18
"""Pixels that are converted at a time."""
FREE, OCCUPIED, UNKNOWN = 0, 100, -1
UNMAPPED_GREY = 205
"""What `map_saver` writes for unknown, though its own `free_thresh` of 0.25 reads that as free."""
JPEG_ERROR = 10
"""How far compression moves a grey."""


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


class Occupancy(NamedTuple):
    cells: Ints
    """(rows, columns) from the top down: 0 to 100 per cent occupied, or `UNKNOWN`."""
    unmapped: int
    """How many are unknown only because they are `UNMAPPED_GREY`."""
    transparent: int
    """How many are unknown because they are not opaque."""


def read_occupancy(path: Path, rule: Rule) -> Occupancy:
    """Read an image, a strip at a time."""
    data = read_bytes(path, MAX_BYTES)
    with within(path):
        image = _decode(data)
    cells, unmapped, transparent = np.empty((image.height, image.width), np.int8), 0, 0
    rows, is_unmapped = max(STRIP // image.width, 1), _unmapped_greys(image, rule)
    for top in range(0, image.height, rows):
        strip = image.crop((0, top, image.width, min(top + rows, image.height)))
        read, alpha = _by_colour(strip, rule), _alpha(strip)
        # A wall that is drawn a little translucent is still a wall.
        clear = (alpha == 0) | ((alpha < 255) & (read <= FREE))
        grey = is_unmapped.take(_greys(strip)) & (read == FREE) & ~clear
        cells[top : top + rows] = np.where(clear | grey, UNKNOWN, read)
        unmapped, transparent = unmapped + int(grey.sum()), transparent + int(clear.sum())
    return Occupancy(cells, unmapped, transparent)


def _unmapped_greys(image: Image.Image, rule: Rule) -> Bools:
    """(256,): the greys that stand for unknown in this image."""
    brightness = np.arange(256)[:: -1 if rule.negate else 1]
    unmapped = np.abs(brightness - UNMAPPED_GREY) <= JPEG_ERROR * (image.format == "JPEG")
    if rule.mode == "scale":  # there it is a shade like any other, unless it is the only one
        shades = (brightness > 1) & (brightness < 254) & ~unmapped
        return unmapped & ~shades[_greys(image)].any()
    return unmapped & (rule.mode == "trinary")


def _is_16_bit(image: Image.Image) -> bool:
    return image.mode.startswith("I")


def _greys(image: Image.Image) -> Ints:
    """The luma, from 0 to 255."""
    if _is_16_bit(image):
        return (np.clip(image, 0, 65535) >> 8).astype(np.uint8)
    return np.asarray((image.convert("RGBA") if _has_alpha(image) else image).convert("L"))


def _has_alpha(image: Image.Image) -> bool:
    return "A" in image.getbands() or "transparency" in image.info


def _alpha(image: Image.Image) -> Ints:
    """The opacity, from 0 to 255."""
    if not _has_alpha(image):
        return np.full((image.height, image.width), 255, np.uint8)
    if _is_16_bit(image):
        return np.where(np.asarray(image) == image.info["transparency"], 0, 255)
    return np.asarray(image.convert("RGBA").getchannel("A"))


def _by_colour(image: Image.Image, rule: Rule) -> Ints:
    """The cells of an image, were all of it opaque."""

    def cells(levels: Ints, white: int, inclusive: bool) -> Ints:
        return rule.cells(np.arange(white + 1) / white, inclusive).take(levels)

    if _is_16_bit(image):
        levels = np.clip(image, 0, 65535).astype(np.uint16)
        return _cautious(cells(levels, 65535, False), cells(levels, 65535, True))
    if not _has_alpha(image) and image.mode in ("1", "L"):
        greys = np.arange(256)
        return _cautious(cells(greys, 255, False), cells(greys, 255, True)).take(_greys(image))
    averages_alpha = _has_alpha(image) and rule.mode == "trinary"
    total = np.full((image.height, image.width), 255 * averages_alpha, np.uint16)
    for band in image.convert("RGBA").split()[:3]:
        total += np.asarray(band)
    first = cells(total, 255 * (3 + averages_alpha), False)
    return _cautious(first, cells(_greys(image), 255, True))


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
