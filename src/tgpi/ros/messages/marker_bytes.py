"""Reading a serialized `MarkerArray`.

rclpy builds dozens of objects for each marker, on the node's thread, so a crowd would make tapes
late. This reads the few fields that matter straight from the message's CDR.
"""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError

MOST_MARKERS = 20_000
_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}
_NO_POINTS = np.empty((0, 3))


class PlainMarker(NamedTuple):
    frame: str
    time: float
    namespace: str
    id: int
    type: int
    action: int
    numbers: tuple[float, ...]
    """The position, the orientation and the scale."""
    lifetime: float
    points: Floats
    """(n, 3)."""


def read_markers(message: bytes) -> Iterator[PlainMarker]:
    """Raises a `TgpiError` if the message is too long, or is no `MarkerArray`."""
    try:
        cursor = _Cursor(message)
        if (count := cursor.count()) > MOST_MARKERS:
            raise TgpiError(f"it has over {MOST_MARKERS:,} markers")
        for _ in range(count):
            yield _read_marker(cursor)
    except TgpiError:
        raise
    except (KeyError, ValueError, struct.error):
        raise TgpiError("it is no MarkerArray of Humble or later, in plain CDR") from None


class _Cursor:
    """In CDR a number is aligned to its own size, and a list or a text begins with its length."""

    def __init__(self, message: bytes) -> None:
        self._order, self._data, self._at = _BYTE_ORDERS[message[:2]], message[4:], 0
        self._last_rest = b""
        self._count = struct.Struct(self._order + "I").unpack_from

    def numbers(self, layout: str, size: int, alignment: int = 4) -> tuple[Any, ...]:
        start = self._at + -self._at % alignment
        self._at = start + size
        return struct.unpack_from(self._order + layout, self._data, start)

    def count(self) -> int:
        self._at += -self._at % 4 + 4
        return self._count(self._data, self._at - 4)[0]

    def text(self) -> str:
        length = self.count()
        self._at += length
        return self._data[self._at - length : self._at - 1].decode(errors="replace")

    def points(self) -> Floats:
        if not (count := self.count()):
            return _NO_POINTS
        start = self._at + -self._at % 8
        self._at = start + 24 * count
        return np.frombuffer(self._data, self._order + "f8", 3 * count, start).reshape(-1, 3)

    def skip_rest(self) -> None:
        """What follows a marker's points. Mostly it is the same as in the one before."""
        start = self._at
        if self._last_rest and self._data.startswith(self._last_rest, start):
            self._at += len(self._last_rest)
            return
        self._skip_lists(16, 1)  # colors, texture_resource
        self.numbers("8x", 8)  # the texture's stamp
        self._skip_lists(1, 1, 1, 8)  # its frame, format and data; uv_coordinates
        self._skip_lists(1, 1, 1, 1)  # text, mesh_resource; the mesh_file's name and data
        self.numbers("x", 1, alignment=1)  # mesh_use_embedded_materials
        self._last_rest = self._data[start : self._at]

    def _skip_lists(self, *item_sizes: int) -> None:
        for size in item_sizes:
            length = size * self.count()
            self._at += length


def _read_marker(cursor: _Cursor) -> PlainMarker:
    seconds, nanoseconds = cursor.numbers("iI", 8)
    frame, namespace = cursor.text().lstrip("/"), cursor.text()
    number, kind, action = cursor.numbers("3i", 12)
    numbers = cursor.numbers("10d", 80, alignment=8)
    whole, fraction = cursor.numbers("16xiIx", 25)  # between the colour and frame_locked
    points = cursor.points()
    cursor.skip_rest()
    time, lifetime = seconds + nanoseconds * 1e-9, whole + fraction * 1e-9
    return PlainMarker(frame, time, namespace, number, kind, action, numbers, lifetime, points)
