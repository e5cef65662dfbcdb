"""The distinct ways that are known so far."""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, path_length
from tgpi.planning.problem import Problem
from tgpi.planning.routes.shaping import stages_of_shape
from tgpi.planning.routes.sliding import slide
from tgpi.planning.topology.ties import are_twins, differ_by_a_corner, widest_gap
from tgpi.planning.ways.parting import with_line_between

MOST_ROUNDS, SETTLED = 12, 1e-3
"""A path is pulled taut in at most this many rounds, or until one gains under this share."""
HALVINGS = 3
SECOND_CHANCE = 8
"""The twin of a path that led to nothing new may yet end elsewhere. One in this many is tried."""
NEAR_LENGTH, NEAR_DETOUR = 0.03, 0.5
"""Ways that only a corner parts are one, if the gap between them is within this share of their
length, or of how far they are from the first way."""


class Way(NamedTuple):
    key: int
    """Of the holes that span the altitude band."""
    taut: Floats
    """(n, 3), from the start to the goal: no path near it is much shorter."""

    @property
    def effort(self) -> float:
        """Decides which of two twins is kept: the length, and the rise and fall once more."""
        return path_length(self.taut) + float(np.abs(np.diff(self.taut[:, 2])).sum())


class Atlas:
    """No two of its ways are twins, or nearly so. Add the shortest path first."""

    def __init__(self, problem: Problem) -> None:
        self.ways: list[Way] = []
        self.pulled = 0
        """How many paths have been pulled taut, which is most of the work."""
        self._problem, self._passed_over = problem, 0
        self._fruitless: dict[int, list[Floats]] = {}

    def is_worth_trying(self, key: int, path: Floats) -> bool:
        """Whether a path is unlike the ways, and unlike the paths that slid into one of them."""
        if self._is_known(key, path):
            return False
        world, tried = self._problem.world, reversed(self._fruitless.get(key, []))
        if not any(are_twins(world, path, other) for other in tried):
            return True
        self._passed_over += 1
        return self._passed_over % SECOND_CHANCE == 0

    def add(self, key: int, path: Floats, apart: float = 0.0) -> None:
        """Pull a path taut. Keep it if it is a new way, or a better form of known ones.

        Args:
            apart: A new way must stray this far from each of the others, m.
        """
        problem, new = self._problem, Way(key, path)
        world, rays, margin = problem.world.geometry, problem.rays, problem.margin
        self.pulled += 1
        for _ in range(MOST_ROUNDS):
            before, taut = path_length(new.taut), self._tightened(new)
            new = Way(key, slide(world, rays, taut, margin, HALVINGS))
            if abs(before - path_length(new.taut)) < SETTLED * before:
                break
        alike = [i for i, way in enumerate(self.ways) if self._are_alike(way, new)]
        if not alike:
            if self.is_apart(new.taut, apart):
                self.ways.append(new)
            return
        self._fruitless.setdefault(key, []).append(path)
        if alike[0] and all(new.effort < self.ways[i].effort for i in alike):
            self.ways = [*(way for i, way in enumerate(self.ways) if i not in alike), new]

    def is_apart(self, path: Floats, apart: float) -> bool:
        """Whether a path strays this far from each way."""
        return not apart or all(widest_gap(path, way.taut) >= apart for way in self.ways)

    def _tightened(self, way: Way) -> Floats:
        """One round of shaping. It takes any free shortcut, even one beyond an obstacle.

        That must not lose the way, as it would from above a bridge to the straight line under it.
        """
        problem, tighten = self._problem, stages_of_shape()[0]
        world, rays = problem.world, problem.rays
        taut = tighten(world.geometry, rays, way.taut, problem.margin)
        if not self._is_known(way.key, taut) or are_twins(world, way.taut, taut):
            return taut
        lines = with_line_between(problem, rays.lines, way.taut, taut, [[way.taut], [taut]])
        if lines is None:
            return taut
        return tighten(world.geometry, rays._replace(lines=lines), way.taut, problem.margin)

    def _is_known(self, key: int, path: Floats) -> bool:
        world = self._problem.world
        return any(way.key == key and are_twins(world, path, way.taut) for way in self.ways)

    def _are_alike(self, a: Way, b: Way) -> bool:
        if a.key != b.key:
            return False
        if are_twins(world := self._problem.world, a.taut, b.taut):
            return True
        detour = min(widest_gap(way.taut, self.ways[0].taut) for way in (a, b))
        near = max(NEAR_LENGTH * path_length(a.taut), NEAR_DETOUR * detour)
        return widest_gap(a.taut, b.taut) < near and differ_by_a_corner(world, a.taut, b.taut)
