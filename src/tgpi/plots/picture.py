"""What a picture shows, and in which colours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap

from tgpi.arrays import Floats, in_3d, path_length
from tgpi.missions.check import CheckedLeg, check_mission
from tgpi.missions.progress import Fate
from tgpi.planning.tree import Route, Tree, extractor_for
from tgpi.plots.lines import circle, thinned
from tgpi.plots.mission import course_of, places_of
from tgpi.plots.passes import Passes
from tgpi.scenario.mission import Step
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight
from tgpi.world.world import World
from tgpi.world.zones import Barrier

CLASS_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#8c6d31", "#7b52ab", "#d55e00", "#9aa700", "#17becf"),
)
TALL, LOW, EDGE, FLIGHT, GOAL = "#9aa0a8", "#dde0e4", "#6b7078", "#111111", "#d62728"
START, WAYPOINT, VEHICLE = "#1a7f37", "#41506b", "#e4002b"
MOVER, PREDICTION = "#7b52ab", "#e66100"
GREYS = LinearSegmentedColormap.from_list("", [(0, "#f1f2f4"), (0.7, "#b4b9c0"), (1, "#4d525a")])
"""The heights of meshes, point clouds and terrain. Most are light, so that a route shows."""
BROWNS = LinearSegmentedColormap.from_list("", [(0, "#f7efe4"), (0.7, "#d2ab7c"), (1, "#7a5226")])
ZONE_CORNERS = 300


class Palette(NamedTuple):
    """The colours of obstacles."""

    tall: str
    low: str
    edge: str
    heights: Colormap


MAPPED, UNMAPPED = Palette(TALL, LOW, EDGE, GREYS), Palette("#c4955c", "#ecd9bf", "#8a6234", BROWNS)


@dataclass(frozen=True)
class Picture:
    scenario: Scenario
    world: World
    routes: list[Route]
    flight: Flight | None
    legs: Sequence[CheckedLeg] = ()
    """A mission has these in place of routes."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        tree: Tree,
        flight: Flight | None,
        legs: Sequence[CheckedLeg] | None = None,
    ) -> "Picture":
        """A mission with neither a flight nor legs has its legs planned."""
        world = extractor_for(scenario, tree).problem.world
        if not scenario.mission:
            return cls(scenario, world, tree.routes(scenario.start), flight)
        legs = legs or ([] if flight else check_mission(scenario))
        return cls(scenario, world, [], flight, legs)

    @cached_property
    def unmapped(self) -> World | None:
        return unmapped_world(self.scenario)

    @cached_property
    def passes(self) -> Passes | None:
        """None unless a mover was there during the flight."""
        if not (self.flight and self.scenario.simulator.movers):
            return None
        passes = Passes.of(self.scenario, self.flight)
        return passes if passes.closest else None

    @property
    def layers(self) -> list[tuple[World, Palette]]:
        """What is on the map, and what is not."""
        return [(self.world, MAPPED), *([(self.unmapped, UNMAPPED)] if self.unmapped else [])]

    @property
    def has_shapes(self) -> bool:
        return any(world.shapes for world, _ in self.layers)

    def colour(self, route: Route) -> str:
        """The colour of a route's class."""
        signatures = [known.signature for known in self.routes]
        if route.signature not in signatures:
            return EDGE
        return class_colour(signatures.index(route.signature) + route.way)

    def lines(self) -> list[tuple[Floats, dict[str, Any]]]:
        """Each (n, d) line with its matplotlib style, from the bottom up."""
        lines: list[tuple[Floats, dict[str, Any]]] = []
        if self.flight and self.flight.commands:
            for route, traces in self.flight.commands[0].rollouts:
                faint = {"color": self.colour(route), "linewidth": 0.5, "alpha": 0.3}
                lines += [(trace, faint) for trace in traces]
        for number, route in reversed(list(enumerate(self.routes, start=1))):
            label = f"class {number}: {route.length:.1f} m"
            style = {"color": self.colour(route), "linewidth": 2.2, "label": label}
            if self.unmapped:  # it was planned without those obstacles, and may cross them
                style |= {"linewidth": 1.2, "linestyle": "--", "label": f"{label} by the map"}
            lines.append((route.points, style))
        if self.scenario.mission:
            dotted = {"color": WAYPOINT, "linewidth": 0.8, "linestyle": ":", "label": "as drawn"}
            lines.append((course_of(self.scenario), dotted))
        if self.legs:
            path = np.concatenate([leg.path for leg in self.legs])
            label = f"planned: {path_length(path):.1f} m"
            lines.append((path, {"color": class_colour(0), "linewidth": 2.2, "label": label}))
        if self.flight:
            label = f"flight: {self.flight.length:.1f} m"
            lines.append(
                (self.flight.positions, {"color": FLIGHT, "linewidth": 1.1, "label": label})
            )
        return lines

    def marks(self) -> list[tuple[Floats, dict[str, Any]]]:
        """Each set of (n, d) points with its matplotlib style."""
        (start, *others), waypoints = places_of(self.scenario)
        marks: list[tuple[Any, str, str, str, float]] = [
            (start.position, start.name, "o", FLIGHT, 7)
        ]
        marks += [(end.position, end.name, "*", GOAL, 13) for end in others]
        if waypoints:
            size = 5 if len(waypoints) < 100 else 2
            marks.append(
                ([place.position for place in waypoints], "waypoints", "D", WAYPOINT, size)
            )
        if blocked := [step.position for step in self.blocked]:
            marks.append((blocked, "blocked", "x", PREDICTION, 10))
        if self.flight and not self.flight.success:
            marks.append((self.flight.positions[-1], self.flight.outcome.value, "X", GOAL, 11))
        return [
            (
                np.atleast_2d(point),
                {"label": label, "marker": marker, "color": colour, "markersize": size},
            )
            for point, label, marker, colour, size in marks
        ]

    @property
    def blocked(self) -> list[Step]:
        """The steps of a mission that could not be met."""
        visits = self.flight.visits if self.flight else ()
        return [visit.step for visit in visits if visit.fate is not Fate.MET] + [
            leg.step for leg in self.legs if leg.problem
        ]

    @property
    def cut(self) -> float:
        """Meshes and scans are left out above this height, so that no roof hides the routes."""
        flown = [self.flight.positions] if self.flight else []
        planned = [*(route.points for route in self.routes), *(leg.path for leg in self.legs)]
        places = np.vstack([self.scenario.start, *flown, *planned])
        return float(places[:, 2].max()) + self.world.safety_distance / 2

    def is_tall(self, prism: Prism) -> bool:
        """Whether it cannot be flown over."""
        return self.world.span(prism)[1] + self.world.safety_distance >= self.world.geometry.high[2]


