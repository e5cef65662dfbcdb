"""WA-RRT*, Winding-Augmented RRT*.

This is RRT* in the H-augmented space: each sample is a point *and* a signature. A vertex has one
node, so classes share no edge and no check.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.baselines.incremental import IncrementalPlanner, Node
from tgpi.planning.search.fmht import GAIN
from tgpi.scenario.settings import Scenario


class WARRTStar(IncrementalPlanner):
    """Only the allowed set bounds its classes: `planner.max_classes` limits just the routes."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        super().__init__(scenario, seed)
        self._by_vertex, self._windings = [self._root], self._root.winding[None]
        self._children: dict[Node, list[Node]] = {self._root: []}
        world = self._problem.world
        self._metres_per_turn = math.dist(world.low, world.high)

    def _iterate(self, target: Floats) -> None:
        explorer = self._explorer
        turns = np.linalg.norm(self._windings - self._sample_winding(target), axis=1)
        nearest = int(np.hypot(explorer.distances(target), self._metres_per_turn * turns).argmin())
        if (point := explorer.extend(nearest, target)) is None:
            return
        winding = self._propagate(point, self._by_vertex[nearest])
        if not self._admits(winding):
            return
        distances = explorer.distances(point)
        near = self._near(winding, distances, nearest)
        explorer.edges += len(near)

        parent, free = self._choose_parent(point, distances, near, nearest)
        node = Node(explorer.add(point), winding, parent.cost + distances[parent.vertex], parent)
        self._by_vertex.append(node)
        self._windings = np.vstack([self._windings, winding])
        self._children[node] = []
        self._children[parent].append(node)
        for v in [nearest, *near.tolist()]:
            gains = node.cost + distances[v] < GAIN * self._by_vertex[v].cost
            if gains and (free[v] if v in free else explorer.obstacle_free(v, point)):
                self._rewire(self._by_vertex[v], node, node.cost + distances[v])

    def _sample_winding(self, target: Floats) -> Floats:
        """An H from the allowed set, moved to the nearest that a way from `target` can have."""
        allowed, straight = self._problem.allowed, self._propagate(target, self._root)
        return straight + np.rint(self._explorer.rng.uniform(allowed.low, allowed.high) - straight)

    def _near(self, winding: Floats, distances: Floats, nearest: int) -> Ints:
        """The other neighbours on the same sheet. A straight edge winds less than half a turn."""
        same_sheet = (np.abs(self._windings - winding) < 0.5).all(axis=1)
        near = np.flatnonzero(same_sheet & (distances <= self._radius(int(same_sheet.sum()))))
        return near[near != nearest]

    def _choose_parent(
        self, point: Floats, distances: Floats, near: Ints, nearest: int
    ) -> tuple[Node, dict[int, bool]]:
        """The cheapest parent with a free edge, and the verdict on each edge that was checked."""
        free = {nearest: True}
        for v in sorted([nearest, *near], key=lambda v: self._by_vertex[v].cost + distances[v]):
            if v not in free:
                free[v] = self._explorer.obstacle_free(v, point)
            if free[v]:
                break
        return self._by_vertex[v], free

    def _rewire(self, node: Node, parent: Node, cost: float) -> None:
        assert node.parent  # nothing is cheaper than the root
        self._children[node.parent].remove(node)
        self._children[parent].append(node)
        node.parent, saved, subtree = parent, node.cost - cost, [node]
        for descendant in subtree:
            descendant.cost -= saved
            subtree.extend(self._children[descendant])

    def _nodes(self) -> list[Node]:
        return self._by_vertex
