import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString, box
from shapely.ops import unary_union

import tgpi
from benchmarks.common import MIDTOWN
from tests.planning.topology.test_signatures import angle_integral
from tests.worlds import (
    needs_midtown,
    path_clearance,
    random_scenario,
    scenario_2d,
    scenario_3d,
)
from tgpi.planning.graph.sampling import sample_bottlenecks
from tgpi.planning.table import from_table, to_table
from tgpi.world.world import World

BLOCK = [{"box": [4, 3, 6, 6]}]


def routes_of(scenario, seed=0):
    return tgpi.plan(scenario, seed).routes(scenario.start)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_routes_are_free_end_in_the_goal_and_differ_in_class(seed, dimensions):
    scenario = random_scenario(seed, dimensions)
    tree = tgpi.plan(scenario, seed)
    routes, goal = tree.routes(scenario.start), scenario.goal
    assert len({route.signature for route in routes}) == len(routes) <= scenario.planner.max_classes
    assert [route.length for route in routes] == sorted(route.length for route in routes)
    for route in routes:
        assert tuple(route.points[0]) == scenario.start
        assert np.linalg.norm(route.points[-1] - goal.position) < goal.radius
        assert path_clearance(scenario, route.points) > scenario.vehicle.safety_distance
        turns = angle_integral(route.points, tree.holes) - angle_integral(
            routes[0].points, tree.holes
        )
        assert turns == pytest.approx(np.subtract(route.signature, routes[0].signature), abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_with_no_noise_the_first_route_is_that_of_the_visibility_graph(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform([2, 1], [7, 8], (7, 2))
    boxes = np.hstack([corners, corners + rng.uniform(0.4, 1.3, (7, 2))])
    scenario = scenario_2d([{"box": b} for b in boxes], {"vehicle.speed": 0.1})
    solid = unary_union([box(*b) for b in boxes]).buffer(-1e-9)
    points = [scenario.start, scenario.goal.position]
    points += [p for x0, y0, x1, y1 in boxes for p in itertools.product((x0, x1), (y0, y1))]
    lines = [[LineString([a, b]) for b in points] for a in points]
    graph = [[0 if line.intersects(solid) else line.length for line in row] for row in lines]
    assert routes_of(scenario)[0].length == pytest.approx(dijkstra(graph, indices=0)[1], rel=0.003)


def test_routes_come_from_any_free_point():
    scenario = scenario_2d(BLOCK)
    tree = tgpi.plan(scenario)
    for point in [(0, 0), (3.999, 4), (5, 6.001), (9, 5), (10, 10)]:
        route = tree.routes(point)[0]
        assert tuple(route.points[0]) == point
        assert path_clearance(scenario, route.points) > 0
    with pytest.raises(tgpi.TgpiError, match="inside an obstacle"):
        tree.routes((5, 5))
    with pytest.raises(tgpi.TgpiError, match="its y is nan"):
        tree.routes((5, np.nan))


@pytest.mark.parametrize("seed", range(3))
def test_the_city_offers_alley_lane_and_avenue(seed):
    routes = routes_of(tgpi.load_scenario("quadrotor_urban"), seed)
    assert routes[0].points[:, 1] == pytest.approx(75, abs=0.02)
    assert any(route.points[:, 1].max() > 108 for route in routes)
    assert any(route.points[:, 1].min() < 27 for route in routes)


def test_a_single_class_is_the_one_that_is_safe_at_the_noise():
    lengths = [
        routes_of(tgpi.load_scenario("drunk_spider", {"noise": noise, "planner.max_classes": 1}))[
            0
        ].length
        for noise in (0, 0.3)
    ]
    assert lengths[0] < 5 and lengths[1] > 8


def test_a_narrow_bent_passage_is_found_and_centred():
    walls = [
        {"polygon": [[15, 0], [25, 0], [25, 28], [21.2, 28], [21.2, 10], [15, 10]]},
        {"polygon": [[15, 11.2], [20, 11.2], [20, 29.2], [25, 29.2], [25, 40], [15, 40]]},
    ]
    scenario = scenario_3d(walls, {"noise": 0.05, "planner.samples": 1000})
    assert path_clearance(scenario, routes_of(scenario)[0].points) > 0.5 + 0.08


def test_hundreds_of_obstacles_keep_their_classes_distinct():
    posts = [{"circle": [x, y, 0.06]} for x in np.linspace(2, 8, 20) for y in np.linspace(1, 9, 20)]
    scenario = scenario_2d(posts, {"planner.samples": 4000})
    tree = tgpi.plan(scenario)
    windings = [angle_integral(r.points, tree.holes) for r in tree.routes(scenario.start)]
    assert len(tree.holes) == 400 and len(windings) == 8
    assert all(np.abs(a - b).max() > 0.99 for a, b in itertools.combinations(windings, 2))


def test_the_winding_limit_sets_how_many_classes_there_are():
    counts = [len(routes_of(scenario_2d(BLOCK, {"planner.h_limit": h}))) for h in (1, 2, 3)]
    assert counts == [2, 4, 6]


@pytest.mark.parametrize(
    ("key", "entry", "north"),
    [
        ("allowed", {"obstacle": 0, "side": "left"}, True),
        ("allowed", {"at": [5, 5], "side": "right"}, False),
        ("blocked", {"obstacle": 0, "side": "left"}, False),
    ],
)
def test_allowed_and_blocked_sides(key, entry, north):
    (route,) = routes_of(scenario_2d(BLOCK, {f"planner.{key}": [entry]}))
    assert (route.points[:, 1].max() > 6) == north


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"start": [4.2, 5]}, r"start: .* inside an obstacle; the nearest free point is \[3.9"),
        ({"start": [-3, 5]}, r"start: .* outside the fence.*world.bounds"),
        (
            {"goal.position": [6.1, 5], "vehicle.safety_distance": 0.2},
            "goal.position: .*safety_distance",
        ),
        ({"planner.allowed": [{"at": [1, 1], "side": "left"}]}, r"allowed\[0\]: names no obstacle"),
        ({"planner.blocked": [{"obstacle": 3, "side": "left"}]}, "only 1 obstacles"),
        (
            {"planner.blocked": [{"obstacle": 0, "side": s} for s in ("left", "right")]},
            "neither side",
        ),
        ({"controller.position_gain": 30}, "position_gain: tracking is unstable"),
    ],
)
def test_what_cannot_be_planned_is_named(overrides, words):
    with pytest.raises(tgpi.TgpiError, match=words) as caught:
        tgpi.plan(scenario_2d(BLOCK, overrides))
    assert not isinstance(caught.value, tgpi.NoRouteError)


