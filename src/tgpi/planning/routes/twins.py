"""Keeping twins off the offer: ways that pass a line on different sides, in open air."""

from collections.abc import Sequence

from tgpi.arrays import Floats
from tgpi.planning.problem import Problem
from tgpi.planning.topology.lines import Passings, pass_lines
from tgpi.planning.topology.ties import is_divided


def distinct(
    problem: Problem, keys: Sequence[int], paths: Sequence[Floats], first: int
) -> list[int]:
    """The places of the paths that are no twin of an earlier one, in the order to offer them.

    The `first` paths stay in front. Of the rest, those that pass the lines in a new manner come
    before those that differ only at tall obstacles, which a city has no end of.
    """
    lines = problem.rays.lines
    leading: list[int] = []
    others: list[int] = []
    kept: dict[int, list[Passings]] = {}
    manners: set[int] = set()
    for place, (key, path) in enumerate(zip(keys, paths, strict=True)):
        passings = pass_lines(lines, path)
        manner = int(passings.crossings @ lines.keys)
        rivals = kept.setdefault(key - manner, [])
        if all(is_divided(problem.world, passings, rival).any() for rival in rivals):
            (leading if place < first or (rivals and manner not in manners) else others).append(
                place
            )
            rivals.append(passings)
            manners.add(manner)
    return leading + others
