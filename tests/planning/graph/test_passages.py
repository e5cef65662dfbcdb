"""Planning and flying among shapes."""

from dataclasses import replace

import numpy as np
import pytest

import tgpi
from tests.shapes import box_mesh, box_points, hills, rectangle_points, scenario_among, shapes_of
from tgpi.control.references.hazard import AWAY, CEILING, FLOOR, NEAREST, OPPOSITE, rooms_along
from tgpi.scenario.shapes import Cloud, Mesh, Terrain
from tgpi.world.world import World

QUICK = {"planner.samples": 1500, "planner.max_classes": 2, "vehicle.safety_distance": 0.3}
BOX = (15, 12, 0), (25, 25, 20)


def dense(route, step=0.05):
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(route.points, axis=0), axis=1))]
    return np.column_stack([np.interp(np.arange(0, arc[-1], step), arc, x) for x in route.points.T])


def best_route(scenario):
    return min(tgpi.plan(scenario).routes(scenario.start), key=lambda route: route.length)


def test_a_box_gives_the_same_route_as_a_prism_a_mesh_or_points():
    keys = QUICK | {"noise": 0.05, "world.altitude": [4, 8]}
    prism = scenario_among([], keys, [{"box": [15, 12, 25, 25], "height": 20}])
    expected = best_route(prism)
    for part in (box_mesh(*BOX), Cloud(box_points((15, 12, 3), (25, 25, 9), 0.1))):
        route = best_route(scenario_among([part], keys))
        assert route.length == pytest.approx(expected.length, rel=0.003)
        apart = np.linalg.norm(dense(route)[::10, None] - dense(expected), axis=2).min(axis=1)
        assert apart.max() < 0.25


@pytest.mark.parametrize("as_points", [False, True])
def test_a_small_window_in_a_large_wall_is_found_by_default(as_points):
    y, z = (31, 32), (8, 9)
    if as_points:
        points = rectangle_points((20, -1, 1), (20, 41, 13), 0.125)
        parts = [Cloud(points[abs(points[:, 1:] - (31.5, 8.5)).max(axis=1) >= 0.5])]
    else:
        corners = [
            (-1, 0, y[0], 13),
            (y[1], 0, 41, 13),
            (y[0], 0, y[1], z[0]),
            (y[0], z[1], y[1], 13),
        ]
        parts = [box_mesh((20, a, b), (20.4, c, d)) for a, b, c, d in corners]
    path = dense(best_route(scenario_among(parts, {"vehicle.safety_distance": 0.3})))
    assert path[abs(path[:, 0] - 20).argmin(), 1:] == pytest.approx((31.5, 8.5), abs=0.2)


def test_a_flight_over_hills_keeps_to_its_heights_above_the_ground():
    terrain = hills(1, 6, 6, (9.0, 9.0), 12)
    start, goal = ([x, 20, float(terrain.height_at((x, 20))) + 4] for x in (4, 36))
    keys = {"start": start, "goal.position": goal, "noise": 0.03, "world.altitude": [0, 20]}
    scenario = scenario_among([terrain], QUICK | keys | {"world.above_ground": [2, 6]})
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    heights = flight.states[:, 2] - terrain.height_at(flight.states[:, :3])
    assert flight.outcome is tgpi.Outcome.ARRIVED
    assert heights.min() > 2 and heights.max() < 6 and np.ptp(flight.states[:, 2]) > 1


@pytest.mark.parametrize("key", ["start", "goal.position"])
def test_an_end_inside_a_closed_mesh_is_named_however_that_is_wound(key):
    box = box_mesh(*BOX)
    box.faces[::3] = box.faces[::3, ::-1]
    loose = Mesh(box.vertices[box.faces].reshape(-1, 3), np.arange(36).reshape(-1, 3))
    with pytest.raises(tgpi.TgpiError, match=rf"{key}: \[20, 20, 6\] is inside an obstacle"):
        tgpi.plan(scenario_among([loose], QUICK | {key: [20, 20, 6]}))