def test_a_sealed_goal_has_no_route():
    with pytest.raises(tgpi.NoRouteError, match="no route: the goal is sealed off"):
        tgpi.plan(scenario_2d([{"box": [5, 0, 5.01, 10]}]))


def test_a_table_gives_the_same_tree_and_a_wrong_one_is_refused():
    scenario = scenario_2d(BLOCK)
    tree = tgpi.plan(scenario)
    table = to_table(tree)
    for a, b in zip(tree.routes((2, 2)), from_table(scenario, table).routes((2, 2)), strict=True):
        assert np.array_equal(a.points, b.points)
    with pytest.raises(tgpi.TgpiError, match="through an obstacle"):
        from_table(scenario_2d([{"box": [2, 2, 6, 6]}]), table)
    with pytest.raises(tgpi.TgpiError, match="another goal"):
        from_table(scenario_2d(BLOCK, {"goal.position": [9, 9]}), table)
    table["parent"][100] = 100
    with pytest.raises(tgpi.TgpiError, match="parent"):
        from_table(scenario, table)


@needs_midtown
def test_midtown_has_several_classes_and_can_be_flown():
    scenario = tgpi.load_scenario(MIDTOWN)
    tree = tgpi.plan(scenario)
    assert len(scenario.buildings) == 643
    assert len({route.signature for route in tree.routes(scenario.start)}) >= 4
    flight = tgpi.simulate(scenario, tree)
    assert flight.success and 650 < flight.length < 760


def test_streets_get_fewer_samples_when_all_of_them_are_passages_but_slits_keep_theirs():
    blocks = [{"box": [x, y, x + 0.7, y + 0.7]} for x in range(1, 9) for y in range(1, 9)]
    world = World.of(scenario_2d([*blocks, {"box": [1, 0.5, 8.7, 0.98]}], {"start": [0.3, 5]}))
    every, fewer = (sample_bottlenecks(world, 1.0, uniform) for uniform in (10**6, 10))
    assert len(fewer) < 0.6 * len(every)
    assert (world.clearance(fewer) < 0.02).sum() == (world.clearance(every) < 0.02).sum() > 20
