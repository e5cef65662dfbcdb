"""The pilot of a mission: what it can be told, and what it tells."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats, checked_vector
from tgpi.control.references.timing import stopping_distance
from tgpi.errors import TgpiError
from tgpi.missions.errand import Moment
from tgpi.missions.navigator import way_home
from tgpi.missions.plans import steps_of, world_of
from tgpi.missions.progress import Phase, Visit
from tgpi.missions.steering import Steered
from tgpi.planning.tree import Tree
from tgpi.scenario.mission import MAX_STEPS, Step
from tgpi.scenario.settings import Scenario
from tgpi.world.world import describe


class MissionPilot(Steered):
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

    @property
    def steps(self) -> tuple[Step, ...]:
        """The mission's."""
        return self._navigator.mission.steps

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
        self._navigator.request, self._navigator.is_paused = None, False
        self._navigator.follow(self._navigator.mission)

    def land(self) -> None:
        """Land under the vehicle, or on the nearest clear ground. The mission keeps its place."""

        def here(now: Moment) -> None:
            lift, limits = self._navigator.lift, now.tuning.tracker.limits
            braking = stopping_distance(limits, now.speed) / max(now.speed, 1e-9)
            spot = now.position + braking * now.state[1] * (lift.column is None)
            z = np.nan_to_num(self._pads.ground.under(spot), nan=self.home[2])
            step = Step("land", (*spot[:2].tolist(), float(z)), label="the landing")
            self._navigator.follow(self._course([step]))

        self._divert(here)

    def return_home(self) -> None:
        """Fly to above `home`, by a planned leg, and land. A vehicle that stands stays."""

        def home(now: Moment) -> None:
            if not self._navigator.lift.is_standing:
                ground = self._pads.ground.under(now.position)
                steps = way_home(now.position, self.home, self.steps, ground)
                self._navigator.follow(self._course(steps))

        self._divert(home)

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
        self._navigator.request = None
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

    def in_the_air(self) -> None:
        """Say that the vehicle flies, though a poor estimate may put it on the ground."""
        self._navigator.is_airborne = True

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

    def _divert(self, request: Callable[[Moment], None]) -> None:
        """The request waits for the next cycle's state. A pause that comes after it must count."""
        self._navigator.request = request
        self._navigator.is_paused = self._navigator.may_lift = False

    def _checked(self, waypoint: Any, number: int) -> Step:
        mission, world = self._stated.mission, self._planner.world
        radius = (mission and mission.radius) or self._stated.goal.radius
        step = waypoint
        if not isinstance(waypoint, Step):
            step = Step("waypoint", waypoint, radius=radius, label=f"waypoint {number}")
        point = checked_vector(step.label, step.position, "xyz")
        if step.kind != "land" and not world.in_fence(point):
            raise TgpiError(f"{step.label}: {world.why_not_free(point)}")
        if step.kind != "land" and point[2] <= self._pads.ground.under(point):
            raise TgpiError(f"{step.label}: {describe(point)} is not above the ground")
        return replace(step, position=tuple(point.tolist()))
