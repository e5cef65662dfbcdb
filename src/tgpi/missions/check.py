"""The check before flight: each leg's length, time and risk, on the map alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, in_3d, path_length
from tgpi.control.forecast import assessed_routes
from tgpi.control.methods import METHODS
from tgpi.control.references.reference import HAZARD, SECONDS, make_reference
from tgpi.control.references.timing import stopping_distance
from tgpi.control.safety.risk import choose
from tgpi.control.tuning import Tuning
from tgpi.missions.column import Column, Move, hazard_beside
from tgpi.missions.course import TURNING
from tgpi.missions.errand import Moment
from tgpi.missions.legs import SEALED, Leg
from tgpi.missions.pads import Pad, Pads
from tgpi.missions.plans import ground_of, plan_legs, steps_of
from tgpi.planning.detours.corners import round_corner
from tgpi.planning.paths import nearest_along, part_of
from tgpi.planning.tree import Route
from tgpi.progress import progress_bar
from tgpi.scenario.mission import Step
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.traffic import NO_MOVERS
from tgpi.world.faults import fault
from tgpi.world.queries import room_at
from tgpi.world.world import World

NO_ROUTE = "is cut off: no route on the map leads there"


@dataclass(frozen=True, eq=False)
class CheckedLeg:
    """What to expect of one step of a mission."""

    step: Step
    path: Floats
    """(n, 3): the route that would be chosen, from or to the ground for a take-off or a landing.
    It is empty if the step is left out."""
    seconds: float = 0.0
    """With the step's hold."""
    risk: float = 0.0
    """The chance of a collision, in the scenario's noise."""
    problem: str = ""
    """Why the step's point is not free or cannot be reached, if that is so."""
    nearest: tuple[float, ...] | None = None
    """Then, the nearest point that is free, or that can be reached."""
    is_cut_off: bool = False
    """Whether no route leads to a point that is free, or to any place to land near it."""

    @property
    def length(self) -> float:
        """m."""
        return path_length(self.path)


class _Way(NamedTuple):
    """A leg, and the route that it would be flown by."""

    step: Step
    leg: Leg
    path: Floats
    tuning: Tuning


def check_mission(scenario: Scenario, seed: int = 0, *, progress: bool = False) -> list[CheckedLeg]:
    """Plan every step. What a sensor might find, and what moves, is not allowed for.

    Raises:
        TgpiError: There is no room to take off.
    """
    checker, planned = _Checker(scenario), []
    with progress_bar("planning", len(steps_of(scenario)), "leg", progress) as bar:
        for step, leg in plan_legs(scenario, seed):
            planned.append((step, checker.way(step, leg) if leg else None))
            bar.update()
    ways = [way for _, way in planned if way]
    flown = iter(map(checker.flown, ways, [*ways[1:], None]))
    legs = [next(flown) if way else CheckedLeg(step, np.empty((0, 3))) for step, way in planned]
    return [checker.with_problem(leg, way) for leg, (_, way) in zip(legs, planned, strict=True)]


def total_risk(legs: Sequence[CheckedLeg]) -> float:
    """The chance of a collision on any of them."""
    return 1 - math.prod(1 - leg.risk for leg in legs)


