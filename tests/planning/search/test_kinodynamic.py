import heapq

import numpy as np
import pytest
from scipy.integrate import solve_bvp, trapezoid
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import minimize_scalar

import tgpi
from tests.worlds import path_clearance, random_scenario, scenario_2d, scenario_3d
from tgpi.planning.graph.curves import check_curve
from tgpi.planning.graph.steering import cubic, optimal_edge, peak_control, position_at
from tgpi.planning.problem import Problem
from tgpi.planning.routes.chords import as_chords, edges_of
from tgpi.planning.search.fmht import fmht_star
from tgpi.planning.search.kinodynamic import Dynamics, States, connect, sample_kinodynamic_roadmap
from tgpi.planning.table import from_table, to_table

KINODYNAMIC = {"planner.edges": "kinodynamic", "planner.samples": 600}
POST = [{"circle": [5, 5, 1]}]


def gramian_cost(t, d, v0, v1, weight):
    """The cost of an edge of t seconds, from the controllability Gramian."""
    t = np.atleast_1d(t)
    gramian = np.moveaxis([[t**3 / 3, t**2 / 2], [t**2 / 2, t]], -1, 0)
    miss = np.stack([d - v0 * t[:, None], np.tile(v1 - v0, (len(t), 1))], axis=1)
    return t + weight * (miss * np.linalg.solve(gramian, miss)).sum(axis=(1, 2))


def dense_curve(roadmap, curves, edge, a, b):
    duration = curves.durations[edge]
    spline = CubicHermiteSpline([0, duration], roadmap.vertices[[a, b]], curves.velocities[[a, b]])
    return spline(np.linspace(0, duration, 300))


def triples(first, links):
    here = np.repeat(np.arange(len(first) - 1), np.diff(first))
    return list(zip(links["edge"].tolist(), here.tolist(), links["vertex"].tolist(), strict=True))


def turns(points, holes):
    z = (points[:, 0] + 1j * points[:, 1])[:, None] - (holes[:, 0] + 1j * holes[:, 1])
    return np.angle(z[1:] / z[:-1]).sum(axis=0) / (2 * np.pi)


def grown(scenario, count=300):
    problem = Problem.of(scenario)
    roadmap, curves = sample_kinodynamic_roadmap(problem, count, np.random.default_rng(0))
    geometry = problem.world.geometry
    nodes = fmht_star(geometry, roadmap, problem.rays, problem.allowed, 8, curves=curves)
    return problem, roadmap, curves, nodes


def test_the_edge_is_the_global_minimum_even_where_there_are_two():
    rng, with_two = np.random.default_rng(0), 0
    times = np.geomspace(1e-3, 200, 1500)
    for _ in range(300):
        v0 = rng.normal(size=3) * rng.choice([0, 1, 4])
        v1 = v0 * rng.choice([0, 1]) + rng.normal(size=3) * rng.choice([0, 0.1, 1])
        d = v0 * rng.uniform(0, 1) + rng.normal(size=3) * rng.choice([0.02, 3])
        ends = (d, v0, v1, 10 ** rng.uniform(-1, 1))
        costs = gramian_cost(times, *ends)
        with_two += (np.diff(np.sign(np.diff(costs))) > 0).sum() > 1
        bracket = times[costs.argmin() + np.array([-1, 0, 1])]
        best = minimize_scalar(lambda t, ends=ends: gramian_cost(t, *ends)[0], tuple(bracket))
        cost, duration = optimal_edge(tuple(d), tuple(v0), tuple(v1), ends[3])
        assert cost == pytest.approx(best.fun, rel=1e-7)
        assert duration == pytest.approx(best.x, rel=1e-4)
    assert with_two > 20


