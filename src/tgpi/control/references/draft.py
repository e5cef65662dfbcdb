"""A route that is shaped a stage at a time, and how much of that one cycle may do."""

from tgpi.arrays import Floats, Ints
from tgpi.planning.problem import Problem
from tgpi.planning.routes.shaping import ROUNDS, stages_of_shape
from tgpi.scenario.settings import Scenario

WORK = 200
"""What a cycle may spend on a route: the points of the tree's path, times the stages.

It is a count and no clock, so that the same states give the same commands on any machine.
"""
FIRST_WORK = 250
"""A first cycle that was not prepared for shapes all classes if their paths have so few points."""
CLOSING = 2
"""The stages after the rounds of shaping: rounding the corners, and timing the route."""
CHEAP_ROOM = 0.3
"""A quadrotor's route keeps three margins, up to this much, m. That costs next to no length, and
puts the route in the middle of a narrow gap."""


def room_for(scenario: Scenario, margin: float) -> float:
    """What routes keep where they can."""
    return max(margin, min(3 * margin, CHEAP_ROOM)) if scenario.vehicle.is_quadrotor else margin


def rounds_in_one_cycle(path: Floats) -> int:
    """For a route that is needed at once. After any round it is free, and only a little longer."""
    return min(max(WORK // len(path) - CLOSING, 1), ROUNDS)


class Draft:
    """The route of a class, until it is put on offer.

    Args:
        flown: The signature of the flight up to where the tree's `path` begins.
        margin: That which it is shaped for.
    """

    def __init__(self, key: int, flown: Ints, path: Floats, margin: float, rounds: int) -> None:
        self.key, self.flown, self.path, self.margin = key, flown, path, margin
        self._points, self._stages = len(path), stages_of_shape(rounds)

    @property
    def pace(self) -> int:
        """How many stages a cycle may do. A route that keeps many corners is slow to shape."""
        return max(WORK // max(self._points, 2 * len(self.path)), 1)

    @property
    def is_shaped(self) -> bool:
        return not self._stages

    def shape_on(self, problem: Problem, room: float) -> None:
        """Do the next stage."""
        self.path = self._stages.pop(0)(problem.world.geometry, problem.rays, self.path, room)
