import heapq

import numpy as np
import pytest
from shapely.geometry import LineString

from tests.planning.topology.test_signatures import angle_integral
from tests.worlds import flat_distance, scenario_2d
from tgpi.planning.planner import sample_roadmap
from tgpi.planning.problem import Problem
from tgpi.planning.search.fmht import fmht_star

OBSTACLES = [{"box": [3, 3, 4, 6]}, {"circle": [6.5, 6, 0.8]}, {"box": [5.5, 1.5, 7, 3]}]


def grow(classes, samples=250, **overrides):
    problem = Problem.of(scenario_2d(OBSTACLES, overrides))
    roadmap = sample_roadmap(problem, samples, np.random.default_rng(1))
    nodes = fmht_star(problem.world.geometry, roadmap, problem.rays, problem.allowed, classes)
    return problem, roadmap, nodes


def dijkstra(problem, roadmap):
    """The cost of every class at every vertex, with the paper's real-valued signatures."""
    points, holes, scenario = roadmap.vertices[:, :2], problem.holes.points, problem.scenario
    edges = [[] for _ in points]
    for a, near in enumerate(edges):
        for b in roadmap.links["vertex"][roadmap.first[a] : roadmap.first[a + 1]]:
            line = LineString(points[[b, a]])
            if min(flat_distance(o, line) for o in scenario.world.obstacles) > 0:
                near.append((b, line.length, angle_integral(points[[b, a]], holes)))
    straight = [angle_integral(np.array([p, scenario.goal.position]), holes) for p in points]
    heap = [(0.0, v, tuple(straight[v])) for v in range(roadmap.in_goal)]
    costs = [{} for _ in points]
    while heap:
        cost, v, h = heapq.heappop(heap)
        name = tuple(np.round(h - straight[v]))
        if name not in costs[v] and np.abs(h).max() < scenario.planner.h_limit:
            costs[v][name] = cost
            for w, length, turn in edges[v]:
                heapq.heappush(heap, (cost + length, w, tuple(h + turn)))
    return [sorted(by_class.values()) for by_class in costs]


def costs_by_class(nodes, vertex):
    here = nodes[nodes["vertex"] == vertex]
    return sorted(here["cost"][here["key"] == key].min() for key in set(here["key"]))


@pytest.mark.parametrize("h_limit", [0.4, 0.6, 0.99])
def test_every_class_costs_what_dijkstra_finds_on_the_same_samples(h_limit):
    problem, roadmap, nodes = grow(classes=32, **{"planner.h_limit": h_limit})
    for vertex, expected in enumerate(dijkstra(problem, roadmap)):
        assert costs_by_class(nodes, vertex) == pytest.approx(expected)


def test_a_vertex_keeps_its_cheapest_classes():
    problem, roadmap, nodes = grow(classes=2, **{"planner.h_limit": 1.0})
    expected = dijkstra(problem, roadmap)
    best = [costs_by_class(nodes, v)[:2] for v in range(len(expected))]
    assert [b[:1] for b in best] == [pytest.approx(e[:1]) for e in expected]
    # The second class at a vertex can descend from a third, where the winding limit ends another.
    same = [b == pytest.approx(e[:2]) for b, e in zip(best, expected, strict=True)]
    assert np.mean(same) > 0.95


def test_edges_are_checked_lazily_and_shared_by_all_classes():
    _, one, _ = grow(classes=1, samples=3000)
    _, many, nodes = grow(classes=8, samples=3000)
    assert one.checked.sum() < 1.2 * len(one.vertices) < 0.2 * len(one.checked)
    assert many.checked.sum() < 0.5 * len(nodes)


@pytest.mark.parametrize("h_limit", [0.8, 1.0])
@pytest.mark.parametrize("goal", [[5.0, 5.0], [0.2, 9.8]])
def test_counting_only_the_outer_holes_changes_nothing(h_limit, goal):
    spots = np.random.default_rng(2).uniform(1, 9, (12, 2))
    posts = [{"circle": [x, y, 0.2]} for x, y in spots if np.hypot(x - 5, y - 5) > 0.5]
    settings = {"planner.h_limit": h_limit, "goal.position": goal, "start": [0.2, 0.2]}
    problem = Problem.of(scenario_2d(posts, settings))

    def nodes(allowed):
        roadmap = sample_roadmap(problem, 600, np.random.default_rng(1))
        return fmht_star(problem.world.geometry, roadmap, problem.rays, allowed, 64)

    in_full = problem.allowed._replace(safe_turn=0.0)
    assert problem.allowed.safe_turn > 0
    assert np.array_equal(nodes(problem.allowed), nodes(in_full))
    assert not np.array_equal(nodes(in_full), nodes(in_full._replace(high=in_full.high + 9)))
