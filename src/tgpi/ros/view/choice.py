"""`markers/chosen` and `markers/rollouts`: what the controller is weighing."""

import math
import time

import numpy as np
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats, Ints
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
MOST_CORNERS = 120
"""Of the chosen route, likewise."""
FRAME_TIME = 0.3
"""The least wall seconds between two pictures, unless the class by the map has changed."""


class ChoiceView:
    """Gives the controller's classes the numbers and colours of the planner's `routes`."""

    def __init__(self, node: ScenarioNode) -> None:
        self._chosen, self._rollouts = Display(node, "chosen"), Display(node, "rollouts")
        self._pen = pen(World.of(node.scenario))
        self._routes: list[TaggedRoute] = []
        self._plan: Plan | None = None
        self._origin = np.zeros(3)
        self._drawn_at, self._drawn = -math.inf, ""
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
        index = self._index(command.route, plan) if command.route else None
        name = "none" if not command.route else "other" if index is None else str(index + 1)
        if name != self._drawn or time.monotonic() >= self._drawn_at + FRAME_TIME:
            self._drawn_at, self._drawn = time.monotonic(), name
            sampled = [
                (_colour(route, self._index(route, plan)), traces)
                for route, traces in command.rollouts
            ]
            self._rollouts.show(lambda: self._draw_rollouts(sampled))
            self._chosen.show(lambda: self._draw_chosen(command.route, index))
        return f"{name}, way {command.route.way}" if command.route and command.route.way else name

    def _draw_chosen(self, route: Route | None, index: int | None) -> list[Marker]:
        if not route:
            return []
        colour, width = _colour(route, index), 3 * self._pen
        points = route.points[_evenly(len(route.points), MOST_CORNERS)]
        return [marker(Marker.LINE_STRIP, "chosen", colour, width, alpha=0.6, points=points)]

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

    def _draw_rollouts(self, sampled: list[tuple[str, Floats]]) -> list[Marker]:
        markers = []
        for number, (colour, traces) in enumerate(sampled):
            count = max(MOST_SEGMENTS // (len(sampled) * len(traces)), 8) + 1
            lines, width = segments(traces[:, _evenly(traces.shape[1], count)]), self._pen / 4
            markers.append(
                marker(
                    Marker.LINE_LIST, "rollouts", colour, width, alpha=0.5, id=number, points=lines
                )
            )
        return markers


def _colour(route: Route, index: int | None) -> str:
    """The ways that are found in flight take the colours that follow their class's."""
    return class_colour((index or 0) + route.way if route.way else index)


def _evenly(count: int, most: int) -> Ints:
    """At most `most` of so many indices, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))
