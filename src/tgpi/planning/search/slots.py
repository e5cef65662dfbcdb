"""The best few classes at each vertex, laid out so that the search looks them up with no branch."""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Records
from tgpi.jit import leaf

_NO_KEY = np.iinfo(np.int64).min
_SUMMARY = np.dtype([("best", "f8"), ("worst", "f8"), ("worst_slot", "i8")])


class Slots(NamedTuple):
    """Each array but the last is (vertices, classes). An empty slot has infinite cost."""

    keys: Ints
    costs: Floats
    nodes: Ints
    summaries: Records
    """(vertices,): the least and the greatest cost. They rule out most links at a glance."""


def empty_slots(vertices: int, classes: int) -> Slots:
    shape, summaries = (vertices, classes), np.zeros(vertices, _SUMMARY)
    summaries["best"] = summaries["worst"] = np.inf
    return Slots(
        np.full(shape, _NO_KEY), np.full(shape, np.inf), np.full(shape, -1, np.int32), summaries
    )


@leaf
def slot_for(slots: Slots, v: int, key: int) -> int:
    """The slot of this class at vertex v; else an empty one; else that of the worst class."""
    found = slots.summaries[v].worst_slot
    for slot in range(slots.keys.shape[1]):
        found = slot if slots.keys[v, slot] == key else found
    return found


@leaf
def cost_of(slots: Slots, v: int, key: int, otherwise: float) -> float:
    """The cost of this class at vertex v, if it has a slot there."""
    for slot in range(slots.keys.shape[1]):
        cost = slots.costs[v, slot]
        otherwise = cost if slots.keys[v, slot] == key else otherwise
    return otherwise


@leaf
def fill(slots: Slots, v: int, slot: int, key: int, cost: float, node: int) -> None:
    slots.keys[v, slot], slots.costs[v, slot], slots.nodes[v, slot] = key, cost, node
    worst, summary = 0, slots.summaries[v]
    for other in range(1, slots.keys.shape[1]):
        worst = other if slots.costs[v, other] > slots.costs[v, worst] else worst
    summary.best, summary.worst = min(summary.best, cost), slots.costs[v, worst]
    summary.worst_slot = worst
