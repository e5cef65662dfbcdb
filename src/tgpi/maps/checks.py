"""The limits and the checks that all readers share, and how their messages name a place."""

import contextlib
import reprlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.scenario.fields import COORDINATE

MAX_VERTICES = 2_000_000
MAX_SOLIDS = 250_000
MAX_POINTS = 25_000_000
MAX_TRIANGLES = 5_000_000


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


def wrong_count(stated: int, held: int, things: str) -> TgpiError:
    cause = "cut off, or its header is wrong" if held < stated else "its header is wrong"
    return TgpiError(f"{cause}: it states {stated:,} {things}, but the file holds {held:,}")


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
