"""`markers/chosen` and `markers/rollouts`: what the controller is weighing."""

import numpy as np
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.control.command import Command
from tgpi.errors import TgpiError
from tgpi.planning.topology.signatures import signature
from tgpi.planning.tree import Route, extractor_of
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.routes import TaggedRoute, decode_routes, tag_of
from tgpi.ros.messages.trees import Plan
from tgpi.ros.node import ScenarioNode
from tgpi.ros.view.markers import Display, class_colour, marker, pen, segments
from tgpi.world.world import World

MOST_SEGMENTS = 800
"""Of all rollouts together. Python builds a marker point by point, in the controller's time."""


class ChoiceView:
    """Gives the controller's classes the numbers and colours of the planner's `routes`."""

    def __init__(self, node: ScenarioNode) -> None:
        self._chosen, self._rollouts = Display(node, "chosen"), Display(node, "rollouts")
        self._pen = pen(World.of(node.scenario))
        self._routes: list[TaggedRoute] = []
        self._plan: Plan | None = None
        self._origin = np.zeros(3)
        node.create_subscription(PointCloud2, "routes", self._receive, messages.LATCHED)

    def _receive(self, cloud: PointCloud2) -> None:
        try:
            self._routes = [r for r in decode_routes(cloud) if np.isfinite(r.points).all()]
        except TgpiError:
            self._routes = []

    def show(self, command: Command, plan: Plan, fix: Fix) -> str:
        """Draw a command, and return the name of its class."""
        if plan is not self._plan:
            self._plan, self._origin = plan, fix.position
        sampled = [(self._index(route, plan), traces) for route, traces in command.rollouts]
        self._rollouts.show(lambda: self._draw_rollouts(sampled))
        if not (route := command.route):
            self._chosen.show(list)
            return "none"
        index = self._index(route, plan)
        colour, width = class_colour(index), 3 * self._pen
        self._chosen.show(
            lambda: [
                marker(Marker.LINE_STRIP, "chosen", colour, width, alpha=0.6, points=route.points)
            ]
        )
        return "other" if index is None else str(index + 1)

    def _index(self, route: Route, plan: Plan) -> int | None:
        """Which of the published routes is of this class, if any.

        They start where the vehicle was when planning began, and the controller's where it was
        when the tree came. A straight line stands for the flight in between.
        """
        if not self._routes:
            return None
        between = np.array([self._routes[0].points[0], self._origin])
        tag = tag_of(signature(extractor_of(plan.tree).problem.rays, between) + route.signature)
        return next((i for i, known in enumerate(self._routes) if known.tag == tag), None)

    def _draw_rollouts(self, sampled: list[tuple[int | None, Floats]]) -> list[Marker]:
        markers = []
        for number, (index, traces) in enumerate(sampled):
            count = max(MOST_SEGMENTS // (len(sampled) * len(traces)), 8) + 1
            steps = np.unique(np.linspace(0, traces.shape[1] - 1, count).astype(int))
            lines, colour = segments(traces[:, steps]), class_colour(index)
            width = self._pen / 4
            markers.append(
                marker(
                    Marker.LINE_LIST, "rollouts", colour, width, alpha=0.5, id=number, points=lines
                )
            )
        return markers
