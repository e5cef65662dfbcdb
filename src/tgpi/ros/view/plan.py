"""`markers/goal` and `markers/routes`: where to go, and the ways that the planner found."""

from collections.abc import Sequence

import numpy as np
from visualization_msgs.msg import Marker

from tgpi.planning.tree import Route
from tgpi.plots.lines import segments
from tgpi.plots.mission import Place, course_of, places_of, spaced
from tgpi.plots.picture import GOAL, START, WAYPOINT, class_colour
from tgpi.ros import messages
from tgpi.ros.node import ScenarioNode
from tgpi.ros.view.camera import UP, Camera
from tgpi.ros.view.markers import Display, label, marker
from tgpi.scenario.settings import Scenario
from tgpi.world.world import World

CROWDED = 35
"""A waypoint within this many pixels of one that has its number gets none."""


class PlanView:
    def __init__(self, node: ScenarioNode, world: World) -> None:
        self._goal, self._routes = Display(node, "goal"), Display(node, "routes")
        camera = Camera.of(node.scenario)
        self._pixel, self._eye, self._world = camera.pixel, camera.eye, world

    def show(self, scenario: Scenario, routes: Sequence[Route]) -> None:
        """A mission's legs are planned in flight, so it is shown by straight lines."""
        self._goal.show(lambda: self._draw_places(*places_of(scenario)))
        self._routes.show(
            lambda: self._draw_course(scenario) if scenario.mission else self._draw_routes(routes)
        )

    def _draw_places(self, ends: Sequence[Place], waypoints: Sequence[Place]) -> list[Marker]:
        markers = []
        for i, end in reversed(list(enumerate(ends))):
            markers += self._draw_end(end, GOAL if i else START, i)
        if waypoints:
            points = [place.position for place in waypoints]
            size = (12 if len(points) < 100 else 5) * self._pixel
            markers.append(marker(Marker.SPHERE_LIST, "waypoints", WAYPOINT, size, points=points))
        numbered = enumerate(spaced(waypoints, CROWDED * self._pixel), start=len(ends))
        return markers + [self._name(place, WAYPOINT, 18, 20, i) for i, place in numbered]

    def _draw_end(self, place: Place, colour: str, id: int) -> list[Marker]:
        """A pole stands under it, where the goal tool was clicked."""
        name, position, radius = place
        size, pose = max(2 * radius, 18 * self._pixel), messages.pose(position)
        foot = np.append(position[:2], np.fmin(position[2], self._world.ground_at(position)))
        pole = [foot, np.add(position, (0, 0, size / 2))]
        return [
            marker(Marker.SPHERE, name, colour, size, alpha=0.9, id=id, pose=pose),
            marker(Marker.LINE_LIST, "pole", colour, self._pixel, id=id, points=pole),
            self._name(place, colour, size / self._pixel / 2 + 18, 28, id),
        ]

    def _name(self, place: Place, colour: str, lift: float, height: float, id: int) -> Marker:
        """It is drawn towards the camera, out of the buildings. The sizes are in pixels."""
        above = place.position + lift * self._pixel * UP
        above += 0.05 * (self._eye - above)
        return label("label", place.name, above, colour, height * self._pixel, id)

    def _draw_routes(self, routes: Sequence[Route]) -> list[Marker]:
        """They are faint: the controller draws those that are still on offer."""
        return [
            marker(
                Marker.LINE_STRIP,
                "routes",
                class_colour(i),
                1.5 * self._pixel,
                alpha=0.45,
                id=i,
                points=route.points,
            )
            for i, route in enumerate(routes)
        ]

    def _draw_course(self, scenario: Scenario) -> list[Marker]:
        lines = segments(course_of(scenario))
        return [marker(Marker.LINE_LIST, "course", WAYPOINT, self._pixel, alpha=0.5, points=lines)]
