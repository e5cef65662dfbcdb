"""The controller, flying whatever a navigator orders in each cycle."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.controller import Controller
from tgpi.control.references.live_set import LiveSet
from tgpi.control.safety.hold import LEAST_WAIT
from tgpi.control.safety.wind_limit import WindLimit
from tgpi.missions.column import TOO_NEAR, hazard_beside
from tgpi.missions.course import Course, Submit, at_once
from tgpi.missions.errand import Moment
from tgpi.missions.legs import Leg, LegPlanner
from tgpi.missions.lift import Vertical
from tgpi.missions.navigator import NO_PAD, Navigator
from tgpi.missions.pads import Pads
from tgpi.missions.plans import ground_of, home_of, skips_blocked, steps_of, world_of
from tgpi.missions.progress import Phase
from tgpi.planning.tree import Tree
from tgpi.scenario.mission import Step
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.traffic import SEEN, Forecast
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import Wind
from tgpi.world.queries import room_at

FORESIGHT = 10.0
"""Pads and waypoints are judged by the movers that a vehicle this fast could reach, m/s."""
STAYING = Phase.HOLDING, Phase.PAUSED, Phase.HOVERING


class Steered(Controller):
    """The cycle of a `MissionPilot`, which describes the arguments."""

    def __init__(
        self,
        scenario: Scenario,
        tree: Tree | None = None,
        seed: int = 0,
        *,
        submit: Submit = at_once,
        lands: bool = True,
    ) -> None:
        world, steps = world_of(scenario, tree), steps_of(scenario)
        self._planner, self._submit = LegPlanner(scenario, seed, world), submit
        self._leg: Leg | None = self._planner.hover(scenario.goal.position)
        super().__init__(self._leg.scenario, self._leg.tree, seed)
        self._stated, self.home = scenario, home_of(scenario, world)
        """(3,): the point on the ground that `return_home` lands on."""
        self._pads = Pads(world, ground_of(scenario, world))
        self._look_down()
        skips = skips_blocked(scenario)
        self._navigator = Navigator(
            self._course(steps), self._planner, self._pads, scenario.controller, skips, lands
        )
        self._wind_limit = WindLimit(self._model.max_control)
        self._last: tuple[Command, float] | None = None
        self._now: Moment | None = None

    @property
    def phase(self) -> Phase:
        """As of the last cycle."""
        return self._navigator.phase

    @property
    def step(self) -> Step | None:
        """The one under way, which `land` or `return_home` may have added; None after the last."""
        return self._navigator.course.step

    @property
    def leg(self) -> Leg | None:
        """The leg that the last cycle flew; None on the ground and in a column above it."""
        return self._leg

    def forget(self, *, keep_air: bool = False, push: Any = None) -> None:
        """As for any controller. Unless `keep_air`, someone else is flying."""
        super().forget(keep_air=keep_air, push=push)
        self._navigator.is_adrift |= not keep_air

    def _course(self, steps: Iterable[Step]) -> Course:
        return Course(tuple(steps), self._planner, self._submit)

    def _look_down(self) -> None:
        """Have the sensor remember what stands on the ground, under the fence's floor too."""
        if self._sight:
            self._sight.looks_down, self._planner.slopes = True, self._sight.slopes
            self._pads.view = self._sight.slopes[0], self._sight.sensor.range[1]
            self._pads.world = self._sight.join(self._planner.world)

    def _inherit(self, old: Any) -> None:
        super()._inherit(old)
        self._look_down()

    def _decide(self, state: Floats, time: float, conditions: Conditions, wind: Wind) -> Command:
        navigator, (last, before) = self._navigator, self._last or (None, time)
        forecast = _of_movers(self._traffic.forecast(state[0], FORESIGHT, time + self._model.delay))
        tuning, seconds = self._execution.tuning, min(max(time - before, 0.0), 1.0)
        if navigator.lift.is_standing:  # which shows nothing of the air
            conditions = Conditions.stated(self._model, conditions.position_error)
        if self._leg is None or not last:
            tuning.update(conditions, wind)
        now = Moment(state, time, seconds, tuning, forecast, self._why_blind(state, time), last)
        self._now = now

        if isinstance(order := navigator.order(now), Vertical):
            self._leg, command = None, self._in_column(order, now, wind)
        else:
            if order is not self._leg:
                self._steer(order.scenario, order.tree)
            onward = navigator.course.onward() if order is navigator.course.leg else None
            cast(LiveSet, self._execution.references).go_on(onward)
            self._leg, command = order, super()._decide(state, time, conditions, wind)
            command = self._on_leg(command)
        self._last = command, time
        return command

    def _in_column(self, order: Vertical, now: Moment, wind: Wind) -> Command:
        command = order.column.command(order.move, now)
        if self._navigator.lift.is_standing:
            self._observer.forget()  # the ground's push is no wind
            status = Status.ARRIVED if self.phase is Phase.LANDED else Status.GROUNDED
            return replace(command, status=status, route=None, risk=0.0, reason=order.objection)
        if reason := self._wind_limit(wind):
            return replace(command, status=Status.WIND_LIMIT, risk=1.0, reason=reason)
        if now.blindness:
            return replace(command, status=Status.BLIND, risk=1.0, reason=now.blindness)
        return replace(command, reason=order.objection, is_routine=order.objection != TOO_NEAR)

    def _on_leg(self, command: Command) -> Command:
        """Only the end of the mission is an arrival, and to stay somewhere has a risk too."""
        navigator, error, risk = self._navigator, self._execution.tuning.error, command.risk
        if not command.reason:
            is_routine = navigator.note not in (NO_PAD, TOO_NEAR)
            command = replace(command, reason=navigator.note, is_routine=is_routine)
        if command.status is not Status.ARRIVED:
            return command
        if navigator.phase in STAYING:
            assert self._leg
            room = room_at(self._pads.world.geometry, tuple(self._leg.end), 3 * error.margin)
            seconds = max(self.step.hold if self.step else 0.0, LEAST_WAIT)
            risk = 1 - (1 - risk) * math.exp(-hazard_beside(error, room, seconds))
        status = Status.RISKY if risk > self._stated.controller.max_risk else Status.FLYING
        is_over = navigator.phase is Phase.HOVERING
        return replace(command, status=Status.ARRIVED if is_over else status, risk=risk)


def _of_movers(forecast: Forecast) -> Forecast:
    """Without what is not yet known to move. That is remembered, and so counts as an obstacle."""
    names, given = forecast.names, forecast.given
    kept = [i for i, name in enumerate(names) if i < given or name.startswith(SEEN)]
    return forecast._replace(names=[names[i] for i in kept], boxes=forecast.boxes[:, kept].copy())
