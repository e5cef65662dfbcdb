"""What RRHT* and WA-RRT* share: nodes that carry the paper's H-signature, and counts of work."""

import abc
import math
import numbers
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.baselines.rrt import Explorer
from tgpi.errors import TgpiError
from tgpi.planning.graph.sampling import connection_radius, sample_free
from tgpi.planning.problem import Problem
from tgpi.planning.routes.assembly import assemble
from tgpi.planning.tree import Tree
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator


@dataclass(eq=False)
class Node:
    """A way from a vertex to the goal's centre."""

    vertex: int
    winding: Floats
    """The paper's H, in turns, by ray."""
    cost: float
    parent: "Node | None"


class Work(NamedTuple):
    """The counts that the paper plots."""

    vertices: int
    nodes: int
    edges: int
    """Pairs of neighbours whose edge was computed."""
    checks: int
    """Calls of ObstacleFree."""


class IncrementalPlanner(abc.ABC):
    """An anytime planner on FMHT*'s world, holes and allowed set. `grow` can be called again."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self._problem, rng = Problem.of(scenario), generator(seed, Stream.PLANNER)
        self._explorer = Explorer(self._problem, rng)
        self._free_share = sample_free(self._problem.world, 200, rng)[1]
        self._root = Node(0, np.zeros(len(self._problem.rays.keys)), 0.0, None)

    def grow(self, iterations: int) -> None:
        """Draw this many more samples."""
        if not isinstance(iterations, numbers.Integral) or iterations < 0:
            raise TgpiError(f"iterations must be a whole number, 0 or more, not {iterations!r}")
        for target in self._explorer.samples(iterations):
            self._iterate(target)

    @property
    def work(self) -> Work:
        """What has been built and done so far."""
        explorer = self._explorer
        return Work(len(explorer.vertices), len(self._nodes()), explorer.edges, explorer.checks)

    def tree(self) -> Tree:
        """The tree so far, for `routes` and for `tgpi.Controller`."""
        rows: dict[Node, int] = {}
        for leaf in self._nodes():
            lineage: list[Node] = []
            node: Node | None = leaf
            while node and node not in rows:
                lineage.append(node)
                node = node.parent
            rows.update({node: row for row, node in enumerate(reversed(lineage), len(rows))})
        points = self._explorer.vertices[[node.vertex for node in rows]]
        parents = np.array([rows[node.parent] if node.parent else -1 for node in rows])
        costs = np.array([node.cost for node in rows])
        return Tree(assemble(self._problem, points, parents, costs))

    def _radius(self, count: int) -> float:
        """RRT*'s, which is (d + 1)^(1/d) times FMT*'s, and at most a step."""
        world = self._problem.world
        factor = (world.dimensions + 1) ** (1 / world.dimensions)
        return min(factor * connection_radius(world, count, self._free_share), self._explorer.reach)

    def _propagate(self, point: Floats, parent: Node) -> Floats:
        """H of the way from `point` through a node: the paper's absmin of angles, and the rest."""
        rays = self._problem.rays
        holes = (rays.offsets + rays.goal) @ (1, 1j)
        z1, z2 = complex(*point[:2]), complex(*self._explorer.vertices[parent.vertex, :2])
        return parent.winding + np.angle((z2 - holes) * np.conj(z1 - holes)) / (2 * math.pi)

    def _admits(self, winding: Floats) -> bool:
        """A whole turn must not slip in under a limit of one by rounding."""
        allowed = self._problem.allowed
        return bool((np.minimum(winding - allowed.low, allowed.high - winding) > 1e-9).all())

    @abc.abstractmethod
    def _iterate(self, target: Floats) -> None:
        """Take in one (3,) sample."""

    @abc.abstractmethod
    def _nodes(self) -> list[Node]:
        """All nodes of the tree."""
