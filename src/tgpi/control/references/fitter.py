"""Fitting ways, again and again, to the vehicle and to what it has seen."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.reference import COST, Reference, make_reference
from tgpi.control.references.timing import (
    Easing,
    along_path,
    has_headroom,
    reach_of_level,
    stopping_at,
    stopping_distance,
)
from tgpi.control.references.track import SpeedLimits, segment_at
from tgpi.control.references.way import Way, up_to
from tgpi.planning.detours.corners import round_corner
from tgpi.planning.detours.slopes import missing_run
from tgpi.planning.detours.smoothing import smoothed
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.paths import (
    arcs_of,
    free_length,
    nearest_along,
    part_of,
    point_at,
    rest_of,
)
from tgpi.planning.problem import Problem
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.sensing.sight import Sight
from tgpi.vehicles.reduced import GRAVITY
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.ground import top_of_climb
from tgpi.world.queries import FAR, Geometry, is_free

MOVING = 0.7
"""From this speed on, a way must begin in the direction of flight, m/s."""
LATE = 0.7
"""The share of its stopping distance in which the vehicle can stop with all that it has."""
SEEING, WORTH_SEEING = 0.8, 0.55
"""Braking is held to a share of what would hide the way, if that leaves a share of the limit."""
LAST_SPEED = 0.72
"""That is kept up down to this share of the speed which the usual sight allows. See `Easing`."""
USUAL = 1.0
"""The usual sight is a mean over about this many seconds."""
STEEP = 4.0, 2.0
"""Level run that an unseen slope lacks costs this many times its flight, and up to this more, s."""
STALLED = 10.0
"""What it costs if the vehicle already stands before such a slope, s."""
COMMITTED = 0.5
"""The tracker already steers for where it will be this share of its response time later."""
BACKWARDS = -0.3
"""A way turns back if the cosine between it and the velocity is below this."""


class Onward(NamedTuple):
    """What follows a goal that the vehicle is to fly through."""

    path: Floats
    """(n, 3), from the goal."""
    speed: float
    reach: float
    """The corner is rounded from this far before the goal, m."""


class Fitter:
    """Call `retune` and then `move` before anything is fitted."""

    position: Floats
    velocity: Floats

    def __init__(
        self, problem: Problem, scenario: Scenario, world: Geometry, sight: Sight | None
    ) -> None:
        self._mapped, self._scenario = problem.world.geometry if sight else None, scenario
        self._world, self._sight = world, sight
        self._top: Floats | None = None
        self.onward: Onward | None = None
        self._usual_sight = 0.0

    def retune(self, error: TrackingError, limits: SpeedLimits) -> None:
        sight, self._error, self._limits = self._sight, error, limits
        view = (sight.sensor.range[1], sight.slopes) if sight else (0.0, (FAR, FAR))
        self.wishes = Wishes.of(error, limits.speed, limits.acceleration, *view)
        seeing = SEEING * GRAVITY * view[1][0]
        self._seeing = seeing if seeing > WORTH_SEEING * limits.acceleration else FAR

    def move(self, position: Floats, velocity: Floats, flown: Way | None) -> None:
        """Fix the head that all ways now share: what the vehicle can no longer help flying."""
        self.position, self.speed = position.copy(), math.hypot(*velocity)
        self.velocity, p = velocity.copy(), tuple(position.tolist())
        if self._top is None and (top := top_of_climb(self._world, p, self.wishes.margin)) != p:
            self._top = np.array(top)
        elif self._top is not None and position[2] > self._top[2] - 2 * self.wishes.least:
            self._top = None

        if flown and self._sight:
            share = min(self._scenario.controller.period / USUAL, 1.0)
            sight = min(flown.seen, self._sight.sensor.range[1])
            self._usual_sight += share * (sight - self._usual_sight)

        committed = COMMITTED * self._limits.response
        segment, arc, offset = self._place_on(flown.path, flown.fitted_at) if flown else (0, 0, 1e9)
        self._kept: tuple[Floats, Floats] | None = None
        if self._top is not None:
            self._head = np.array([[*self._top[:2], position[2]], self._top])
        elif flown and offset < 1.5 * self.wishes.margin:
            # Its own points, so that the tracker feels no change.
            arcs, end = arcs_of(flown.path), arc + committed * self.speed
            last = min(
                max(int(arcs.searchsorted(end - self.wishes.spacing / 2)), segment + 1),
                len(arcs) - 1,
            )
            if self.speed >= MOVING and arcs[last] < end + self.wishes.spacing:
                self._head, arc = flown.path[max(segment - 1, 0) : last + 1], arcs[last]
            else:  # never past its stop, or noise would ratchet the vehicle on
                arc = min(arc, flown.reference.track.arc[-1])
                self._head = point_at(flown.path, arc)[None]
            self._kept = flown.path, rest_of(flown.path, arc)[1:]
        else:
            shares = [-0.5, 0.0, 0.5, 1.0] if self.speed >= MOVING else [0.0]
            self._head = position + committed * np.outer(shares, velocity)

    def fit(self, path: Floats, began_at: Floats, rounds: int, halt: bool) -> Way:
        """A path that began near the vehicle when that was at `began_at`, as a way from here.

        Args:
            rounds: Of smoothing.
            halt: Stop as soon as the vehicle can.
        """
        if self._kept and path is self._kept[0]:
            head, rest, is_smooth = self._head, self._kept[1], True
        else:
            head, rest, is_smooth = self._joined(rest_of(path, self._place_on(path, began_at)[1]))
        path = np.concatenate([head, rest])
        path = smoothed(self._world, self.wishes, path, len(head), self.speed, rounds)
        _, arc, offset = nearest_along(path, tuple(self.position.tolist()), arcs_of(head)[-1])
        return self._timed(path, arc, offset, is_smooth, halt)

    def _place_on(self, path: Floats, began_at: Floats) -> tuple[int, float, float]:
        p = tuple(self.position.tolist())
        lead = 3 * self.wishes.spacing + self.speed * COMMITTED * self._limits.response
        return nearest_along(path, p, 2 * math.dist(p, began_at) + lead)

    def _joined(self, path: Floats) -> tuple[Floats, Floats, bool]:
        """A head, the part of the path that it leads to, and whether that needs no stop."""
        head, merge = self._head, 1 + 0.3 * self.speed
        onward = point_at(path, 2 * merge) - self.position
        turns_back = onward @ self.velocity < BACKWARDS * self.speed * math.hypot(*onward)
        if turns_back := turns_back and self.speed >= MOVING and self._top is None:
            head = self.position[None]
        end, lead = tuple(head[-1].tolist()), math.dist(head[-1], self.position)
        for share in (1.0, 0.5, 0.25, 0.0):
            rest = rest_of(path, lead + share * merge)
            if is_free(self._world, end, tuple(rest[0].tolist())):
                break
        return head, rest, not turns_back

    def _timed(self, path: Floats, arc: float, offset: float, is_smooth: bool, halt: bool) -> Way:
        ahead, wishes = rest_of(path, arc), self.wishes
        seen = self._seen_length(ahead, free := free_length(self._world, ahead))
        limits = self._limits
        reach = min(reach_of_level(limits, self.speed), seen, free - wishes.least)
        if may_tilt := has_headroom(self._world, limits, ahead, max(reach, 0.0)):
            limits = along_path(limits, ahead, reach)
        braking = stopping_distance(limits, self.speed)
        near = max(self._sight.near if self._sight else 0, self._world.keep_out + wishes.margin)
        stop = min(free - wishes.comfort, seen - near, braking if halt else math.inf)

        through = self._run_out(path, arc, near) if stop == math.inf else None
        flown = up_to(path, arc + max(free - wishes.least, 0.0))
        route = Route(flown if through is None else through, ())
        setting = self._scenario, self._world, self._error, limits
        track, profile, *_ = make_reference(route, *setting, True, self._mapped)
        if through is not None:  # all ways are priced up to the goal's edge
            edge = arcs_of(path)[-1] - self._scenario.goal.radius
            profile[:, COST] -= np.interp(edge, track.arc, profile[:, COST])
        if seen < math.inf:
            profile[:, COST] += _delay(wishes, ahead, seen, near) * self._scenario.cost.time
        # If it is too late for that stop, it is better to brake along the way than to leave it.
        end = arc + max(stop, LATE * (braking - stopping_distance(limits, MOVING)))
        whole = Reference(track, profile, segment_at(track, 0, arc), arc, offset)
        gentle = min(FAR if halt else self._seeing, limits.acceleration)
        last = LAST_SPEED * min(limits.speed, math.sqrt(2 * gentle * self._usual_sight))
        track = stopping_at(track, limits, end, Easing(gentle, last, arc, self.speed))
        arc = min(arc, track.arc[-1])
        segment = min(whole.segment, len(track.arc) - 2)
        reference = Reference(track, profile[: len(track.arc)], segment, arc, offset)
        allowed = MOVING + 1.1 * np.interp(arc, track.arc, track.speed)
        is_slow_enough = self.speed < allowed and (self.speed < MOVING or stop > LATE * braking)
        can_be_flown = is_smooth and is_slow_enough
        return Way(path, self.position, ahead, free, seen, reference, whole, can_be_flown, may_tilt)

    def _run_out(self, path: Floats, arc: float, near: float) -> Floats | None:
        """A whole path, led on past the goal to a stop in seen space; None if there is no room.

        It is just long enough to pass the goal at the speed of the slower leg.
        """
        if self.onward is None:
            return None
        length, limits = arcs_of(path)[-1], self._limits
        needed = stopping_distance(limits, min(limits.speed, self.onward.speed))
        for reach in self.onward.reach * np.array([1.0, 0.3]):
            beyond = part_of(self.onward.path, 0.0, needed + near)
            through = round_corner(path, beyond, min(reach, length - arc))
            ahead = rest_of(through, arc)
            free = free_length(self._world, ahead)
            safe = min(free - self.wishes.comfort, self._seen_length(ahead, free) - near)
            if safe > length - arc:
                return part_of(through, 0.0, min(arc + safe, length + needed))
        return None

    def _seen_length(self, ahead: Floats, free: float) -> float:
        if self._sight is None:
            return math.inf
        climb = 0.0 if self._top is None else self._top[2] - self.position[2]
        return self._sight.seen_length(up_to(ahead, free), climb)


def _delay(wishes: Wishes, ahead: Floats, seen: float, near: float) -> float:
    """The seconds that are lost on slopes which are too steep to come into view."""
    missing = missing_run(wishes, ahead, seen, math.inf)
    is_stalled = seen < 2 * near and missing_run(wishes, ahead, 0.0, 2 * seen) > seen
    return STEEP[0] * missing / wishes.speed + min(missing, STEEP[1]) + STALLED * is_stalled