def test_the_edge_solves_pontryagins_conditions_with_free_time():
    r0, v0, r1, v1, weight = (0.0, 0.0, 1.0), (1.0, 0.0, 0.0), (3.0, 2.0, 0.0), (0.0, 1.0, 0.3), 0.7

    def rates(_, y, duration):  # position, velocity and their costates, in time over duration
        return duration[0] * np.vstack([y[3:6], -y[9:] / (2 * weight), 0 * y[:3], -y[6:9]])

    def ends(a, b, _):
        hamiltonian = 1 + a[6:9] @ a[3:6] - a[9:] @ a[9:] / (4 * weight)
        return np.r_[a[:6] - (*r0, *v0), b[:6] - (*r1, *v1), hamiltonian]

    s = np.linspace(0, 1, 201)
    solution = solve_bvp(rates, ends, s, np.ones((12, len(s))), p=[3.0], tol=1e-8)
    assert solution.success
    y, seconds = solution.sol(s), solution.p[0]
    control = np.linalg.norm(y[9:], axis=0) / (2 * weight)

    cost, duration = optimal_edge(tuple(np.subtract(r1, r0)), v0, v1, weight)
    edge = cubic(r0, v0, r1, v1, duration)
    assert duration == pytest.approx(seconds)
    assert cost == pytest.approx(trapezoid(1 + weight * control**2, s * seconds), rel=1e-4)
    assert np.allclose([position_at(edge, t) for t in s * duration], y[:3].T, atol=1e-6)
    assert peak_control(edge) == pytest.approx(control.max())


