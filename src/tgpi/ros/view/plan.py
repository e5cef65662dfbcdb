"""`markers/goal` and `markers/routes`: what the planner found."""

from collections.abc import Sequence

import numpy as np
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.planning.tree import Route
from tgpi.plots.picture import GOAL
from tgpi.ros import messages
from tgpi.ros.node import ScenarioNode
from tgpi.ros.view.markers import Display, class_colour, label, marker, pen
from tgpi.scenario.settings import Goal
from tgpi.world.world import World


class PlanView:
    def __init__(self, node: ScenarioNode, world: World) -> None:
        self._goal, self._routes = Display(node, "goal"), Display(node, "routes")
        self._pen, self._world = pen(world), world

    def show(self, goal: Goal, routes: Sequence[Route]) -> None:
        self._goal.show(lambda: self._draw_goal(goal))
        self._routes.show(lambda: self._draw_routes(routes))

    def _draw_goal(self, goal: Goal) -> list[Marker]:
        """A pole stands under it, where the goal tool was clicked."""
        x, y, z = goal.position
        top = z + goal.radius + 10 * self._pen
        foot = np.fmin(z, self._world.ground_at(goal.position))
        pole, centre = np.array([(x, y, foot), (x, y, top)]), messages.pose(goal.position)
        return [
            marker(Marker.SPHERE, "goal", GOAL, 2 * goal.radius, alpha=0.8, pose=centre),
            marker(Marker.LINE_LIST, "pole", GOAL, self._pen / 2, points=pole),
            label("label", "goal", (x, y, top + 6 * self._pen), GOAL, 9 * self._pen),
        ]

    def _draw_routes(self, routes: Sequence[Route]) -> list[Marker]:
        markers, taken = [], [routes[0].points[0], routes[0].points[-1]]
        for i, route in enumerate(routes):
            colour, text = class_colour(i), f"class {i + 1}: {route.length:.0f} m"
            taken.append(_clearest(route.points, np.array(taken)))
            place = taken[-1] + (0, 0, 6 * self._pen)
            markers += [
                marker(Marker.LINE_STRIP, "routes", colour, self._pen, id=i, points=route.points),
                label("labels", text, place, colour, 8 * self._pen, id=i),
            ]
        return markers


def _clearest(points: Floats, taken: Floats) -> Floats:
    """The place on a route that is farthest, seen from above, from the labels placed so far."""
    points = np.linspace(points[:-1], points[1:], 8).reshape(-1, 3)
    gaps = np.linalg.norm(points[:, None, :2] - taken[:, :2], axis=2)
    return points[gaps.min(axis=1).argmax()]
