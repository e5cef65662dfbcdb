"""What every map reader returns, and what all of them need."""

import contextlib
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.scenario.fields import COORDINATE
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import NO_SHAPES, Shapes

MAX_VERTICES = 2_000_000
MAX_SOLIDS = 250_000
MAX_POINTS = 25_000_000
MAX_TRIANGLES = 5_000_000
ROOM, CITY = 0.6, 4.0
"""The `Map.grain` of rooms and of streets."""


@dataclass(frozen=True)
class Map:
    """Obstacles in local metres."""

    prisms: tuple[Prism, ...]
    bounds: tuple[float, ...]
    """[xmin, ymin, xmax, ymax] of the area that the map describes."""
    grain: float
    """The width of the narrowest passage that is worth flying, m. It sets the defaults."""
    origin: tuple[float, ...] | None = None
    """(lat, lon) of x = y = 0, on a geographic map."""
    assumed: frozenset[int] = frozenset()
    """The prisms of buildings whose height the file does not state."""
    is_whole_world: bool = False
    """Whether the space beyond `bounds` is known to be empty, as it is in a simulator."""
    ends: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    """The start and the goal, if the file poses a problem."""
    shapes: Shapes = NO_SHAPES
    """The triangles, points and terrain."""
    z_origin: float | None = None
    """The file's height at z = 0, m, if its heights are from a datum and not from the ground."""
    assumptions: tuple[str, ...] = ()
    """What the file does not state and was taken to be so, each with the key that changes it."""
    rounding: float = 0.0
    """How far the file's number format may have moved a point, m."""
    own_size: tuple[float, ...] | None = None
    """Along the file's own x and y, m, where those are turned to run east and north."""
    has_open_edge: bool = False
    """Whether the fence grows for a start or a goal beyond `bounds`, as round a single object."""


def extent(prisms: Sequence[Prism], shapes: Shapes = NO_SHAPES) -> tuple[float, ...]:
    """[xmin, ymin, xmax, ymax] of at least one prism or shape."""
    parts = [p.bounds.reshape(2, 2) if p.radius else p.rings[0] for p in prisms]
    corners = np.concatenate([*parts, shapes.box[:, :2]] if shapes else parts)
    return (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())


def grain_of(bounds: Sequence[float]) -> float:
    """A grain for a map that may show anything from a room to a city."""
    return min(max(max(bounds[2] - bounds[0], bounds[3] - bounds[1]) / 50, ROOM), CITY)


@contextlib.contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file, a line or an element in front of the message of any `TgpiError`, once."""
    try:
        yield
    except TgpiError as error:
        if isinstance(place, Path) and str(error).startswith(f"{place}: "):
            raise
        raise TgpiError(f"{place}: {error}") from None


def some(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:3]) + ", ..." * (len(names) > 3)


def check_limit(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise TgpiError(f"over the limit of {limit:,} {things}; cut out the part that you need")


def check_finite(points: Any, thing: str) -> None:
    """Refuse (n, 3) points of which one is NaN, infinite or absurdly far."""
    if points.size and not max(points.max(), -points.min()) <= COORDINATE.high:
        bad = np.flatnonzero(~(np.abs(points) <= COORDINATE.high).all(axis=1))
        raise TgpiError(
            f"{thing} {bad[0] + 1} is {points[bad[0]].tolist()}"
            + f" (and {len(bad) - 1} more are like it)" * (len(bad) > 1)
            + f"; a coordinate must not be NaN or infinite, but {COORDINATE}"
        )


def number(value: Any) -> float:
    """A number of a sane size, from a number or its text."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        parsed = float(value.replace("\u2212", "-") if isinstance(value, str) else value)
        if abs(parsed) <= COORDINATE.high and not isinstance(value, bool):
            return parsed
    hint = "; write decimals with a point" if isinstance(value, str) and "," in value else ""
    raise TgpiError(f"{reprlib.repr(value)} is not {COORDINATE}{hint}")
