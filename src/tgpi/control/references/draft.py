"""A route that is shaped a stage at a time, and how much of that one cycle may do."""

from tgpi.arrays import Floats, Ints
from tgpi.planning.problem import Problem
from tgpi.planning.routes.shaping import ROUNDS, stages_of_shape

WORK = 200
"""What a cycle may spend on a route: the points of the tree's path, times the stages.

It is a count and no clock, so that the same states give the same commands on any machine.
"""
FIRST_WORK = 250
"""A first cycle that was not prepared for shapes all classes if their paths have so few points."""
CLOSING = 2
"""The stages after the rounds of shaping: rounding the corners, and timing the route."""


def stages_per_cycle(path: Floats) -> int:
    return max(WORK // len(path), 1)


def rounds_in_one_cycle(path: Floats) -> int:
    """For a route that is needed at once. After any round it is free, and only a little longer."""
    return min(max(stages_per_cycle(path) - CLOSING, 1), ROUNDS)


class Draft:
    """The route of a class, until it is put on offer.

    Args:
        flown: The signature of the flight up to where the tree's `path` begins.
        margin: That which it is shaped for.
    """

    def __init__(self, key: int, flown: Ints, path: Floats, margin: float, rounds: int) -> None:
        self.key, self.flown, self.path, self.margin = key, flown, path, margin
        self.pace, self._stages = stages_per_cycle(path), stages_of_shape(rounds)

    @property
    def is_shaped(self) -> bool:
        return not self._stages

    def shape_on(self, problem: Problem, room: float) -> None:
        """Do the next stage."""
        self.path = self._stages.pop(0)(problem.world.geometry, problem.rays, self.path, room)
