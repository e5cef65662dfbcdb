"""A thing that moves, as users give it and get it back."""

import collections
import reprlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import LARGEST, Floats
from tgpi.errors import TgpiError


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
        names, counts = [], collections.Counter[str]()
        for name in (str(mover.name) for mover in movers):
            counts[name] += 1
            names.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
        positions, sizes = _rows([m.position for m in movers]), _rows([m.size for m in movers])
        has_velocity = np.array([mover.velocity is not None for mover in movers], bool)
        velocities = np.full_like(positions, np.nan)
        velocities[has_velocity] = _rows([m.velocity for m in movers if m.velocity is not None])
        routes = {i: _route(m.route) for i, m in enumerate(movers) if m.route is not None}

        refused, is_good = {}, np.ones(len(movers), bool)
        for key, wanted, holds in (
            ("position", "3 finite numbers", (np.abs(positions) < LARGEST).all(axis=1)),
            ("size", "3 finite numbers above 0", ((sizes > 0) & (sizes < LARGEST)).all(axis=1)),
            (
                "velocity",
                "3 finite numbers",
                (np.abs(velocities) < LARGEST).all(axis=1) | ~has_velocity,
            ),
            (
                "route",
                "finite rows of a rising time, x, y and z",
                np.array([len(routes.get(i, "1")) > 0 for i in range(len(movers))], bool),
            ),
        ):
            for i in np.flatnonzero(~holds):
                refused[names[i]] = (
                    f"its {key} must be {wanted}, not {reprlib.repr(getattr(movers[i], key))}"
                )
            is_good &= holds
        named = {names[i]: route for i, route in routes.items() if is_good[i]}
        good = [name for name, keep in zip(names, is_good.tolist(), strict=True) if keep]
        return cls(good, positions[is_good], sizes[is_good], velocities[is_good], named, refused)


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
