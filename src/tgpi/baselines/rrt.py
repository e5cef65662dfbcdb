"""The steps that RRT and its descendants share. Their trees are rooted in the goal, as FMHT*'s."""

import math
from collections.abc import Iterator

import numpy as np

from tgpi.arrays import Floats, Ints, in_3d
from tgpi.planning.problem import Problem
from tgpi.world.queries import is_free

REACH = 0.05
"""The longest step, as a share of the fence's diagonal."""
START_BIAS = 0.05
"""This share of the samples is the start itself."""


class Explorer:
    """A growing set of (3,) vertices. It counts the work that is done on edges between them."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng, world = problem, rng, problem.world
        self.reach = REACH * math.dist(world.low, world.high)
        self.edges = self.checks = 0
        self._vertices, self._count = in_3d([problem.scenario.goal.position]), 1

    @property
    def vertices(self) -> Floats:
        """(n, 3). The first is the goal's centre."""
        return self._vertices[: self._count]

    def add(self, point: Floats) -> int:
        """Add a vertex, and return its index."""
        if self._count == len(self._vertices):
            self._vertices = np.vstack([self._vertices] * 2)
        self._vertices[self._count], self._count = point, self._count + 1
        return self._count - 1

    def samples(self, count: int) -> Iterator[Floats]:
        """Sample: uniform points inside the fence, and now and then the start."""
        world, start = self.problem.world, in_3d(self.problem.scenario.start)
        for _ in range(count):
            biased = self.rng.random() < START_BIAS
            yield start if biased else in_3d(self.rng.uniform(world.low, world.high))

    def distances(self, point: Floats) -> Floats:
        """From each vertex."""
        offsets = self.vertices - point
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def extend(self, vertex: int, target: Floats) -> Floats | None:
        """Steer: the point up to a step from a vertex towards `target`, if the way is free."""
        origin = self._vertices[vertex]
        gap = math.dist(origin, target)
        if gap == 0:
            return None
        point = target if gap <= self.reach else origin + (target - origin) * self.reach / gap
        self.edges += 1
        return point if self.obstacle_free(vertex, point) else None

    def obstacle_free(self, vertex: int, point: Floats) -> bool:
        self.checks += 1
        return is_free(self.problem.world.geometry, tuple(self._vertices[vertex]), tuple(point))


def rrt(explorer: Explorer, iterations: int) -> tuple[Ints, Floats]:
    """Grow until the start is a vertex. Returns each vertex's parent and its cost-to-go."""
    parents, costs, start = [-1], [0.0], in_3d(explorer.problem.scenario.start)
    for target in explorer.samples(iterations):
        nearest = int(explorer.distances(target).argmin())
        if (point := explorer.extend(nearest, target)) is not None:
            parents.append(nearest)
            costs.append(costs[nearest] + math.dist(explorer.vertices[nearest], point))
            explorer.add(point)
            if (point == start).all():
                break
    return np.array(parents), np.array(costs)
