"""A thing that moves, as users give it and get it back."""

import collections
import reprlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import LARGEST, Bools, Floats
from tgpi.errors import TgpiError

_WANTED = {
    "position": "3 finite numbers",
    "size": "3 finite numbers above 0",
    "velocity": "3 finite numbers",
    "route": "finite rows of a rising time, x, y and z",
}


@dataclass(frozen=True, eq=False)
class Mover:
    """An axis-aligned box. `Controller.expect` checks it."""

    name: str
    """It stays the same from one call to the next."""
    position: Any
    """Its centre, (3,), m."""
    size: Any
    """Its three full extents, m."""
    velocity: Any = None
    """(3,), m/s. It is estimated if it is left out."""
    route: Any = None
    """Where it means to be, as in `command.intent`: (n, 4) rows of seconds from now, x, y, z."""


class Report(NamedTuple):
    """The movers of one call that can be used."""

    names: list[str]
    positions: Floats
    sizes: Floats
    velocities: Floats
    """NaN where there is none."""
    routes: dict[str, Floats]
    refused: dict[str, str]
    """What is wrong with each of the others."""

    @classmethod
    def of(cls, movers: Any) -> "Report":
        """Those that share a name are all kept, and numbered."""
        try:
            movers = list(movers)
        except TypeError:
            movers = [None]
        if not all(isinstance(mover, Mover) for mover in movers):
            raise TgpiError("movers must be a list of tgpi.Mover")
        names = _numbered([str(mover.name) for mover in movers])
        positions, sizes = _rows([m.position for m in movers]), _rows([m.size for m in movers])
        stated = [i for i, mover in enumerate(movers) if mover.velocity is not None]
        velocities = np.zeros_like(positions)
        velocities[stated] = _rows([movers[i].velocity for i in stated])
        routes = {i: _route(m.route) for i, m in enumerate(movers) if m.route is not None}
        wrong = {
            "position": _rows_without(np.abs(positions) < LARGEST),
            "size": _rows_without((sizes > 0) & (sizes < LARGEST)),
            "velocity": _rows_without(np.abs(velocities) < LARGEST),
            "route": [i for i, route in routes.items() if not len(route)],
        }
        refused = {
            names[
                i
            ]: f"its {key} must be {_WANTED[key]}, not {reprlib.repr(getattr(movers[i], key))}"
            for key, rows in wrong.items()
            for i in rows
        }
        velocities[[mover.velocity is None for mover in movers]] = np.nan
        named = {names[i]: route for i, route in routes.items() if names[i] not in refused}
        if refused:
            good = [i for i, name in enumerate(names) if name not in refused]
            names, positions = [names[i] for i in good], positions[good]
            sizes, velocities = sizes[good], velocities[good]
        return cls(names, positions, sizes, velocities, named, refused)


def _numbered(names: list[str]) -> list[str]:
    """The second of a name gets a (2) after it, or the next number that no other has."""
    taken, counts, unique = set(names), collections.Counter[str](), []
    if len(taken) == len(names):
        return names
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        unique.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return unique


def _rows_without(holds: Bools) -> list[int]:
    return [] if holds.all() else np.flatnonzero(~holds.all(axis=1)).tolist()


def _array(value: Any) -> Floats:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)


def _rows(values: list[Any]) -> Floats:
    """(n, 3), with NaN for each value that is not three numbers."""
    if (rows := _array(values)).shape == (len(values), 3):
        return rows
    each = [row if (row := _array(value)).shape == (3,) else [np.nan] * 3 for value in values]
    return np.array(each).reshape(-1, 3)


def _route(value: Any) -> Floats:
    """Empty if it is wrong."""
    route = _array(value)
    is_good = route.shape[1:] == (4,) and (np.abs(route) < LARGEST).all()
    return route if is_good and (np.diff(route[:, 0]) > 0).all() else np.empty(0)
