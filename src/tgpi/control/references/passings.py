"""The classes of manoeuvre, which differ in how they pass the mover that the way would meet."""

import collections
import enum
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.control.references.manoeuvres import WITHIN
from tgpi.sensing.movers.traffic import HALF

LOOKED_AT, MOST_OFFERED = 5, 3
"""So many of a class may be tried for their surcharge, and so many classes are offered."""
STANDING = 0.3
"""m/s."""


class Passing(enum.IntEnum):
    RETURNING, WAITING, ABOVE, BELOW, BEFORE, BEHIND = range(6)

    def describe(self, mover: str) -> str:
        if self is Passing.RETURNING:
            return "returning to the way"
        if self is Passing.WAITING:
            return f"waiting for {mover}"
        return f"passing {self.name.lower()} {mover}"


def passings_of(flights: Floats, box: Floats | None) -> Ints:
    """For (n, 2, k, 3) positions and velocities, and the mover's (k, 8) forecast."""
    if box is None:
        return np.full(len(flights), Passing.RETURNING)
    offsets = flights[:, 0] - box[:, :3]
    k, each = (offsets**2).sum(axis=2).argmin(axis=1), np.arange(len(flights))
    nearest, is_standing = offsets[each, k], (flights[each, 1, k] ** 2).sum(axis=1) < STANDING**2
    beside = np.where(nearest @ (box[-1, :3] - box[0, :3]) > 0, Passing.BEFORE, Passing.BEHIND)
    over = np.where(nearest[:, 2] > 0, Passing.ABOVE, Passing.BELOW)
    moving = np.where(np.abs(nearest[:, 2]) > box[k, HALF + 2], over, beside)
    return np.where(is_standing, Passing.WAITING, moving)


class Candidate(NamedTuple):
    cost: float
    row: int
    surcharge: float
    """The part of the cost that was added here."""


def best_of_each(
    flights: Floats, costs: Floats, box: Floats | None, surcharge: Callable[[Floats], float]
) -> dict[Passing, Candidate]:
    """The best first. There are none if the best flight is the first, which is the way itself."""
    rows = np.argsort(costs)[: np.isfinite(costs).sum()]
    kinds = np.where(rows > 0, passings_of(flights[rows], box), -1)
    found: dict[int, Candidate] = {}
    least, tries = math.inf, collections.Counter[int]()
    for i, kind in zip(rows.tolist(), kinds.tolist(), strict=True):
        if costs[i] >= least + WITHIN:
            break
        if kind not in found or (costs[i] < found[kind].cost and tries[kind] < LOOKED_AT):
            tries[kind] += 1
            more = surcharge(flights[i])
            new = Candidate(costs[i] + more, i, more)
            found[kind], least = min(new, found.get(kind, new)), min(least, new.cost)
    ranked = sorted(found.items(), key=lambda item: item[1])
    if not ranked or ranked[0][0] < 0:
        return {}
    near = [(Passing(kind), c) for kind, c in ranked if kind >= 0 and c.cost < least + WITHIN]
    return dict(near[:MOST_OFFERED])
