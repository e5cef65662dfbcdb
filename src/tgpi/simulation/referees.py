"""Judging a simulated flight, step by step."""

import enum
import math
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.column import HARD
from tgpi.missions.pilot import MissionPilot
from tgpi.missions.progress import Phase
from tgpi.scenario.settings import Scenario
from tgpi.simulation.ground import Airfield, GroundContact
from tgpi.world.ground import reaches_ground
from tgpi.world.world import World


class Outcome(enum.Enum):
    """How a flight ended."""

    ARRIVED = "arrived"
    """At the goal, or at the end of a mission."""
    COLLIDED = "collided"
    """It came within the safety distance of an obstacle, or hit the ground."""
    LEFT_FENCE = "left the fence"
    TIMED_OUT = "timed out"


class GoalReferee:
    """Of a flight from a start to a goal."""

    unit, is_parked = "m", False

    def __init__(self, scenario: Scenario, world: World, state: Floats) -> None:
        self._goal, self._world, start = scenario.goal, world, state[: scenario.dimensions]
        self._ground, self._distance = GroundContact(world, start), self._left(state)
        self.total = math.ceil(self._distance)
        self.outcome = Outcome.ARRIVED if self._distance <= self._goal.radius else None

    def done(self, state: Floats) -> int:
        """How much of `total` is behind the vehicle."""
        return int(self._distance - self._left(state))

    def judge(self, before: Floats, passed: Floats, state: Floats, control: Floats) -> int:
        """How many of the `passed` states the flight lasted for. It sets `outcome` if it ended."""
        self._ground.bear(state, passed)
        points = np.vstack([before, passed])[:, : self._world.dimensions]
        failed = ~self._world.is_free(points[:-1], points[1:])
        gaps = np.linalg.norm(points[1:] - self._goal.position, axis=1)
        if not (ended := failed | (gaps <= self._goal.radius)).any():
            return len(passed)
        last = int(ended.argmax())
        self.outcome = _failure(self._world, points[last + 1]) if failed[last] else Outcome.ARRIVED
        return last + 1

    def record(self) -> dict[str, Any]:
        """More fields of the `Flight`."""
        return {}

    def _left(self, state: Floats) -> float:
        return math.dist(state[: self._world.dimensions], self._goal.position)


class MissionReferee:
    """Only a take-off or a landing may come near the ground, or pass under the fence's floor."""

    unit = "step"

    def __init__(
        self, scenario: Scenario, world: World, state: Floats, pilot: MissionPilot
    ) -> None:
        self._world, self._pilot, self._field = world, pilot, Airfield(scenario, world, state)
        self.total = len(pilot.steps)
        self.outcome: Outcome | None = None
        self._steps: list[int] = []
        self._phases: list[Phase] = []
        self._touch: float | None = None

    @property
    def is_parked(self) -> bool:
        """What runs into a vehicle that stands is no fault of its flight."""
        return self._field.is_standing

    def done(self, state: Floats) -> int:
        return self._pilot.index

    def judge(self, before: Floats, passed: Floats, state: Floats, control: Floats) -> int:
        """As for a goal. After its last touch-down, the flight lasts until the pilot knows it."""
        pilot, field = self._pilot, self._field
        self._steps.append(min(pilot.index, len(pilot.steps) - 1) if pilot.is_on_course else -1)
        self._phases.append(pilot.phase)
        is_low, count = pilot.leg is None, len(passed)
        if (touch := field.bear(state, passed, control[2] > 0)) is not None:
            self._touch, count = touch[1], touch[0] + 1
            if not is_low or touch[1] > HARD:
                self.outcome = Outcome.COLLIDED
                return count
            pilot.touched_down()
        points = np.vstack([before, passed])[:, :3]
        failed = ~self._world.is_free(points[:-1], points[1:])
        if failed.any() and not (is_low and field.is_clear(points[-1])):
            last = int(failed.argmax())
            self.outcome = _failure(self._world, points[last + 1])
            if is_low and field.is_inside(points[-1]):
                self.outcome = Outcome.COLLIDED
            return last + 1
        if pilot.phase in (Phase.LANDED, Phase.HOVERING):
            self.outcome = Outcome.ARRIVED
        return len(passed)

    def record(self) -> dict[str, Any]:
        steps, phases = self._steps, self._phases
        return {
            "steps": np.array(steps + steps[-1:]),
            "phases": (*phases, *phases[-1:]),
            "visits": self._pilot.visits,
            "touchdown_speed": self._touch,
        }


def _failure(world: World, end: Floats) -> Outcome:
    collided = world.in_fence(end) or (reaches_ground(world.geometry) and end[2] < world.low[2])
    return Outcome.COLLIDED if collided else Outcome.LEFT_FENCE