class _Checker:
    """`flown` takes the legs in order, since each begins at the speed at which the last ended."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings, self._world = scenario.controller, World.of(scenario)
        self._pads = Pads(self._world, ground_of(scenario, self._world))
        self._tunings: dict[float, Tuning] = {}
        self._speed = 0.0

    def way(self, step: Step, leg: Leg) -> _Way:
        """The class that the controller would choose."""
        speed, settings = leg.scenario.vehicle.speed, self._settings
        if speed not in self._tunings:
            self._tunings[speed] = Tuning(leg.scenario, METHODS["tgpi"])
        tuning, path = self._tunings[speed], leg.path
        if len(path) > 2 and (routes := assessed_routes(leg.scenario, leg.tree, tuning)):
            limit = min(settings.max_risk, settings.hold_risk)
            path = in_3d(routes[choose([promise for _, promise in routes], None, limit)][0].points)
        return _Way(step, leg, path, tuning)

    def flown(self, way: _Way, after: _Way | None) -> CheckedLeg:
        step, path, error = way.step, way.path, way.tuning.error
        is_through = after and not (step.hold or way.leg.blocked or after.leg.blocked)
        is_through = is_through and after and "land" not in (step.kind, after.step.kind)
        seconds, hazard = self._along(way, after if is_through else None)
        survival = math.exp(-hazard)
        if step.hold and step.kind != "land":
            room = room_at(self._world.geometry, tuple(path[-1].tolist()), 3 * error.margin)
            survival *= math.exp(-hazard_beside(error, room, step.hold))
        if step.kind in ("takeoff", "land"):
            gate = path[0 if step.kind == "takeoff" else -1]
            pad = Pad(np.r_[gate[:2], self._pads.ground.under(gate)], gate)
            move = Move.UP if step.kind == "takeoff" else Move.DOWN
            column, state = Column(self._pads, pad, self._settings), np.zeros((3, 3))
            state[0] = pad.foot if move is Move.UP else pad.gate
            seconds += column.seconds(move, state[0, 2], error)
            now = Moment(state, 0.0, 0.0, way.tuning, NO_MOVERS, "", None)
            survival *= 1 - column.command(move, now).risk
            path = np.vstack([pad.foot, path] if move is Move.UP else [path, pad.foot])
        return CheckedLeg(step, path, seconds + step.hold, 1 - survival)

    def with_problem(self, checked: CheckedLeg, way: _Way | None) -> CheckedLeg:
        step, world = checked.step, self._world
        blocked = way.leg.blocked if way else SEALED
        if step.kind == "land":
            problem = "is no clear place to land" + ", nor is any near it" * (way is None)
            nearest, is_cut_off = checked.path[-1] if way else None, blocked == SEALED
            problem = NO_ROUTE if way and is_cut_off else problem
        elif not world.is_free(step.position):
            problem, nearest = fault(world, step.position), world.nearest_free(step.position)
            blocked, is_cut_off = problem, False
        else:
            problem, nearest, is_cut_off = NO_ROUTE, checked.path[-1] if way else None, True
        if not blocked:
            return checked
        point = None if nearest is None else tuple(nearest.tolist())
        return replace(checked, problem=problem, nearest=point, is_cut_off=is_cut_off)

    def _along(self, way: _Way, after: _Way | None) -> tuple[float, float]:
        """The seconds and the hazard of a route: to a stop, or round the corner into the next."""
        path, limits, entry, self._speed = way.path, way.tuning.tracker.limits, self._speed, 0.0
        if (length := path_length(path)) < 1e-3:
            return 0.0, 0.0
        end = length
        if after and path_length(after.path) > 1e-3:
            reach = TURNING * way.leg.scenario.goal.radius
            needed = stopping_distance(limits, min(limits.speed, after.tuning.tracker.limits.speed))
            path = round_corner(path, part_of(after.path, 0.0, needed + 2 * reach), reach)
            end = nearest_along(path, tuple(way.path[-1].tolist()), length)[1]
        setting = way.leg.scenario, self._world.geometry, way.tuning.error, limits
        track, profile, *_ = make_reference(Route(path, ()), *setting, slow=True)
        seconds, hazard = (
            float(column[0] - np.interp(end, track.arc, column))
            for column in profile.T[[SECONDS, HAZARD]]
        )
        self._speed = float(np.interp(end, track.arc, track.speed)) if after else 0.0
        gain = max(track.speed[0] - entry, 0.0)  # a track begins at full speed
        return seconds + gain**2 / (2 * limits.acceleration * track.speed[0]), max(hazard, 0.0)
