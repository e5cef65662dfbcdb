"""A route that is being followed or weighed up, and the vehicle's progress along it."""

import math

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.risk import hazard_along, rooms_along
from tgpi.control.track import Pace, build_track, look_up, project, spaced
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking import Tube
from tgpi.world.queries import Geometry


class Reference:
    """A timed route, with the cost and the hazard that are left from any point of it."""

    def __init__(
        self, route: Route, scenario: Scenario, world: Geometry, tube: Tube, pace: Pace, slow: bool
    ) -> None:
        """With `slow`, the speed drops in turns."""
        points, arc = spaced(in_3d(route.points), pace)
        limit = max(6 * tube.cautious.position, 2 * tube.margin)
        rooms = rooms_along(world, points, limit)
        self.route = route
        self.track = build_track(points, arc, pace, rooms[:, 0].copy() if slow else None)
        self.segment, self.arc, self.offset = 0, 0.0, 0.0
        self._time_step, self._far_side = pace.time_step, rooms[:, 1]

        speed = (self.track.speed[1:] + self.track.speed[:-1]) / 2
        seconds = np.concatenate([[0], np.cumsum(np.diff(arc) / speed)])
        effort = 0.0 if scenario.vehicle.is_quadrotor else 0.5 * scenario.cost.control * speed**2
        rate = scenario.cost.time + effort
        cost = np.concatenate([[0], np.cumsum(rate * np.diff(seconds))])
        hazards = [hazard_along(rooms, seconds, d) for d in (tube.expected, tube.cautious)]

        # The last entry counts: a route from inside the goal may leave it to go round an obstacle.
        gaps = np.linalg.norm(points - in_3d(scenario.goal.position), axis=1) - scenario.goal.radius
        outside = np.flatnonzero(gaps > 0)
        goal_arc = float((arc + gaps)[outside[-1]]) if len(outside) else 0.0
        self._seconds, self._cost, *self._hazards = (
            np.interp(goal_arc, arc, totals) - totals for totals in (seconds, cost, *hazards)
        )

    def advance(self, position: Floats) -> None:
        """Slide the progress to the point that is nearest to a (3,) position."""
        self.segment, self.arc = project(self.track, self.segment, tuple(position), self._time_step)
        self.offset = math.dist(position, self.point)

    @property
    def point(self) -> tuple[float, float, float]:
        """The point of the route that the progress has reached."""
        return look_up(self.track, self.track.points, self.segment, self.arc)

    def far_side_room(self, arc: float) -> float:
        """The least room on the roomier side of the route, from the progress up to `arc`."""
        last = max(int(self.track.arc.searchsorted(arc)), self.segment)
        return float(self._far_side[self.segment : last + 1].min())

    def _to_goal(self, left: Floats, arc: float) -> float:
        return float(np.interp(arc, self.track.arc, left))

    def cost_to_go(self, arc: float) -> float:
        """The noise-free cost from `arc` to the edge of the goal; negative inside it."""
        return self._to_goal(self._cost, arc)

    def seconds_to_go(self) -> float:
        """The noise-free time from the progress to the edge of the goal."""
        return max(self._to_goal(self._seconds, self.arc), 0.0)

    def predicted_risk(self, arc: float, cautious: bool = False) -> float:
        """The chance of a collision between `arc` and the goal, in steady tracking."""
        return -math.expm1(-max(self._to_goal(self._hazards[cautious], arc), 0.0))
