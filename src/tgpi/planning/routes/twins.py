"""Keeping twins off the offer: ways that pass a line on different sides, in open air."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.planning.problem import Problem
from tgpi.planning.topology.lines import Passings, pass_lines
from tgpi.planning.topology.ties import is_divided


class Offer:
    """Paths from one point, by key. An obstacle parts each from every other.

    Args:
        taut: The paths are shaped. Of two twins, one has then been drawn up against the line.
    """

    def __init__(self, problem: Problem, taut: bool = False) -> None:
        self._world, self._lines = problem.world, problem.rays.lines
        self._clear_of_line = problem.world.safety_distance + problem.margin if taut else math.inf
        self._passings: dict[int, dict[int, Passings]] = {}  # by the rays' part of the key

    def add(self, key: int, path: Floats) -> bool:
        """Take an (n, 3) path, unless it is the twin of one that is on offer."""
        passings, group = self._place(key, path)
        if is_new := key not in group and self._is_parted(key, passings, group):
            group[key] = passings
        return is_new

    def could_stand_for(self, key: int, path: Floats) -> bool:
        """Whether a path is no twin of any other class than its own."""
        return self._is_parted(key, *self._place(key, path))

    def _place(self, key: int, path: Floats) -> tuple[Passings, dict[int, Passings]]:
        passings = pass_lines(self._lines, path)
        of_rays = key - int(passings.crossings @ self._lines.keys)
        return passings, self._passings.setdefault(of_rays, {})

    def _is_parted(self, key: int, passings: Passings, group: dict[int, Passings]) -> bool:
        others = (other for other_key, other in group.items() if other_key != key)
        return all(self._differ(passings, other) for other in others)

    def _differ(self, a: Passings, b: Passings) -> bool:
        clear = np.minimum(a.distances, b.distances) > self._clear_of_line
        parted = (clear & (a.crossings != b.crossings)).any()
        return bool(parted or is_divided(self._world, a, b).any())
