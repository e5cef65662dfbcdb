"""ExtractReference, the paper's Algorithm 3: the ways from any point into a grown tree."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tgpi.arrays import Floats, Ints, Point, Records, in_3d
from tgpi.jit import kernel, leaf
from tgpi.planning.graph.roadmap import edge_cost
from tgpi.planning.problem import TIERS, WAYS, Problem
from tgpi.planning.routes.twins import Offer
from tgpi.planning.search.nodes import is_allowed
from tgpi.planning.topology.allowed import Allowed
from tgpi.planning.topology.lines import cross_lines
from tgpi.planning.topology.signatures import Rays, Tally, cross, locate, locate_all, new_tally
from tgpi.world.ground import top_of_climb
from tgpi.world.queries import Geometry, segment_room
from tgpi.world.vectors import distance, row

NEIGHBOURS = (48, 512, 8192)
"""ChooseParent looks at this many vertices, and at more only if none of them will do."""


class Branch(NamedTuple):
    """A way from a point to the goal: its class, and the node by which it enters the tree."""

    key: int
    node: int


class Ranking(NamedTuple):
    heads: list[Branch]
    """The best branch of each tier, in the order of need."""
    shortest: Iterator[Branch]
    """The best of each class, shortest first."""
    ways: Iterator[Branch]
    """Likewise, but only among those of the tier `WAYS`."""


class NodeIndex(NamedTuple):
    """The nodes of all tiers, indexed by vertex."""

    vertices: Floats
    places: Floats
    nodes: Records
    by_vertex: Ints
    first: Ints
    """Vertex v has the nodes by_vertex[first[v]:first[v + 1]]."""


class Extractor:
    """Finds branches. Points are (3,), and must be free."""

    def __init__(self, problem: Problem, vertices: Floats, nodes: Records) -> None:
        first = np.r_[0, np.cumsum(np.bincount(nodes["vertex"], minlength=len(vertices)))]
        by_vertex = _by_vertex(nodes, first)
        self.problem = problem
        self.indexed = NodeIndex(
            vertices, locate_all(problem.rays, vertices), nodes, by_vertex, first
        )
        self._reached = np.flatnonzero(np.diff(first))
        tiers = nodes["tier"] % WAYS
        self._tightest, self._roomiest = int(tiers.min()), int(tiers.max())
        self._index = cKDTree(vertices[self._reached], 32, compact_nodes=False, balanced_tree=False)

    def branches(self, point: Floats, roomy: bool = True, margin: float = 0.0) -> list[Branch]:
        """One branch for each of the best classes. With `roomy`, the safest are among them.

        The best way for `margin` comes before all others, if that is wider than was planned for.
        """
        ranking, most = (
            self._ranked(point, roomy, margin),
            self.problem.scenario.planner.max_classes,
        )
        if len(self.problem.rays.lines.keys):
            return self._without_twins(point, ranking)
        best: dict[int, Branch] = {}
        for branch in itertools.chain(ranking.heads, ranking.shortest):
            best.setdefault(branch.key, branch)
            if len(best) == most:
                break
        return list(best.values())

    def heads(self, point: Floats) -> list[Branch]:
        """The best branch of each tier, even if some are of one class."""
        return self._ranked(point, True, 0.0).heads

    def path(self, point: Floats, branch: Branch) -> Floats:
        """ReconstructPath: (n, 3) points from `point`, parent after parent, into the goal."""
        indexed = self.indexed
        return self.path_through(point, indexed.vertices[_ancestry(indexed.nodes, branch.node)])

    def path_through(self, point: Floats, inner: Floats) -> Floats:
        """The path from `point` through (n, 3) vertices, the last of which is in the goal."""
        goal = in_3d(self.problem.scenario.goal.position)
        return np.vstack([*self.climb(point), inner, goal, self.problem.rest])

    def climb(self, point: Floats) -> list[Floats]:
        """The point and, if it is on the ground and not in the goal, the top of its climb."""
        problem, p, goal = self.problem, tuple(point), self.problem.scenario.goal
        top = top_of_climb(problem.world.geometry, p, problem.margin)
        stays = top == p or math.dist(p, goal.position) <= goal.radius
        return [point] if stays else [point, np.array(top)]

    def _without_twins(self, point: Floats, ranking: Ranking) -> list[Branch]:
        """The heads, then the ways that were grown, then what other classes there is room for.

        A path of the roadmap may pass a line on the far side in open air, and be the twin of
        another class. So a class goes by its grown way where it has one. Only the head that suits
        the air stays as it is, if it can, since it may avoid a narrow place that the way does not.
        """
        most, offer = self.problem.scenario.planner.max_classes, Offer(self.problem)
        ways = {branch.key: branch for branch in ranking.ways}
        heads, others = ranking.heads, itertools.islice(ranking.shortest, 2 * most)
        tried, found = set(), []
        for branch in itertools.chain(heads, ways.values(), others):
            if branch.key in tried:
                continue
            tried.add(branch.key)
            if offer.add(branch.key, self.path(point, way := ways.get(branch.key, branch))):
                found.append(way)
                if len(found) == most:
                    break
        if found and offer.could_stand_for(heads[0].key, self.path(point, heads[0])):
            found[0] = heads[0]
        return found

    def _ranked(self, point: Floats, roomy: bool, margin: float) -> Ranking:
        point = self.climb(point)[-1]
        for count in NEIGHBOURS:
            near = self._index.query(point, min(count, len(self._reached)))[1]
            ranking = self._rank(point, self._reached[np.atleast_1d(near)], roomy, margin)
            if ranking.heads:
                break
        return ranking

    def _rank(self, point: Floats, near: Ints, roomy: bool, margin: float) -> Ranking:
        problem, p = self.problem, tuple(point)
        nodes, keys, costs = _offers(
            problem.world.geometry, problem.rays, self.indexed, p, near, problem.tier_margins
        )
        order = np.argsort(costs, kind="stable")
        nodes, keys = nodes[order], keys[order]
        tiers, tally = self.indexed.nodes["tier"][nodes], new_tally(problem.rays)

        def ranked(tier: int) -> Iterator[Branch]:
            of_tier, tried = (tiers if tier else tiers % WAYS) == tier, set()
            for key, node in zip(keys[of_tier].tolist(), nodes[of_tier].tolist(), strict=True):
                if key not in tried:
                    tried.add(key)
                    if _is_allowed(problem.allowed, problem.rays, self.indexed, p, node, tally):
                        yield Branch(key, node)

        shortest = ranked(self._tightest)
        heads = [best := next(shortest, None)]
        if roomy:
            for_noise = [next(ranked(tier), None) for tier in range(1, len(TIERS))]
            suited = int(np.searchsorted(problem.tier_margins[1:-1], 0.9 * margin))
            suited = min(suited, max(self._roomiest - 1, 0))
            heads.insert(0 if problem.scenario.noise > 0 or suited else 1, for_noise.pop(suited))
            heads += for_noise[suited:] + for_noise[:suited]
        shortest = itertools.chain([best] if best else [], shortest)
        return Ranking([*filter(None, heads)], shortest, ranked(WAYS))


@kernel
def _by_vertex(nodes: Records, first: Ints) -> Ints:
    order, filled = np.empty(len(nodes), np.int32), first.copy()
    for n in range(len(nodes)):
        order[filled[nodes[n].vertex]] = n
        filled[nodes[n].vertex] += 1
    return order


@kernel
def _offers(
    world: Geometry, rays: Rays, indexed: NodeIndex, p: Point, near: Ints, margins: Floats
) -> tuple[Ints, Ints, Floats]:
    """Each node at a near vertex that p can see, with the key and the cost of going through it."""
    most, place = 0, locate(rays, p)
    for v in near:
        most += indexed.first[v + 1] - indexed.first[v]
    nodes, keys, costs, count = (
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
        0,
    )
    for v in near:
        q = row(indexed.vertices, v)
        room = segment_room(world, p, q, margins[-1])
        if room < 0:
            continue
        key = cross(rays, place, row(indexed.places, v)) + cross_lines(rays.lines, p, q)
        for n in indexed.by_vertex[indexed.first[v] : indexed.first[v + 1]]:
            node = indexed.nodes[n]
            nodes[count], keys[count] = n, node.key + key
            costs[count] = node.cost + edge_cost(distance(p, q), room, margins[node.tier % WAYS])
            count += 1
    return nodes[:count], keys[:count], costs[:count]


@leaf
def _is_allowed(
    allowed: Allowed, rays: Rays, indexed: NodeIndex, p: Point, node: int, tally: Tally
) -> bool:
    return is_allowed(allowed, rays, indexed.places, indexed.nodes, locate(rays, p), node, tally)


@kernel
def _ancestry(nodes: Records, node: int) -> Ints:
    count, at = 1, node
    while nodes[at].parent >= 0:
        count, at = count + 1, nodes[at].parent
    vertices = np.empty(count, np.int64)
    for i in range(count):
        vertices[i], node = nodes[node].vertex, nodes[node].parent
    return vertices
