"""Growing a tree along given ways, so that each is on offer from all round and not only on it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tgpi.arrays import Floats, Records, path_length
from tgpi.planning.graph.roadmap import Roadmap
from tgpi.planning.problem import WAYS, Problem
from tgpi.planning.routes.assembly import assemble
from tgpi.planning.routes.extraction import NEIGHBOURS, Extractor
from tgpi.planning.search.fmht import fmht_star
from tgpi.planning.topology.allowed import unlimited
from tgpi.planning.topology.lines import Lines, pass_lines
from tgpi.planning.topology.ties import is_divided
from tgpi.planning.ways.atlas import Way

MOST_FORKS = 2
"""The tree spreads from at most this many places of a way."""
APART = 0.1
"""Two such places are at least this share of the way's length apart."""


def search_from(problem: Problem, roadmap: Roadmap, point: Floats | None) -> Records:
    """FMHT* with one class, rooted at a (3,) point, or else in the goal."""
    world, geometry, rays = problem.world, problem.for_edges, problem.rays
    if point is None:
        return fmht_star(geometry, roadmap, rays, problem.allowed, 1)
    distances = np.linalg.norm(roadmap.vertices - point, axis=1)
    order = np.argsort(distances)
    for count in NEIGHBOURS:
        near = order[:count]
        if len(near := near[world.is_free(roadmap.vertices[near], point)]):
            break
    return fmht_star(geometry, roadmap, rays, unlimited(rays), 1, roots=(near, distances[near]))


def grow_along(
    extractor: Extractor, roadmap: Roadmap, ways: Sequence[Way], lines: Lines
) -> Extractor:
    """The tree with the lines, the ways, and a search from where each way passes a line."""
    problem, indexed = extractor.problem, extractor.indexed
    nodes = indexed.nodes
    points, parents, costs = [indexed.vertices[nodes["vertex"]]], [nodes["parent"]], [nodes["cost"]]
    for way in ways:
        if not len(forks := _forks(problem, way, ways, lines)):
            continue
        trunk, rows = _with_points(way.taut, forks)
        first = sum(map(len, points))
        to_go = np.r_[0, np.cumsum(np.linalg.norm(np.diff(trunk, axis=0), axis=1))]
        points.append(trunk)
        parents.append(np.r_[-1, first + np.arange(len(trunk) - 1)])
        costs.append(to_go)
        for at in rows:
            spread, before = search_from(problem, roadmap, trunk[at]), sum(map(len, points))
            points.append(roadmap.vertices[spread["vertex"]])
            parents.append(np.where(spread["parent"] < 0, first + at, spread["parent"] + before))
            costs.append(spread["cost"] + to_go[at])
    tiers = np.full(sum(map(len, points)), WAYS)
    tiers[: len(nodes)] = nodes["tier"]
    problem = replace(problem, rays=problem.rays._replace(lines=lines))
    return assemble(problem, np.vstack(points), np.hstack(parents), np.hstack(costs), tiers)


def _forks(
    problem: Problem, way: Way, ways: Sequence[Way], lines: Lines
) -> list[tuple[int, Floats]]:
    """The segment and the point of each place where an obstacle parts a way from another."""
    own, parted = pass_lines(lines, way.taut), np.zeros(len(lines.keys))
    for other in ways:
        if other.key == way.key:
            divided = is_divided(problem.world, own, pass_lines(lines, other.taut))
            parted += divided / max(divided.sum(), 1)
    forks: list[tuple[int, Floats]] = []
    for line in np.argsort(-parted, kind="stable")[: np.count_nonzero(parted)]:
        segment, place = int(own.segments[line]), own.points[line]
        # From the bend before, or a path from the far side would cut across the obstacle.
        if segment and np.linalg.norm(way.taut[segment] - place) < 2 * own.distances[line]:
            place = way.taut[segment]
        gaps = [np.linalg.norm(point - place) for _, point in forks]
        if min(gaps, default=np.inf) > APART * path_length(way.taut):
            forks.append((segment, place))
    return forks[:MOST_FORKS]


def _with_points(path: Floats, forks: list[tuple[int, Floats]]) -> tuple[Floats, list[int]]:
    """The path from the goal back, with the forks among its points; and their rows."""
    forks = sorted(forks, key=lambda fork: (fork[0], np.linalg.norm(fork[1] - path[fork[0]])))
    path = np.insert(path, [segment + 1 for segment, _ in forks], [point for _, point in forks], 0)
    return path[::-1], [len(path) - 2 - segment - i for i, (segment, _) in enumerate(forks)]
