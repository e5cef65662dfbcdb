"""The order of a mission: what to fly in each cycle, and when a step is over."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.timing import stopping_distance
from tgpi.missions.column import Move
from tgpi.missions.course import Course
from tgpi.missions.errand import NO_WAY, SEEN, Errand, Moment
from tgpi.missions.landing import Landing
from tgpi.missions.legs import Leg, LegPlanner
from tgpi.missions.lift import Lift, Vertical
from tgpi.missions.pads import Pads, gate_radius
from tgpi.missions.progress import Fate, Phase, Visit, name_of
from tgpi.planning.paths import point_at
from tgpi.scenario.controller import ControllerSettings
from tgpi.scenario.mission import Step

STILL = 0.7
"""A hold counts, and a descent begins, under this speed, m/s."""
SURE = 2.0
"""What is seen at a waypoint must stay this long for it to be skipped, since it may move, s."""
PLANNING, NO_PAD = "waiting for the plan of the leg", "no clear place to land is near"
ELSEWHERE = "it came down before it got there"
Order = Leg | Vertical


class Navigator:
    """Call `order` once in each cycle. All else may be set between two cycles.

    Args:
        skips: Whether a blocked waypoint is left out.
        lands: Whether to descend to a pad, or to stay over it for someone else to.
    """

    def __init__(
        self,
        course: Course,
        planner: LegPlanner,
        pads: Pads,
        settings: ControllerSettings,
        skips: bool,
        lands: bool,
    ) -> None:
        self._planner, self._pads, self._skips, self.lands = planner, pads, skips, lands
        self.mission = self.course = course
        """The mission's steps, and those being flown: the same, or a way home or down."""
        self.lift, self.visits = Lift(pads, settings), list[Visit]()
        self.phase, self.note = Phase.ON_THE_GROUND, ""
        self.is_paused = self.may_lift = False
        self.is_adrift = self.has_touched = self.is_airborne = False
        """For one cycle: someone else flew the last; it is known to stand; or known not to."""
        self.request: Callable[[Moment], None] | None = None
        """A change of course that needs to know where the vehicle is."""
        self.landing: Landing | None = None
        self._errand: Errand | None = None
        self._stay: Leg | None = None
        self._is_located, self._ground_time = False, 0.0

    def follow(self, course: Course) -> None:
        """Take up a course at its present step, from wherever the vehicle is."""
        self._drop_errand()
        self.course, self.landing = course, None

    def order(self, now: Moment) -> Order:
        is_adrift, self.is_adrift, self.note = self.is_adrift, False, ""
        if is_adrift or not self._is_located or (self.is_airborne and self.lift.is_standing):
            self._locate(now, is_adrift)
        self.is_airborne = False
        if self.has_touched:
            self._touch_down(now)
        if request := self.request:
            self.request = None
            request(now)
        while True:  # once for each step that ends in this cycle
            is_idle = is_adrift or self.is_paused or self.course.step is None
            if self.lift.column and (vertical := self._in_the_column(now, is_idle)):
                return vertical
            self.may_lift = False  # a vehicle that comes down for any cause stays down
            if leg := self._idle(now) if is_idle else self._in_the_air(now):
                return leg

    def _locate(self, now: Moment, is_adrift: bool) -> None:
        was_flying = self.phase not in (Phase.ON_THE_GROUND, Phase.LANDED)
        self.lift.locate(now, may_stand=not self.is_airborne)
        self.has_touched |= self.lift.is_standing and was_flying
        self.may_lift &= not self.has_touched
        self._is_located = not is_adrift
        self._drop_errand()
        if self._stay and math.dist(self._stay.end, now.position) > self._stay.scenario.goal.radius:
            self._stay = None

    def _touch_down(self, now: Moment) -> None:
        self.has_touched, self._stay, step = False, None, self.course.step
        self.lift.stand(now)
        if step and step.kind == "land":
            miss = math.dist(now.position[:2], step.position[:2])
            is_far = miss > step.radius + now.tuning.error.margin
            moved = (self.landing and self.landing.moved) or (ELSEWHERE if is_far else "")
            self._end(step, Fate.APPROACHED if moved else Fate.MET, miss, moved, now)
            self.may_lift &= self.course.step is not None
            self._ground_time = step.hold

    def _in_the_column(self, now: Moment, is_idle: bool) -> Vertical | None:
        lift, step = self.lift, self.course.step
        assert lift.column
        if lift.is_standing and step and step.kind == "land":
            self._touch_down(now)
            is_idle = True
        is_landing = bool(step and step.kind == "land") and not lift.is_standing
        if is_landing and step:
            self.landing = self.landing or Landing(step, self._pads)
            is_landing = self.landing.takes(lift.column.pad, now)
        self._ground_time -= now.seconds
        is_waiting = lift.is_standing and (not self.may_lift or self._ground_time > 0)
        wanted = Move.STAY if is_idle or is_waiting else Move.DOWN if is_landing else Move.UP
        if (order := lift.order(wanted, now)) is None:
            self._stay = None
            return None
        may_descend = is_landing and order.move is Move.DOWN
        if may_descend and self.lands:
            self.may_lift = True  # only after a landing of its own does a mission go on untold
        elif may_descend:
            order = order._replace(move=Move.STAY)
        if order.move is Move.DOWN and not lift.is_standing and lift.has_settled(now):
            self._touch_down(now)
        self.note = order.objection
        if lift.is_standing:
            self.phase = Phase.ON_THE_GROUND if self.course.step else Phase.LANDED
        elif is_landing and not self.is_paused:
            # To an autopilot, this phase is the order to descend.
            self.phase = Phase.LANDING if self.lands or is_idle or may_descend else Phase.HOLDING
        else:
            self.phase = Phase.PAUSED if is_idle else Phase.TAKING_OFF
        return order

    def _idle(self, now: Moment) -> Leg:
        if self.course.step is None:
            self.phase = Phase.HOVERING
        elif self.is_paused or self.phase is not Phase.LANDING:  # or an autopilot lands it
            self.phase = Phase.PAUSED
        return self._hover(now)

    def _hover(self, now: Moment) -> Leg:
        """Stop on the way that was being flown, which is known to be free."""
        if self._stay is None:
            spot, last = now.position, now.last
            if last and last.intent is not None and self._is_located:
                braking = stopping_distance(now.tuning.tracker.limits, now.speed)
                spot = point_at(last.intent[:, 1:].copy(), braking)
            self._stay = self._planner.hover(spot)
        return self._stay

    def _wait(self, note: str, now: Moment) -> Leg:
        self.phase, self.note = Phase.HOLDING, note
        return self._hover(now)

    def _in_the_air(self, now: Moment) -> Leg | None:
        """The leg to fly; None if the step has ended, or has become a descent."""
        course, step = self.course, self.course.step
        assert step
        if step.kind == "land":
            self.landing = self.landing or Landing(step, self._pads)
            if self.landing.changes_pad(now):
                self._drop_errand()
            if self.landing.pad is None:
                return self._wait(NO_PAD, now)
        errand = self._errand = self._errand or self._errand_for(step, now)
        errand.note(now)
        if not course.has_leg or (course.leg and errand.needs_new_leg(course.leg, now)):
            course.plan(now.position.copy(), errand.aim, errand.radius)
        if (leg := course.leg) is None:
            return self._wait(PLANNING, now)
        self.phase, self._stay = Phase.FLYING, None
        if self.landing:
            return self._to_the_pad(self.landing, errand, leg, now)
        return self._to_the_point(step, errand, leg, now)

    def _errand_for(self, step: Step, now: Moment) -> Errand:
        target, radius = np.array(step.position), step.radius
        if self.landing and self.landing.pad:
            target = self.landing.pad.gate if self.landing.lookout is None else self.landing.lookout
            radius = gate_radius(now.tuning.error.margin)
        elif step.kind == "takeoff":  # from wherever it stood, or has flown to
            target = np.r_[now.position[:2], max(target[2], now.position[2])]
        return Errand(target, radius, self._pads.world)

    def _to_the_point(self, step: Step, errand: Errand, leg: Leg, now: Moment) -> Leg | None:
        blocked = errand.blocked or leg.blocked
        is_sure = blocked != SEEN or errand.blocked_for > SURE
        is_met = errand.miss <= step.radius
        if blocked and is_sure and self._skips and step.kind == "waypoint" and not is_met:
            self._end(step, Fate.SKIPPED, errand.miss, blocked, now)
            self.course.drop_legs()
            return None
        if errand.is_lost:
            self.course.drop_legs()
        elif not (errand.held_for or errand.has_reached(leg)):
            return leg
        # Beside what blocks it, the vehicle stops before it turns: a swerve would eat its room.
        elif errand.held_for < step.hold or not is_sure or (blocked and not errand.held_for):
            self.phase, self.note = Phase.HOLDING, f"holding at {name_of(step)}"
            errand.held_for += now.seconds * (bool(errand.held_for) or now.speed < STILL)
            return leg
        is_last = self.course.index + 1 == len(self.course.steps)
        self._stay = leg if is_last and not errand.is_lost else None
        fate = Fate.MET if is_met else Fate.APPROACHED
        self._end(step, fate, errand.miss, "" if is_met else blocked, now)
        return None

    def _to_the_pad(self, landing: Landing, errand: Errand, leg: Leg, now: Moment) -> Leg | None:
        assert landing.pad
        pad, top = landing.pad, None
        if landing.lookout is not None:
            if not (errand.blocked or errand.has_reached(leg)):
                return leg
            landing.leave_lookout()
            self._drop_errand()
            return None
        if errand.blocked == NO_WAY or leg.blocked or (errand.blocked and errand.has_reached(leg)):
            # With no room to come down in view of the sensor, it comes straight down.
            if not landing.is_clear_below(now):
                landing.give_up(now)
                return leg
            top = now.position[2]
        elif math.dist(now.position, pad.gate) > 1.5 * errand.radius or now.speed > STILL:
            return leg
        self.phase, self.note = Phase.HOLDING, self.lift.objection_to_landing(pad, now)
        if self.note:
            return leg
        self.phase = Phase.LANDING
        if not self.lands:
            return leg
        self._drop_errand()
        self.lift.enter(pad, top)
        return None

    def _drop_errand(self) -> None:
        self._errand = None
        self.course.drop_legs()

    def _end(self, step: Step, fate: Fate, miss: float, reason: str, now: Moment) -> None:
        index = self.course.index if self.course is self.mission else -1
        self.visits.append(Visit(index, step, fate, now.time, miss, reason))
        self._errand = self.landing = None
        self.course.advance()


def way_home(position: Floats, home: Floats, steps: Sequence[Step], ground: float) -> list[Step]:
    """Back at the vehicle's height above the `ground`, or at that of the mission's own return."""
    own = [step for step in steps if step.kind == "return"]
    rise = home[2] - ground if math.isfinite(ground) else 0.0
    z = max([position[2] + rise, *(step.position[2] for step in own[-1:])])
    over = Step("return", (*home[:2].tolist(), float(z)), label="the return")
    return [over, Step("land", tuple(home.tolist()), label="the landing at home")]
