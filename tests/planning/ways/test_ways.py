import functools
import itertools
import json

import numpy as np
import pytest

import tgpi
from benchmarks.real_worlds import along
from benchmarks.ways.scenes import CALM, GUSTS, MATERIALS, SCENES, Scene
from tests.worlds import scenario_3d
from tgpi.planning.table import from_table, to_table

STACKED = "windows one above the other"


@functools.cache
def planned(name, material="prisms"):
    scenario = SCENES[name].scenario(material)
    return scenario, tgpi.plan(scenario, 7)


def signatures(scene, routes):
    found = {scene.way_of(route.points): route.signature for route in routes}
    assert len(set(found.values())) == len(routes)
    return found


@pytest.mark.parametrize("material", MATERIALS)
@pytest.mark.parametrize("name", SCENES)
def test_each_way_is_offered_once(name, material):
    scene, (scenario, tree) = SCENES[name], planned(name, material)
    routes = tree.routes(scenario.start)
    assert set(signatures(scene, routes)) == set(scene.ways)
    assert scene.way_of(routes[0].points) == scene.ways[0] and routes[0].length < 32.6
    for route in routes:
        assert len(route.signature) == len(tree.holes) == len(tree.hole_lines)
        assert scene.clearance(along(route.points, 0.05)) > 0.49
    assert all(scene.clearance(point[None]) < 0.5 for point in tree.hole_lines[:, 0])


@pytest.mark.parametrize("name", ["block", "bridge", STACKED, "four windows"])
def test_the_ways_keep_their_names_from_other_points(name):
    scene, (scenario, tree) = SCENES[name], planned(name)
    names = signatures(scene, tree.routes(scenario.start))
    for point in [(2, 12, 2), (10, 21, 5), (14, 25, 3.5)]:
        found = signatures(scene, tree.routes(point))
        assert found.keys() == names.keys()
        assert len({tuple(np.subtract(found[way], names[way])) for way in found}) == 1


@pytest.mark.parametrize("material", MATERIALS)
@pytest.mark.parametrize("name", ["block", "bridge", STACKED])
def test_calm_air_takes_the_tight_way_and_gusts_a_roomy_one(name, material):
    scene, (scenario, tree) = SCENES[name], planned(name, material)
    names = signatures(scene, tree.routes(scenario.start))
    # At speed, slowing for the bends of the way over the block costs as much as going round.
    slow = CALM | {"vehicle.speed": 0.7} if name == "block" else CALM
    calm, gusty = (tgpi.simulate(scene.scenario(material, air), tree, 7) for air in (slow, GUSTS))
    assert calm.success and scene.way_of(calm.positions) == scene.ways[0]
    assert {command.route.signature for command in calm.commands} == {names[scene.ways[0]]}
    assert gusty.success and scene.way_of(gusty.positions) in scene.ways[1:]
    assert gusty.commands[-1].route.signature == names[scene.way_of(gusty.positions)]


def test_two_hatches_in_a_floor_are_two_ways():
    floor = [(0, 0, 12, 40), (15, 0, 26, 40), (29, 0, 40, 40), (0, 0, 40, 18), (0, 21, 40, 40)]
    slabs = [{"box": list(box), "base": 6, "height": 6.3} for box in floor]
    scenario = scenario_3d(slabs, {"start": [19, 19, 3], "goal.position": [20, 20, 10]})
    routes = tgpi.plan(scenario).routes(scenario.start)
    through = [np.interp(6.15, r.points[:, 2], r.points[:, 0]) for r in routes]
    assert through == pytest.approx([14.4, 26.6], abs=0.3)


def test_a_slanting_wall_is_crossed_at_the_shortest_place_over_and_under():
    deck = {"polygon": [[9, -1], [11, -1], [31, 41], [29, 41]], "base": 5, "height": 8}
    scenario = scenario_3d([deck])
    under, over = tgpi.plan(scenario).routes(scenario.start)
    assert under.points[:, 2].min() < 4.5 and over.points[:, 2].max() > 8.5
    assert np.abs(np.vstack([under.points, over.points])[:, 1] - 20).max() < 0.5


def test_the_way_above_a_bridge_is_offered_though_the_straight_line_passes_under():
    deck = {"box": [18, 0, 22, 40], "base": 4, "height": 7}
    scenario = scenario_3d([deck], {"start": [4, 20, 3], "goal.position": [36, 20, 3]})
    under, over = tgpi.plan(scenario).routes(scenario.start)
    assert under.points[:, 2].max() < 3.5 and over.points[:, 2].max() > 7.5


def test_an_obstacle_that_is_far_below_makes_no_class():
    scenario = scenario_3d([{"box": [16, 14, 24, 26], "height": 3}])
    tree = tgpi.plan(scenario)
    assert len(tree.routes(scenario.start)) == 1 and len(tree.holes) == 0


def test_a_city_of_towers_leaves_places_for_the_other_window():
    posts = [(x, y, 0, x + 0.2, y + 0.2, 13) for x in (8, 12, 27, 31) for y in (18.5, 21.5)]
    scene = Scene((*SCENES[STACKED].boxes, *posts), SCENES[STACKED].way_at, ("small", "large"))
    scenario = scene.scenario("prisms", {"noise": 0})
    routes = tgpi.plan(scenario).routes(scenario.start)
    assert len(routes) == 8 and {scene.way_of(route.points) for route in routes} == set(scene.ways)


@pytest.mark.parametrize("most", [1, 2, 3])
def test_max_classes_holds(most):
    scenario = SCENES["four windows"].scenario("prisms", {"planner.max_classes": most})
    assert len(tgpi.plan(scenario).routes(scenario.start)) == most


def test_kinodynamic_edges_offer_the_ways_too():
    scene = SCENES["bridge"]
    scenario = scene.scenario("prisms", {"planner.edges": "kinodynamic", "planner.samples": 600})
    routes = tgpi.plan(scenario).routes(scenario.start)
    assert set(signatures(scene, routes)) == set(scene.ways)


def test_a_saved_tree_keeps_its_ways_and_their_names(tmp_path):
    scenario, tree = planned("four windows")
    tgpi.save_tree(tree, path := tmp_path / "windows.tree")
    assert json.loads(path.read_bytes().split(b"\n")[1])["version"] == 2
    loaded = tgpi.load_tree(path, SCENES["four windows"].scenario("prisms", {"start": [3, 3, 3]}))
    assert np.array_equal(loaded.hole_lines, tree.hole_lines)
    for a, b in itertools.zip_longest(tree.routes(scenario.start), loaded.routes(scenario.start)):
        assert a.signature == b.signature and a.length == pytest.approx(b.length, rel=0.01)


def test_a_tree_with_no_such_ways_is_saved_as_version_1(tmp_path):
    tree = tgpi.plan(scenario_3d([{"box": [18, 18, 22, 22]}], {"planner.samples": 300}))
    tgpi.save_tree(tree, path := tmp_path / "tower.tree")
    assert json.loads(path.read_bytes().split(b"\n")[1])["version"] == 1


@pytest.mark.parametrize(("row", "value", "words"), [(0, np.nan, "finite"), (4, 3.0, "direction")])
def test_a_damaged_hole_is_refused(row, value, words):
    scenario, tree = planned("bridge")
    table = to_table(tree)
    table["lines"][row] = value
    with pytest.raises(tgpi.TgpiError, match=f"a hole .* {words}"):
        from_table(scenario, table)
