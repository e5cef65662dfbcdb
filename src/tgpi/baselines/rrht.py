"""RRHT*, the Rapidly-exploring Random Homology-embedded Tree.

A rapidly-exploring random graph grows in the configuration space, and a tree is projected from it
into the H-augmented space. As in FMHT*, all classes share each edge and its check. Unlike there,
every edge is checked, and each new vertex can rewire the whole tree.
"""

import heapq
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.baselines.incremental import IncrementalPlanner, Node
from tgpi.planning.search.fmht import GAIN
from tgpi.planning.topology.signatures import cross, locate
from tgpi.scenario.settings import Scenario


class Link(NamedTuple):
    """A free edge as one of its ends sees it."""

    vertex: int
    key: int
    """Of the way to that vertex."""
    length: float


class RRHTStar(IncrementalPlanner):
    """Keeps the best `planner.max_classes` nodes at each vertex."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        super().__init__(scenario, seed)
        self._links: list[list[Link]] = [[]]
        self._classes: list[dict[int, Node]] = [{0: self._root}]  # by vertex, then by key
        self._places = [locate(self._problem.rays, tuple(self._explorer.vertices[0]))]

    def _iterate(self, target: Floats) -> None:
        nearest = int(self._explorer.distances(target).argmin())
        if (point := self._explorer.extend(nearest, target)) is not None:
            vertex = self._add_to_graph(point, nearest)
            self._choose_parents(vertex)
            self._rewire(vertex)

    def _add_to_graph(self, point: Floats, nearest: int) -> int:
        explorer, rays = self._explorer, self._problem.rays
        distances = explorer.distances(point)
        near = set(np.flatnonzero(distances <= self._radius(len(distances))).tolist()) - {nearest}
        explorer.edges += len(near)
        vertex, place = explorer.add(point), locate(rays, tuple(point))
        self._links.append([])
        self._classes.append({})
        self._places.append(place)
        for other in [nearest, *(v for v in sorted(near) if explorer.obstacle_free(v, point))]:
            key, length = cross(rays, place, self._places[other]), float(distances[other])
            self._links[vertex].append(Link(other, key, length))
            self._links[other].append(Link(vertex, -key, length))
        return vertex

    def _choose_parents(self, vertex: int) -> None:
        for other, edge_key, length in self._links[vertex]:
            for key, parent in self._classes[other].items():
                self._offer(vertex, key + edge_key, parent, parent.cost + length)

    def _rewire(self, vertex: int) -> None:
        """Spread the new vertex's ways through the graph, cheapest first, while they are gains."""
        queue = sorted((node.cost, vertex, key) for key, node in self._classes[vertex].items())
        while queue:
            cost, here, key = heapq.heappop(queue)
            node = self._classes[here].get(key)
            if node is None or node.cost != cost:
                continue
            for other, edge_key, length in self._links[here]:
                if self._offer(other, key - edge_key, node, cost + length):
                    heapq.heappush(queue, (cost + length, other, key - edge_key))

    def _offer(self, vertex: int, key: int, parent: Node, cost: float) -> bool:
        """Take a way if it is the best of its class, and its class is allowed and has a place."""
        classes = self._classes[vertex]
        if node := classes.get(key):
            if cost >= GAIN * node.cost:
                return False
            node.cost, node.parent = cost, parent
            return True
        worst = None
        if len(classes) == self._problem.scenario.planner.max_classes:
            worst = max(classes, key=lambda k: classes[k].cost)
            if cost >= GAIN * classes[worst].cost:
                return False
        winding = self._propagate(self._explorer.vertices[vertex], parent)
        if not self._admits(winding):
            return False
        if worst is not None:
            del classes[worst]
        classes[key] = Node(vertex, winding, cost, parent)
        return True

    def _nodes(self) -> list[Node]:
        return [node for classes in self._classes for node in classes.values()]