def test_neighbours_are_all_that_reach_or_are_reached_within_the_radius_and_the_limit():
    rng, problem, n = np.random.default_rng(1), Problem.of(scenario_2d([])), 150
    r, v = rng.uniform(0, 10, (n, 3)) * (1, 1, 0), rng.uniform(-1, 1, (n, 3)) * (1, 1, 0)
    roadmap, curves = connect(problem, States(r, v, 1), Dynamics(0.5, 1.8, 1.0), 3.0)

    def peak(a, b, duration):
        control = CubicHermiteSpline([0, duration], r[[a, b]], v[[a, b]])([0, duration], 2)
        return np.linalg.norm(control, axis=1).max()

    wanted = {}
    for a, b in np.argwhere(~np.eye(n, dtype=bool)).tolist():
        cost, duration = optimal_edge(tuple(r[b] - r[a]), tuple(v[a]), tuple(v[b]), 0.5)
        if cost <= 3 and peak(a, b, duration) <= 1.8:
            wanted[a, b] = duration
    forward, backward = triples(roadmap.first, roadmap.links), triples(curves.first, curves.links)
    assert {(a, b) for _, a, b in forward} > set(wanted)  # the others have been slowed
    for (edge, a, b), length in zip(forward, roadmap.links["length"], strict=True):
        duration = curves.durations[edge]
        assert duration == wanted.get((a, b), duration)
        assert peak(a, b, duration) <= 1.8
        assert length == pytest.approx(gramian_cost(duration, r[b] - r[a], v[a], v[b], 0.5)[0])
        assert length <= 3
    assert sorted((edge, a, b) for edge, b, a in backward) == sorted(forward)
    assert sum((b, a) not in wanted for a, b in wanted) > len(wanted) / 2


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_curve_that_passes_the_check_has_the_room_it_claims(dimensions):
    scenario = random_scenario(3, dimensions, {"noise": 0.1})
    problem, roadmap, curves, _ = grown(scenario)
    world, edges, verdicts = problem.world, triples(roadmap.first, roadmap.links), []
    for edge, a, b in edges[:: len(edges) // 400]:
        check_curve(world.geometry, problem.rays, roadmap, curves, edge, a, b)
        points = dense_curve(roadmap, curves, edge, a, b)[:, :dimensions]
        room = world.clearance(points).min() - world.safety_distance
        free = room > 0 and world.in_fence(points).all()
        verdicts.append((roadmap.room[edge] >= 0, free))
        assert roadmap.room[edge] < 0 or (free and roadmap.room[edge] <= room + 1e-9)
    passed, free = np.sum(verdicts, axis=0)
    assert 0.9 * free < passed <= free < len(verdicts)


def test_keys_are_equal_just_when_the_curves_wind_alike():
    # Posts so thin that many curves pass them on the other side from their ends' straight line.
    posts = [{"circle": [x, y, 0.02]} for x, y in ((4, 4), (5, 6), (7, 5))]
    problem, roadmap, curves, nodes = grown(scenario_2d(posts))
    holes, goal = problem.holes.points, np.array([9.0, 5.0, 0.0])
    windings, seen = [], {}
    for node, edge in zip(nodes, edges_of(roadmap, nodes), strict=True):
        vertex, parent = node["vertex"], node["parent"]
        straight = turns(np.array([roadmap.vertices[vertex], goal]), holes)
        if parent < 0:
            windings.append(straight)
        else:
            points = dense_curve(roadmap, curves, edge, vertex, nodes["vertex"][parent])
            windings.append(windings[parent] + turns(points, holes))
        crossings = tuple(np.rint(windings[-1] - straight).astype(int))
        assert seen.setdefault(node["key"], crossings) == crossings
    assert len(set(seen.values())) == len(seen) > 4
    assert np.abs(windings).max() < 1

    chords = as_chords(problem, roadmap, curves, nodes).indexed.nodes
    assert set(zip(nodes["key"], nodes["cost"], strict=True)) <= set(
        zip(chords["key"], chords["cost"], strict=True)
    )


def test_each_class_costs_what_dijkstra_finds_on_the_directed_graph():
    problem, roadmap, curves, nodes = grown(scenario_2d(POST), 200)
    holes, vertices, into = problem.holes.points, roadmap.vertices, {}
    lengths = dict(roadmap.links[["edge", "length"]].tolist())
    for edge, a, b in triples(roadmap.first, roadmap.links):
        check_curve(problem.world.geometry, problem.rays, roadmap, curves, edge, a, b)
        if roadmap.room[edge] >= 0:
            into.setdefault(b, []).append((a, lengths[edge], turns(vertices[[a, b]], holes)[0]))

    heap = [(0.0, v, turns(vertices[[v, 0]], holes)[0]) for v in range(roadmap.in_goal)]
    best = {}
    while heap:
        cost, b, winding = heapq.heappop(heap)
        if abs(winding) < 1 - 1e-9 and best.setdefault((b, round(winding, 6)), cost) == cost:
            for a, length, turn in into.get(b, ()):
                heapq.heappush(heap, (cost + length, a, winding + turn))
    assert np.sort(nodes["cost"]) == pytest.approx(sorted(best.values()))


@pytest.mark.parametrize(
    "scenario",
    [
        scenario_2d(POST, KINODYNAMIC | {"noise": 0.05}),
        scenario_3d([{"circle": [20, 20, 4]}], KINODYNAMIC | {"noise": 0.03}),
    ],
    ids=["2d", "3d"],
)
def test_the_tree_gives_routes_survives_its_table_and_is_flown(scenario):
    tree = tgpi.plan(scenario)
    copy = from_table(scenario, to_table(tree))
    routes = tree.routes(scenario.start)
    assert len({route.signature for route in routes}) == 2
    for route, same in zip(routes, copy.routes(scenario.start), strict=True):
        assert path_clearance(scenario, route.points) > scenario.vehicle.safety_distance
        assert np.allclose(route.points, same.points)
    assert tgpi.simulate(scenario, copy).success


def test_a_blocked_side_holds_and_a_slit_is_found():
    blocked = {"planner.blocked": [{"obstacle": 0, "side": "left"}]}
    scenario = scenario_2d(POST, KINODYNAMIC | blocked)
    (route,) = tgpi.plan(scenario).routes(scenario.start)
    assert route.points[:, 1].min() < 4

    scenario = scenario_2d([{"box": [4, 0, 6, 6.95]}, {"box": [4, 7.05, 6, 10]}], KINODYNAMIC)
    (route,) = tgpi.plan(scenario).routes(scenario.start)
    assert path_clearance(scenario, route.points) > 0


@pytest.mark.parametrize("settings", [{"cost.control": 0.01}, {"vehicle.max_control": 0.5}])
def test_routes_are_found_when_the_best_edges_break_the_control_limit(settings):
    scenario = scenario_3d([{"circle": [20, 20, 4]}], KINODYNAMIC | settings)
    assert len(tgpi.plan(scenario).routes(scenario.start)) == 2


def test_too_many_samples_are_refused():
    with pytest.raises(tgpi.TgpiError, match=r"planner\.samples: .* with kinodynamic edges"):
        scenario_2d([], KINODYNAMIC | {"planner.samples": 100_000})
