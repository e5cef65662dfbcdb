"""The controller, flying a whole mission."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from tgpi.arrays import Floats, finite_vector
from tgpi.control.command import Command, Status
from tgpi.control.controller import Controller
from tgpi.control.references.live_set import LiveSet
from tgpi.control.references.timing import stopping_distance
from tgpi.control.safety.hold import LEAST_WAIT
from tgpi.control.safety.wind_limit import WindLimit
from tgpi.errors import TgpiError
from tgpi.missions.column import TOO_NEAR, hazard_beside
from tgpi.missions.course import Course, Submit, at_once
from tgpi.missions.errand import Moment
from tgpi.missions.legs import Leg, LegPlanner
from tgpi.missions.lift import Vertical
from tgpi.missions.navigator import NO_PAD, Navigator, way_home
from tgpi.missions.pads import Pads
from tgpi.missions.plans import ground_of, home_of, steps_of, world_of
from tgpi.missions.progress import Phase, Visit
from tgpi.planning.tree import Tree
from tgpi.scenario.mission import MAX_STEPS, Step
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.traffic import SEEN, Forecast
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import Wind
from tgpi.world.queries import room_at
from tgpi.world.world import describe

FORESIGHT = 10.0
"""Near a pad, movers are forecast as for a vehicle this fast, which takes in farther ones, m/s."""
STAYING = Phase.HOLDING, Phase.PAUSED, Phase.HOVERING


class MissionPilot(Controller):
    """A `Controller` that goes through a mission's steps, from the ground to the ground.

    A vehicle that stands stays on the ground until `takeoff`. One in the air sets off at once.
    Every method is for the time between two cycles, and takes effect in the next.

    Call `forget()` before each cycle whose last tape was not obeyed, as while a pilot or an
    autopilot's own mode flies. The mission then stands still. From the first cycle without it,
    the step that was interrupted is planned anew from wherever the vehicle is.

    Args:
        scenario: With no `mission`, its goal is the only waypoint, and home is under its start.
        tree: From `tgpi.plan`. It only saves building the world again.
        seed: The same seed and the same states give the same commands.
        submit: Has legs planned in the background, as `ThreadPoolExecutor(1).submit` does. The
            vehicle hovers while its leg is not ready. By default they are planned in the cycle.
        lands: With False, the vehicle stays over a clear pad in `Phase.LANDING`, for an autopilot
            to land it. Then call `touched_down`.
    """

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
        skips = bool(scenario.mission and scenario.mission.blocked == "skip")
        self._navigator = Navigator(
            self._course(steps), self._planner, self._pads, scenario.controller, skips, lands
        )
        self._wind_limit = WindLimit(self._model.max_control)
        self._last: tuple[Command, float] | None = None
        self._now: Moment | None = None
        self._requests: list[Callable[[Moment], None]] = []

    @property
    def phase(self) -> Phase:
        """As of the last cycle."""
        return self._navigator.phase

    @property
    def steps(self) -> tuple[Step, ...]:
        """The mission's."""
        return self._navigator.mission.steps

    @property
    def step(self) -> Step | None:
        """The one under way, which `land` or `return_home` may have added; None after the last."""
        return self._navigator.course.step

    @property
    def index(self) -> int:
        """The place in `steps` of the one under way, or of the one that `resume` goes on with."""
        return self._navigator.mission.index

    @property
    def is_on_course(self) -> bool:
        """False from `land` or `return_home` until `resume`."""
        return self._navigator.course is self._navigator.mission

    @property
    def visits(self) -> tuple[Visit, ...]:
        """What became of each step that has ended."""
        return tuple(self._navigator.visits)

    @property
    def leg(self) -> Leg | None:
        """The leg that the last cycle flew; None on the ground and in a column above it."""
        return self._leg

    def takeoff(self) -> None:
        """Leave the ground once that is safe, and go on with the mission. One that is over is
        flown again. In the air, this is `resume`."""
        navigator = self._navigator
        if navigator.mission.step is None and self.phase is Phase.LANDED:
            navigator.mission = self._course(self.steps)
        self.resume()
        navigator.may_lift = True

    def pause(self, paused: bool = True) -> None:
        """Stop on the way and stay there, still giving way to movers. With False, go on."""
        navigator = self._navigator
        if navigator.is_paused and not paused:
            navigator.follow(navigator.course)
        navigator.is_paused = bool(paused)

    def resume(self) -> None:
        """End a pause, a landing or a return, and fly the mission's step that was interrupted."""
        self._requests.clear()
        self._divert(self._navigator.mission)

    def land(self) -> None:
        """Land under the vehicle, or on the nearest clear ground. The mission keeps its place."""

        def here(now: Moment) -> None:
            lift, limits = self._navigator.lift, now.tuning.tracker.limits
            braking = stopping_distance(limits, now.speed) / max(now.speed, 1e-9)
            spot = now.position + braking * now.state[1] * (lift.column is None)
            z = np.nan_to_num(self._pads.ground.under(spot), nan=self.home[2])
            step = Step("land", (*spot[:2].tolist(), float(z)), label="the landing")
            self._divert(self._course([step]))

        self._requests, self._navigator.may_lift = [here], False

    def return_home(self) -> None:
        """Fly to above `home`, by a planned leg, and land. A vehicle that stands stays."""

        def home(now: Moment) -> None:
            if not self._navigator.lift.is_standing:
                ground = self._pads.ground.under(now.position)
                self._divert(self._course(way_home(now.position, self.home, self.steps, ground)))

        self._requests, self._navigator.may_lift = [home], False

    def replace_waypoints(self, waypoints: Iterable[Any]) -> None:
        """Fly these in place of what is left of the mission, and then hover.

        A pause goes on, and a vehicle that stands still waits for `takeoff`.

        Args:
            waypoints: Each a `Step`, or (x, y, z) to be flown through within `goal.radius`.

        Raises:
            TgpiError: There is none, or one is not finite or is outside the fence. Nothing changes.
        """
        if not isinstance(waypoints, Iterable):
            raise TgpiError(f"the waypoints must be a list, not {type(waypoints).__name__}")
        steps = [self._checked(each, n) for n, each in enumerate(waypoints, start=1)]
        if not 0 < len(steps) <= MAX_STEPS:
            raise TgpiError(f"there must be 1 to {MAX_STEPS} waypoints, not {len(steps)}")
        self._requests.clear()
        self._navigator.mission = self._course(steps)
        self._navigator.follow(self._navigator.mission)

    def retarget(self, scenario: Scenario, tree: Tree) -> None:
        """Fly the mission of another scenario, or to its goal. All else must be the same."""
        if world_of(scenario, tree).fingerprint != self._planner.world.fingerprint:
            raise scenario.error("world", "differs; make a new MissionPilot")
        self._check_vehicle(scenario)
        self.replace_waypoints(steps_of(scenario))

    def touched_down(self) -> None:
        """Say that the vehicle stands. Otherwise that is noticed 1.5 s after a descent stops."""
        self._navigator.has_touched = True

    def leave_landings_to_autopilot(self) -> None:
        """As `lands=False`."""
        self._navigator.lands = False

    def way_up(self) -> tuple[Floats | None, str]:
        """As of the last cycle: where an autopilot's take-off is to end; or None, and why not."""
        assert self._now
        return self._navigator.lift.way_up((self.step or self.steps[0]).position[2], self._now)

    def objection_to_column(self, top: float | None = None) -> str:
        """Likewise: why an autopilot's climb to the z `top`, or else its descent, must stop."""
        assert self._now
        return self._navigator.lift.objection_to_column(top, self._now)

    def skip_to(self, index: int) -> None:
        """Go on with the mission at this place in `steps`."""
        self._navigator.mission.index = min(max(index, 0), len(self.steps))
        self._navigator.follow(self._navigator.mission)

    def forget(self, *, keep_air: bool = False, push: Any = None) -> None:
        """As for any controller. Unless `keep_air`, someone else is flying."""
        super().forget(keep_air=keep_air, push=push)
        self._navigator.is_adrift |= not keep_air

    def _course(self, steps: Iterable[Step]) -> Course:
        return Course(tuple(steps), self._planner, self._submit)

    def _divert(self, course: Course) -> None:
        self._navigator.is_paused = False
        self._navigator.follow(course)

    def _checked(self, waypoint: Any, number: int) -> Step:
        mission, world = self._stated.mission, self._planner.world
        radius = (mission and mission.radius) or self._stated.goal.radius
        step = waypoint
        if not isinstance(waypoint, Step):
            step = Step("waypoint", waypoint, radius=radius, label=f"waypoint {number}")
        try:
            point = finite_vector(step.position, ("x", "y", "z"))
        except ValueError as error:
            raise TgpiError(f"{step.label} {error}") from None
        if step.kind != "land" and not world.in_fence(point):
            raise TgpiError(f"{step.label}: {world.why_not_free(point)}")
        if step.kind != "land" and point[2] <= self._pads.ground.under(point):
            raise TgpiError(f"{step.label}: {describe(point)} is not above the ground")
        return replace(step, position=tuple(point.tolist()))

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
        is_near_pad = navigator.lift.column or navigator.landing or not last
        speed = FORESIGHT if is_near_pad else 0.0
        forecast = _of_movers(self._traffic.forecast(state[0], speed, time + self._model.delay))
        tuning, seconds = self._execution.tuning, min(max(time - before, 0.0), 1.0)
        if navigator.lift.is_standing:  # which shows nothing of the air
            conditions = Conditions.stated(self._model, conditions.position_error)
        if self._leg is None or not last:
            tuning.update(conditions, wind)
        now = Moment(state, time, seconds, tuning, forecast, self._why_blind(state, time), last)
        self._now = now
        if self._requests and last:
            self._requests.pop()(now)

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
