"""`markers/chosen`, `rollouts`, `board` and `follow_board`: what the controller is weighing."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.control.command import Command
from tgpi.errors import TgpiError
from tgpi.planning.topology.signatures import signature
from tgpi.planning.tree import Route, extractor_of
from tgpi.plots.captions import wind_caption
from tgpi.plots.classes import ClassNames
from tgpi.plots.lines import ahead_of, evenly, segments, thinned
from tgpi.plots.picture import FLIGHT, GOAL, START
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.routes import TaggedRoute, decode_routes, tag_of
from tgpi.ros.messages.trees import Plan
from tgpi.ros.node import ERROR, HEARTBEAT, OK, ScenarioNode
from tgpi.ros.view.board import Mind, Option, draw_board
from tgpi.ros.view.camera import Camera, follow_frame
from tgpi.ros.view.markers import Display, marker

MOST_SEGMENTS = 360
"""Of all rollouts together. Python builds a marker point by point, in the controller's time."""
MOST_CORNERS = 40
"""Of a route, likewise."""
FRAME_TIME = 0.3
"""The least wall seconds between two pictures, unless the class by the map has changed."""
STALE = 2.0
"""Once a command is overdue by so many seconds, no route or risk is shown."""
WARNING = "#b35c00"


class ChoiceView:
    """Gives the controller's classes the numbers and colours of the planner's `routes`."""

    def __init__(self, node: ScenarioNode) -> None:
        self._node, self._camera = node, Camera.of(node.scenario)
        self._displays = [Display(node, n) for n in ("chosen", "rollouts", "board", "follow_board")]
        self._routes: list[TaggedRoute] = []
        self._plan: Plan | None = None
        self._origin = np.zeros(3)
        self._names: ClassNames | None = None
        self._drawn_at, self._drawn, self._status = -math.inf, "", ""
        self._heard_at = -math.inf
        node.create_subscription(PointCloud2, "routes", self._receive, messages.LATCHED)
        node.create_timer(HEARTBEAT, self._watch, clock=node.wall_clock)

    def _receive(self, cloud: PointCloud2) -> None:
        try:
            self._routes = [r for r in decode_routes(cloud) if np.isfinite(r.points).all()]
        except TgpiError:
            self._routes = []
        self._names = None

    def show(self, command: Command, plan: Plan, fix: Fix) -> str:
        """Draw a command, and return the name of its class."""
        self._heard_at = fix.time
        if plan is not self._plan:
            self._plan, self._origin, self._names = plan, fix.position, None
        names = self._names = self._names or self._names_for(plan)
        index = names.index(command.route) if command.route else None
        name = "none" if not command.route else "other" if index is None else str(index + 1)
        if name != self._drawn or time.monotonic() >= self._drawn_at + FRAME_TIME:
            self._drawn_at, self._drawn, self._status = time.monotonic(), name, ""
            self._draw(_Thought(command, names, fix.position))
        return f"{name}, way {command.route.way}" if command.route and command.route.way else name

    def _names_for(self, plan: Plan) -> ClassNames:
        """The published routes start where the vehicle was when planning began, and the
        controller's where it was when the tree came. A straight line stands for the flight between.
        """
        rays, origin = extractor_of(plan.tree).problem.rays, self._origin
        start = self._routes[0].points[0] if self._routes else origin
        between = signature(rays, np.array([start, origin]))

        def tag(route: Route) -> int:
            """The leg of a mission has a tree of its own."""
            is_alike = len(route.signature) == len(between)
            return tag_of(between + route.signature if is_alike else route.signature)

        return ClassNames([route.tag for route in self._routes], tag)

    def _watch(self) -> None:
        """A controller that sends nothing must not be shown as flying."""
        node, status = self._node, self._node.status.message
        age = abs(node.now() - self._heard_at) - node.scenario.controller.period
        if age > STALE and status != self._status:
            self._status = status
            self._draw(None)

    def _draw(self, thought: "_Thought | None") -> None:
        """All the work is left to the displays' workers."""
        camera, (chosen, rollouts, board, follow_board) = self._camera, self._displays
        mind = partial(self._mind, thought)
        chosen.show(lambda: _draw_options(mind().options, camera.pixel))
        rollouts.show(lambda: thought.draw_rollouts(camera.pixel) if thought else [])
        board.show(lambda: draw_board(mind(), camera))
        frame = follow_frame(self._node.get_namespace())
        follow_board.show(lambda: draw_board(mind(), camera.follower, frame))

    def _mind(self, thought: "_Thought | None") -> Mind:
        status = self._node.status
        colour = {OK: START, ERROR: GOAL}.get(status.level, WARNING)
        mind = Mind(status.message, colour)
        return thought.fill(mind) if thought else mind


class _Thought:
    """One command, with its routes named."""

    def __init__(self, command: Command, names: ClassNames, position: Floats) -> None:
        self._command, self._position, self._named = command, position, names.of(command.offers)

    def fill(self, mind: Mind) -> Mind:
        command = self._command
        options = [
            Option(*look, ahead_of(route.points, self._position), risk, route is command.route)
            for (route, risk), look in self._named
        ]
        reason = command.reason * (command.reason.partition(":")[0] not in mind.status)
        status = "; ".join(filter(None, [mind.status, reason]))
        mind = replace(mind, status=status, wind=wind_caption(command), options=options)
        rollouts = [traces for route, traces in command.rollouts if route is command.route]
        return replace(mind, rollouts=rollouts[0]) if rollouts else mind

    def draw_rollouts(self, pixel: float) -> list[Marker]:
        """Those of the chosen route, to scale. The others would only thicken their routes."""
        chosen = (each for route, each in self._command.rollouts if route is self._command.route)
        if (traces := next(chosen, None)) is None:
            return []
        lines = segments(traces[:, evenly(traces.shape[1], MOST_SEGMENTS // len(traces) + 1)])
        return [marker(Marker.LINE_LIST, "rollouts", FLIGHT, 0.4 * pixel, alpha=0.5, points=lines)]


def _draw_options(options: Sequence[Option], pixel: float) -> list[Marker]:
    markers = []
    for i, option in enumerate(sorted(options, key=lambda option: not option.is_chosen)):
        name, width, alpha = ("chosen", 8, 0.85) if option.is_chosen else ("offers", 2.5, 1.0)
        line = partial(marker, Marker.LINE_STRIP, name, option.colour, width * pixel, alpha=alpha)
        markers.append(line(id=i, points=thinned(option.points, MOST_CORNERS)))
    return markers
