"""One step in the air: getting to its point, or as near as can be."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command
from tgpi.control.tuning import Tuning
from tgpi.missions.blockage import (
    BERTH,
    Headway,
    are_inside,
    is_walled_in,
    nearest_safe,
    parked,
    slide,
)
from tgpi.missions.course import TURNING
from tgpi.missions.legs import INSIDE, Leg, approach_radius
from tgpi.planning.paths import nearest_along
from tgpi.planning.tree import extractor_of
from tgpi.sensing.movers.traffic import Forecast
from tgpi.world.queries import room_and_way_out
from tgpi.world.world import World

REVIEW = 0.5
"""The end of the leg is looked at once in this many seconds."""
CRAMPED = 0.5
"""It is moved if what has been seen leaves it less than this share of its room."""
CIRCLING = 1.0
"""After so many seconds with no headway, the end may be inside an obstacle."""
MOST_AIMS = 30
SEEN, NO_WAY = "an obstacle has been seen there", "no way to it was found"


class Moment(NamedTuple):
    """What a cycle knows."""

    state: Floats
    """(3, 3): position, velocity and acceleration."""
    time: float
    seconds: float
    """Since the cycle before."""
    tuning: Tuning
    forecast: Forecast
    blindness: str
    last: Command | None

    @property
    def position(self) -> Floats:
        return self.state[0]

    @property
    def speed(self) -> float:
        return math.hypot(*self.state[1])


class Errand:
    """Moves its aim as the `known` world, which holds all that has been seen, demands."""

    def __init__(self, target: Floats, radius: float, known: World) -> None:
        self._target, self._radius, self._known = target, radius, known
        self.aim, self.radius = target, radius
        """What the next leg is to be planned to."""
        self.miss = math.inf
        """The nearest that the vehicle has come to the target, m."""
        self.blocked, self.blocked_for, self.held_for = "", 0.0, 0.0
        """Why the aim is not the target; and for how long that is so, and it has stayed, s."""
        self.is_lost = False
        """Whether even a point that the vehicle had been at cannot be reached."""
        self._path: Floats | None = None
        self._leg: Leg | None = None
        self._aims, self._unreviewed = 0, REVIEW

    def note(self, now: Moment) -> None:
        """Follow the vehicle. It may pass through a small ball between two cycles."""
        before = now.position if self._path is None else self._path[1]
        self._path = np.array([before, now.position])
        if (miss := _distance(self._path, self._target)) < self.miss:
            self.miss, self._nearest = miss, now.position.copy()
        self.blocked_for = self.blocked_for + now.seconds if self.blocked else 0.0

    def has_reached(self, leg: Leg) -> bool:
        goal = leg.scenario.goal
        return self._path is not None and (
            _distance(self._path, np.array(goal.position)) <= TURNING * goal.radius
        )

    def needs_new_leg(self, leg: Leg, now: Moment) -> bool:
        """Call it in each cycle on a leg. If so, plan one from here to `aim`."""
        if leg is not self._leg:
            speed, self._leg = leg.scenario.vehicle.speed, leg
            self._headway = Headway(leg.end, leg.scenario.goal.radius, speed)
            self.blocked = self.blocked or leg.blocked
        elif now.last and not self.has_reached(leg):
            self._headway.note(now.position, now.last, now.seconds)
        if self._headway.is_lost or self._aims > MOST_AIMS:
            return self._give_up(now)
        self._unreviewed += now.seconds
        if self._unreviewed < REVIEW:
            return False
        self._unreviewed = 0.0
        if self._is_inside_something(leg, now):
            return self._give_up(now)
        is_due = self._is_astray(leg, now) or self._moves_aim(leg, now)
        self._aims += is_due
        return is_due

    def _give_up(self, now: Moment) -> bool:
        """Go back to where the vehicle came nearest. If that fails too, it stays where it is."""
        self.is_lost, self.blocked, self._aims = self.blocked == NO_WAY, NO_WAY, 0
        margin, self.aim = now.tuning.error.margin, self._nearest
        if not self._known.is_free(self._nearest, self._target):  # or else a mover is in the way
            self.aim = slide(self._known, self._nearest, self._target, margin)
        self.radius = approach_radius(self._radius, margin)
        return not self.is_lost

    def _is_inside_something(self, leg: Leg, now: Moment) -> bool:
        """Whatever is seen is hollow. The search would go on to try for a way under or over it."""
        mapped = extractor_of(leg.tree).problem.world
        if self._known is mapped or self._headway.idle < CIRCLING:
            return False
        return is_walled_in(self._known, leg.end, now.position) and not is_walled_in(
            mapped, leg.end, now.position
        )

    def _is_astray(self, leg: Leg, now: Moment) -> bool:
        """Whether a detour has led to where the leg's tree does not reach."""
        if not self._headway.stuck or not self._known.is_free(now.position):
            return False
        return not extractor_of(leg.tree).branches(now.position)

    def _moves_aim(self, leg: Leg, now: Moment) -> bool:
        mapped, margin = extractor_of(leg.tree).problem.world, now.tuning.error.margin
        movers, reach = now.forecast.movers(), self._known.safety_distance + margin

        def has_room(point: Floats, room: float, berths: float) -> bool:
            is_taken = are_inside(parked(movers, reach + berths * BERTH), point)
            return not is_taken and self._room(self._known, point, margin) >= room

        if self.blocked == SEEN and has_room(self._target, margin, 1.5):
            self.aim, self.radius, self.blocked = self._target, self._radius, ""  # it has gone
            return True
        if has_room(leg.end, CRAMPED * self._room(mapped, leg.end, margin), 1):
            return False
        around = leg.end if self.blocked == NO_WAY else self._target
        boxes = parked(movers, reach + 2 * BERTH)
        aim = nearest_safe(self._known, around, now.position, margin, boxes)
        if math.dist(aim, leg.end) < 0.1 * margin:
            return False
        self.aim, miss = aim, math.dist(aim, self._target)
        if miss < INSIDE * self._radius:
            self.radius = self._radius - miss
        else:
            self.radius, self.blocked = approach_radius(self._radius, margin), self.blocked or SEEN
        return True

    @staticmethod
    def _room(world: World, point: Floats, limit: float) -> float:
        return room_and_way_out(world.geometry, tuple(point.tolist()), limit)[0]


def _distance(segment: Floats, point: Floats) -> float:
    return nearest_along(segment, tuple(point.tolist()), math.inf)[2]
