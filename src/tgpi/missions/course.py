"""Steps in order, with their legs planned a little ahead of the vehicle."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

import numpy as np

from tgpi.arrays import Floats, path_length
from tgpi.control.references.fitter import Onward
from tgpi.missions.legs import Leg, LegPlanner
from tgpi.planning.detours.corners import round_corner
from tgpi.scenario.mission import Step
from tgpi.vehicles.reduced import control_limit

Submit = Callable[[Callable[[], Leg]], "Future[Leg]"]
"""Has a leg planned, as the `submit` of an executor does."""
TURNING = 0.9
"""The vehicle turns to the next leg within this share of a waypoint's radius."""
MOST_AHEAD = 12
"""Legs are planned until they leave room to stop, but never more than this many."""


def at_once(job: Callable[[], Leg]) -> "Future[Leg]":
    """The `Submit` of the library, which is repeatable."""
    future: Future[Leg] = Future()
    future.set_result(job())
    return future


class Course:
    """A leg starts where the one before it ends, so a change to one drops all that follow."""

    def __init__(self, steps: Sequence[Step], planner: LegPlanner, submit: Submit) -> None:
        self.steps, self.index = tuple(steps), 0
        self._planner, self._submit = planner, submit
        self._legs: list[Future[Leg]] = []
        self._onward: tuple[int, Onward | None] = 0, None

    @property
    def step(self) -> Step | None:
        """The one under way; None once all are done."""
        return self.steps[self.index] if self.index < len(self.steps) else None

    @property
    def has_leg(self) -> bool:
        """Whether its leg has been asked for."""
        return bool(self._legs)

    @property
    def leg(self) -> Leg | None:
        """Its leg, once that is ready."""
        return self._legs[0].result() if self._legs and self._legs[0].done() else None

    def plan(self, start: Floats, target: Floats, radius: float) -> None:
        """Ask for a new leg for the step under way."""
        self.drop_legs()
        self._ask(start, target, radius, self.steps[self.index].speed)

    def drop_legs(self) -> None:
        for future in self._legs:
            future.cancel()
        self._legs, self._onward = [], (0, None)

    def advance(self) -> None:
        """Go on to the next step, with its leg if that has been asked for."""
        self.index, self._legs, self._onward = self.index + 1, self._legs[1:], (0, None)

    def onward(self) -> Onward | None:
        """Plan ahead. Returns what follows the step under way, if that is flown through."""
        legs = self._ready()
        if len(legs) != self._onward[0]:
            self._onward = len(legs), self._joined(legs)
        return self._onward[1]

    def _ask(self, start: Floats, target: Floats, radius: float, speed: float | None) -> None:
        self._legs.append(self._submit(partial(self._planner.plan, start, target, radius, speed)))

    def _ready(self) -> list[Leg]:
        """The legs that are planned, from the one under way on. One more is asked for if needed."""
        legs: list[Leg] = []
        for future in self._legs:
            if not future.done():
                return legs
            legs.append(future.result())
        following = self.steps[self.index + len(legs) : self.index + len(legs) + 1]
        kinds = {step.kind for step in self.steps[self.index : self.index + len(legs) + 1]}
        # The place of a landing is chosen on arrival, by what is known then.
        if legs and following and "land" not in kinds and len(legs) <= MOST_AHEAD:
            vehicle, step = legs[0].scenario.vehicle, following[0]
            room_to_stop = vehicle.speed * (1 + vehicle.speed / control_limit(vehicle))
            if sum(path_length(leg.path) for leg in legs[1:]) < room_to_stop:
                self._ask(legs[-1].end, np.array(step.position), step.radius, step.speed)
        return legs

    def _joined(self, legs: list[Leg]) -> Onward | None:
        path, speed = np.empty((0, 3)), np.inf
        for step, leg, after in zip(self.steps[self.index :], legs, legs[1:], strict=False):
            reach = TURNING * leg.scenario.goal.radius
            # A ball that the vehicle could be blown past is safer to stop in.
            if step.hold or leg.blocked or after.blocked or reach < 0.5 * self._planner.margin:
                break
            path = round_corner(path, after.path, reach) if len(path) else after.path
            speed = min(speed, after.scenario.vehicle.speed)
        return Onward(path, speed, TURNING * legs[0].scenario.goal.radius) if len(path) else None