def test_a_closed_mesh_round_both_ends_is_a_room():
    room = scenario_among([box_mesh((1, 10, 3), (39, 30, 9))], QUICK)
    assert best_route(room).length == pytest.approx(32, abs=0.1)


@pytest.mark.parametrize("as_points", [False, True])
def test_no_route_enters_a_hollow_building(as_points):
    box = box_mesh(*BOX)
    floorless = Mesh(box.vertices, np.delete(box.faces, [8, 9], axis=0))
    part = Cloud(box_points(*BOX, 1.0)) if as_points else floorless
    keys = {"goal.position": [20, 20, 6], "vehicle.safety_distance": 0.05}
    with pytest.raises(tgpi.NoRouteError, match=r"the goal is (inside an obstacle|sealed off)"):
        tgpi.plan(scenario_among([part], QUICK | keys))


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ([4, 20, 2.5], "is under the ground, which is at z = 3 there"),
        ([4, 20, 4], r"is 1 m above the ground, outside \[2, 8\] \(world.above_ground\)"),
        ([4, 38, 6], "is over unknown terrain"),
        ([-4, 20, 6], "world.bounds"),
    ],
)
def test_a_start_that_the_terrain_rules_out_is_told_why(start, cause):
    heights = np.full((9, 9), 3.0)
    heights[-1, 1] = np.nan
    keys = {"start": start, "world.above_ground": [2, 8]}
    with pytest.raises(tgpi.TgpiError, match=cause):
        tgpi.plan(scenario_among([Terrain(heights, (0, 0), (5, 5))], keys))


def test_a_saved_tree_opens_only_among_the_same_shapes(tmp_path):
    mesh, terrain, points = box_mesh(*BOX), hills(0, relief=1), np.array([[5.0, 5, 5]])
    scenario = scenario_among([mesh, Cloud(points), terrain], QUICK)
    tgpi.save_tree(tgpi.plan(scenario), tmp_path / "tree")
    copy = scenario_among([box_mesh(*BOX), Cloud(points + 1e-9), hills(0, relief=1)], QUICK)
    assert tgpi.load_tree(tmp_path / "tree", copy).routes(scenario.start)
    for parts in (
        [replace(mesh, faces=mesh.faces[1:]), Cloud(points), terrain],
        [mesh, Cloud(points + 0.001), terrain],
        [mesh, Cloud(points, solid_below=True), terrain],
        [mesh, Cloud(points), replace(terrain, cell=(3.5, 5.001))],
        [mesh, Cloud(points), hills(1, relief=1)],
    ):
        with pytest.raises(tgpi.TgpiError, match="the obstacles differ"):
            tgpi.load_tree(tmp_path / "tree", replace(scenario, shapes=shapes_of(*parts)))
    fenced = scenario_among([mesh, Cloud(points), terrain], QUICK | {"world.above_ground": [0, 50]})
    with pytest.raises(tgpi.TgpiError, match=r"world\.above_ground was None"):
        tgpi.load_tree(tmp_path / "tree", fenced)


@pytest.mark.parametrize("as_points", [False, True])
def test_the_risk_counts_all_four_sides_of_a_duct(as_points):
    duct = (0, 19, 5.5), (40, 21.2, 6.9)
    part = (
        Cloud(box_points((18, *duct[0][1:]), (22, *duct[1][1:]), 0.05))
        if as_points
        else box_mesh(*duct)
    )
    world = World.of(scenario_among([part], QUICK))
    rooms = rooms_along(world.geometry, np.array([[20.0, 20, 6]]), 1.2, 0.0)[0]
    assert rooms[[NEAREST, FLOOR, CEILING]] == pytest.approx([0.7, 0.2, 0.6], abs=0.05)
    assert rooms[AWAY:] == pytest.approx([0, 1, 0], abs=0.15 if as_points else 1e-9)
    # A rough floor may stand in for the far wall, but only with less room.
    assert 0.7 <= rooms[OPPOSITE] <= 0.9 if as_points else rooms[OPPOSITE] == pytest.approx(0.9)
