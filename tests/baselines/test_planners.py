import functools

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import tgpi
from tests.worlds import path_clearance, scenario_2d, scenario_3d
from tgpi.baselines import RRHTStar, WARRTStar
from tgpi.planning.table import from_table, to_table

POST = [{"circle": [5, 5, 1.5]}]
ROUND_THE_POST = 2 * (np.sqrt(4**2 - 1.5**2) + 1.5 * np.arcsin(1.5 / 4))
"""From the start to the goal by two tangents and an arc."""
both = pytest.mark.parametrize("planner_class", [RRHTStar, WARRTStar])


@functools.cache
def grown(planner_class):
    planner = planner_class(scenario_2d(POST))
    planner.grow(1200 if planner_class is RRHTStar else 3000)
    return planner


def points_of(table):
    return np.column_stack([table["x"], table["y"]])


def windings(table, hole):
    """H of each node, summed edge by edge from the goal."""
    z, total = points_of(table) @ (1, 1j) - complex(*hole), np.zeros(len(table))
    for n, parent in enumerate(table["parent"][1:], start=1):
        total[n] = total[parent] + np.angle(z[parent] / z[n]) / (2 * np.pi)
    return total


@both
def test_both_sides_of_a_post_are_found_near_their_shortest_length(planner_class):
    table = to_table(grown(planner_class).tree())
    at_start = table[(points_of(table) == (1, 5)).all(axis=1)]
    best = [at_start["cost"][at_start["key"] == key].min() for key in set(at_start["key"])]
    assert len(best) == 2
    assert all(ROUND_THE_POST < cost < 1.15 * ROUND_THE_POST for cost in best)


@both
def test_edges_are_free_costs_add_up_and_windings_stay_allowed(planner_class):
    scenario, tree = scenario_2d(POST), grown(planner_class).tree()
    table = to_table(tree)
    points, parents = points_of(table), table["parent"][1:]
    lengths = np.linalg.norm(points[1:] - points[parents], axis=1)
    assert table["cost"][1:] == pytest.approx(table["cost"][parents] + lengths)
    assert min(path_clearance(scenario, points[[n + 1, p]]) for n, p in enumerate(parents)) > 0
    assert 0.9 < np.abs(windings(table, tree.holes[0])).max() < 1


@both
def test_the_signatures_are_fmhts_and_the_tree_can_be_flown(planner_class):
    scenario, tree = scenario_2d(POST), grown(planner_class).tree()

    def by_side(tree):
        routes = tree.routes(scenario.start)
        return {route.points[:, 1].max() > 6: route.signature for route in routes}

    assert by_side(tree) == by_side(tgpi.plan(scenario))
    assert tgpi.simulate(scenario, from_table(scenario, to_table(tree))).success


def test_rrht_is_exact_on_its_own_graph():
    planner = RRHTStar(scenario_2d(POST, {"planner.max_classes": 1}))
    planner.grow(700)
    graph = np.zeros((planner.work.vertices,) * 2)
    for vertex, links in enumerate(planner._links):
        for link in links:
            graph[vertex, link.vertex] = link.length
    costs = [node.cost for node in planner._nodes()]
    assert costs == pytest.approx(dijkstra(graph, indices=0))


def test_rrht_shares_vertices_between_classes_and_wa_rrt_does_not():
    shared, separate = grown(RRHTStar).work, grown(WARRTStar).work
    assert shared.nodes > 1.9 * shared.vertices
    assert shared.checks == shared.edges
    assert separate.nodes == separate.vertices
    assert separate.checks < separate.edges


@both
def test_a_blocked_side_holds_in_3d(planner_class):
    blocked = {"planner.blocked": [{"obstacle": 0, "side": "left"}]}
    scenario = scenario_3d([{"circle": [20, 20, 4]}], blocked)
    planner = planner_class(scenario)
    planner.grow(600)
    (route,) = planner.tree().routes(scenario.start)
    assert route.points[:, 1].min() < 16


@both
def test_growing_in_parts_is_growing_at_once_and_needs_no_obstacle(planner_class):
    at_once, in_parts = planner_class(scenario_2d([]), 1), planner_class(scenario_2d([]), 1)
    at_once.grow(100)
    in_parts.grow(40)
    in_parts.grow(60)
    assert np.array_equal(to_table(at_once.tree()), to_table(in_parts.tree()))
    with pytest.raises(tgpi.TgpiError, match="iterations must be a whole number"):
        at_once.grow(-1)
