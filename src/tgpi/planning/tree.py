"""The tree that FMHT* grows, and the routes that it offers from any point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tgpi.arrays import Floats, finite_vector, in_3d, path_length
from tgpi.errors import NoRouteError, TgpiError
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.routes.shaping import shape
from tgpi.planning.routes.twins import Offer
from tgpi.planning.topology.signatures import signature
from tgpi.scenario.settings import Scenario
from tgpi.world.world import World, describe


@dataclass(frozen=True, eq=False)
class Route:
    """A collision-free way to the goal."""

    points: Floats
    """(n, d) waypoints, m."""
    signature: tuple[int, ...]
    """The class: for each of `Tree.holes`, signed crossings of its shadow from the goal."""
    way: int = 0
    """Tells apart the classes that are found in flight. It holds for as long as its class does."""

    @property
    def length(self) -> float:
        """Metres."""
        return path_length(self.points)


class Tree:
    """The best ways to the goal from every sampled point. Make one with `tgpi.plan`."""

    def __init__(self, extractor: Extractor) -> None:
        self._extractor = extractor

    @property
    def holes(self) -> Floats:
        """(n, 2): a point inside each obstacle that makes classes, in the order of a signature."""
        return self.hole_lines[:, 0, :2].copy()

    @property
    def hole_lines(self) -> Floats:
        """(n, 2, 3): each hole as a point and a direction. Routes pass that line on either side.

        It is upright for an obstacle that is passed on the left or the right, and level for one
        that is passed over or under.
        """
        problem = self._extractor.problem
        tall, lines = in_3d(problem.holes.points), problem.rays.lines
        tall[:, 2] = in_3d(problem.scenario.goal.position)[2]
        axes = np.vstack([np.broadcast_to((0.0, 0.0, 1.0), tall.shape), lines.axes])
        return np.stack([np.vstack([tall, lines.points]), axes], axis=1)

    def routes(self, position: Any) -> list[Route]:
        """The best route of each class from a free point, shortest first.

        There are at most `planner.max_classes`, and the roomiest are always among them.
        """
        problem = self._extractor.problem
        world = problem.world
        try:
            point = finite_vector(position, ("x", "y", "z")[: world.dimensions])
        except ValueError as error:
            raise TgpiError(f"the position {error}") from None
        if reason := world.why_not_free(point):
            raise TgpiError(f"the position {reason}")

        start, routes, offer = in_3d(point), [], Offer(problem, taut=True)
        for branch in self._extractor.branches(start):
            path = self._extractor.path(start, branch)
            path = shape(world.geometry, problem.rays, path, problem.margin)
            if offer.add(branch.key, path):  # shaping may have drawn it up to another
                crossings = tuple(signature(problem.rays, path).tolist())
                routes.append(Route(path[:, : world.dimensions], crossings))
        if not routes:
            raise NoRouteError(f"no route from {describe(point)}: the tree does not reach it")
        return sorted(routes, key=lambda route: route.length)


def extractor_of(tree: Tree) -> Extractor:
    """A tree's inner workings, for the rest of this package."""
    if not isinstance(tree, Tree):
        raise TgpiError(f"the tree must come from tgpi.plan, not be a {type(tree).__name__}")
    return tree._extractor


def extractor_for(scenario: Scenario, tree: Tree) -> Extractor:
    """`extractor_of`, once the tree is known to be for this scenario's world and goal."""
    problem = extractor_of(tree).problem
    if scenario is not problem.scenario:
        if scenario.mission is None and scenario.goal != problem.scenario.goal:
            raise scenario.error("goal", "the tree was planned for another goal; plan again")
        is_shared = _shares_world(scenario, problem.scenario)
        if not is_shared and World.of(scenario).fingerprint != problem.world.fingerprint:
            raise scenario.error(
                "world",
                "the tree was planned for other obstacles, fence or safety distance; plan again",
            )
    return tree._extractor


def _shares_world(a: Scenario, b: Scenario) -> bool:
    """Whether both hold the very same obstacles and fence, which saves building a world."""
    alike = (a.vehicle.safety_distance, a.dimensions) == (b.vehicle.safety_distance, b.dimensions)
    return alike and a.world is b.world and a.buildings is b.buildings and a.shapes is b.shapes
