"""What a pilot had seen of the obstacles, and when."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.scenario.settings import Scenario
from tgpi.sensing.memory import voxel_size

INTERVAL = 0.25
"""The least seconds of flight between two looks at the pilot's memory."""
POINTS_A_SECOND = 50_000
"""A larger memory is looked at less often, so that a flight is not slowed."""
MOST_CELLS = 400_000
"""Beyond this, the cells become twice as wide."""
_BITS = 21
_SHIFTS, _HALF = _BITS * np.arange(3), 2 ** (_BITS - 1)


@dataclass(frozen=True, eq=False)
class Sightings:
    """The cells of a grid in which the pilot remembered an obstacle at some time."""

    points: Floats
    """(n, 3): the first point that was seen in each, m."""
    since: Floats
    """(n,): when it was first remembered, s."""
    until: Floats
    """(n,): when it was forgotten for good, s; infinite if it never was."""
    edge: float
    """Of a cell, m."""


class SightingLog:
    """Follows the method `remembered` of a pilot that has one, and a sensor."""

    def __init__(self, scenario: Scenario, pilot: Any) -> None:
        self._remembered = getattr(pilot, "remembered", None) if scenario.sensor else None
        self._edge, self._due = voxel_size(scenario.vehicle.safety_distance), 0.0
        self._keys, self._points = np.empty(0, np.int64), np.empty((0, 3))
        self._since, self._until = np.empty(0), np.empty(0)

    @property
    def sightings(self) -> Sightings | None:
        found = Sightings(self._points, self._since, self._until, self._edge)
        return found if self._remembered else None

    def look(self, time: float) -> None:
        """Take note of what is remembered now, if that is due."""
        if not self._remembered or time < self._due:
            return
        points = self._remembered(2**31)
        self._due = time + max(INTERVAL, len(points) / POINTS_A_SECOND)
        keys, first = np.unique(self._keys_of(points), return_index=True)
        places = np.searchsorted(self._keys, keys)
        is_new = np.append(self._keys, -1)[places] != keys
        self._until = np.minimum(self._until, time)
        self._until[places[~is_new]] = math.inf
        places = places[is_new]
        self._keys = np.insert(self._keys, places, keys[is_new])
        self._points = np.insert(self._points, places, points[first[is_new]], axis=0)
        self._since = np.insert(self._since, places, time)
        self._until = np.insert(self._until, places, math.inf)
        while len(self._keys) > MOST_CELLS:
            self._coarsen()

    def _keys_of(self, points: Floats) -> Ints:
        cells = (np.floor(points / self._edge).astype(np.int64) + _HALF) % (2 * _HALF)
        return (cells << _SHIFTS).sum(axis=1)

    def _coarsen(self) -> None:
        self._edge *= 2
        keys = self._keys_of(self._points)
        order = np.lexsort((self._since, keys))
        self._keys, first = np.unique(keys[order], return_index=True)
        self._points, self._since = self._points[order[first]], self._since[order[first]]
        self._until = np.maximum.reduceat(self._until[order], first)