def class_colour(index: int) -> str:
    return CLASS_COLOURS[index % len(CLASS_COLOURS)]


def unmapped_world(scenario: Scenario) -> World | None:
    """What is there but not on the map, if anything is, as a world of its own."""
    if (unmapped := scenario.simulator.unmapped) is None:
        return None
    truth = World.of(scenario.as_it_is())  # which stands the obstacles on any terrain
    listed = truth.prisms[len(scenario.world.obstacles) :][: len(unmapped.obstacles)]
    prisms, shapes = listed + scenario.unmapped_buildings, scenario.unmapped_shapes
    return World(prisms, truth.low, truth.high, truth.safety_distance, shapes)


def has_flat_ground(world: World) -> bool:
    """Whether a picture must reach down to z = 0, where prisms stand."""
    return bool(world.prisms) and not world.shapes.terrain


def visible_span(prism: Prism, world: World, ground: float) -> tuple[float, float]:
    """The heights that a prism blocks, down to the terrain under it, or else to `ground`."""
    base, top = world.span(prism)
    if terrain := world.shapes.terrain:
        under = terrain.height_at(np.concatenate(prism.rings))
        ground = ground if np.isnan(under).any() else float(under.min())
    return max(base, ground), top


def zone_look(zone: Barrier) -> tuple[str, str]:
    """Its kind and its colour."""
    return ("keep in", START) if zone.is_inclusion else ("keep out", GOAL)


def zone_ring(zone: Barrier) -> Floats:
    """(n, 2): its edge, with no more corners than a picture needs."""
    return thinned(np.vstack([zone.outline, zone.outline[:1]]), ZONE_CORNERS)[:-1]


def outlines(prism: Prism) -> list[Floats]:
    """The directed rings of a prism, with a circle as a polygon."""
    if prism.radius:
        return [circle(in_3d(prism.rings[0]), prism.radius, 48)[:-1, :2]]
    return prism.directed_rings()
