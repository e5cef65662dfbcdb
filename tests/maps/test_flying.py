"""From `--map FILE --start --goal` to a flight, its export and its pictures."""

import json

import numpy as np
import pytest
from PIL import Image

import tgpi
from tests.maps.samples import BOX, LAT, LON, degrees, model, placing, world, write_all
from tests.worlds import scenario_2d, scenario_3d
from tgpi.cli.main import main
from tgpi.planning.graph.sampling import sample_free
from tgpi.planning.topology.holes import Holes
from tgpi.world.world import World

START, GOAL = degrees([50, 5])[::-1], degrees([70, 90])[::-1]
ORIGIN = f"--set=world.map.origin=[{LAT}, {LON}]"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(write_all(tmp_path))


def on(file, start, goal, overrides=None):
    data = {"start": start, "goal": {"position": goal}, "world": {"map": {"file": file}}}
    return tgpi.load_scenario(data, overrides)


def typed(*numbers):
    return ",".join(map(str, numbers))


@pytest.mark.parametrize(
    "line",
    [
        f"town.geojson --start {typed(*START, 15)} --goal {typed(*GOAL, 15)}",
        "floor.yaml --start -0.8,-1.5 --goal 0.6,-0.8",
        "yard.sdf --start -5 -3 2 --goal 12,8,2",
        "grid.map --start 0.5,0.5 --goal 5.5,3.5",
        "grid.map.scen",
        "boxes.csv --start -35,-10,12 --goal=15,25,12",
    ],
    ids=lambda line: line.split()[0],
)
def test_every_format_flies_with_no_scenario(line, capsys):
    assert main(["run", "--json", "--map", *line.split()]) == 0
    assert json.loads(capsys.readouterr().out)["successes"] == 1


def test_defaults_follow_the_scale_and_give_way_to_keys():
    city, room = on("town.geojson", [0, 0, 9], [9, 9, 9]), on("floor.yaml", [0, 0], [1, 0])
    assert (city.vehicle.speed, city.vehicle.safety_distance, city.goal.radius) == (4, 1, 2)
    assert (room.vehicle.speed, room.vehicle.safety_distance, room.goal.radius) == (0.6, 0.15, 0.3)
    assert (city.noise, room.noise, room.vehicle.max_control) == (0.2, 0.03, 1.2)
    large = on("floor.yaml", [0, 0, 1], [1, 0, 1], {"vehicle.arm_length": 0.4})
    assert large.vehicle.safety_distance == 0.6
    keys = {"noise": 0, "vehicle.safety_distance": 0, "vehicle.max_control": 1, "time_limit": 9}
    slow = on("town.geojson", [0, 0], [9, 9], keys)
    assert (slow.noise, slow.vehicle.safety_distance, slow.time_limit) == (0, 0, 9)
    assert slow.vehicle.speed == 0.5


def test_a_saved_tree_serves_another_start():
    common = ["--map", "yard.sdf", "--goal", "12,8,2"]
    assert main(["plan", *common, "--start", "-3,-2,2", "--save", "yard.tree"]) == 0
    assert main(["run", *common, "--start", "0,9,2.5", "--tree", "yard.tree"]) == 0


def test_a_map_on_the_command_line_is_relative_to_here(tmp_path, capsys):
    scenario = write_all(tmp_path / "elsewhere") / "scenario.yaml"
    (tmp_path / "open.map").write_text("type octile\nheight 4\nwidth 6\nmap\n" + "......\n" * 4)
    assert main(["plan", str(scenario), "--map", "open.map", "--start", "0.5,3.5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["routes"][0]["length"] == pytest.approx(5, 0.02)


@pytest.mark.parametrize(
    "start",
    [
        [typed(*START)],
        ["{}, {}".format(*START)],
        list(map(str, START)),
        ["{{lat: {}, lon: {}}}".format(*START)],
        ["lat={},lon={}".format(*START)],
        ["50,5"],
        ["[50, 5]"],
    ],
)
def test_ways_to_type_a_position(start, capsys):
    line = ["plan", "--map", "town.geojson", ORIGIN, "--start", *start, "--goal", "70,90", "--json"]
    assert main([*line, "--set", "planner.samples=200"]) == 0
    first = json.loads(capsys.readouterr().out)["routes"][0]["points"][0]
    assert first == pytest.approx([50, 5], abs=0.01)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (typed(*START[::-1]), "lat and lon are swapped"),
        ("{{lon: {}, lat: {}}}".format(*START), "lat and lon are swapped"),
        ("{lat: 350, lon: 20}", "metres given as degrees"),
        ("{lat: 5, lon: 50}", "metres given as degrees"),
        (f"[{typed(*START)}]", "looks like degrees"),
        ("1;2", "write X,Y"),
        ("500,5", "outside the fence"),
    ],
)
def test_mistaken_positions_are_explained(start, words, capsys):
    assert main(["plan", "--map", "town.geojson", ORIGIN, "--start", start, "--goal", "70,90"]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run", "give a SCENARIO, or --map"),
        ("run --map grid.map", "tgpi map grid.map --plot"),
        ("run floor.yaml", "this is a map, not a scenario"),
        ("map scenario.yaml", "this is a scenario, not a map"),
        ("run --map town.geojson --start 48.856,2.352 --goal 48.861,2.341", "looks like degrees"),
        ("map floor.pgm", "give the YAML file"),
        ("map town.doc", "must end in one of .geojson"),
        ("map grid.map --set noise=0", "only the keys under world.map"),
        ("plan --map grid.map.scen --geojson out.geojson", "needs a geographic map"),
        ("plan --map town.geojson --start 0,0 --goal 1,1 --geojson town.geojson", "the inputs"),
        ("plan --map grid.map.scen --save grid.map.scen", "is one of the inputs"),
        ("run --map boxes.csv --start 0,0 --goal 9,9 --trajectory boxes.csv", "one of the inputs"),
    ],
)
def test_other_mistakes_are_explained(line, words, capsys):
    assert main(line.split()) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("command", ["map", "plan --start 0,0 --goal 1,-1 --map"])
def test_a_plot_does_not_replace_the_image_of_its_map(command, tmp_path, capsys):
    Image.new("L", (9, 9), 254).save(image := tmp_path / "map.png")
    (tmp_path / "map.yaml").write_text(placing(image="map.png"))
    before = image.read_bytes()
    assert main([*command.split(), str(tmp_path / "map.yaml"), "--plot", str(image)]) == 2
    assert "one of the inputs" in capsys.readouterr().err and image.read_bytes() == before


def test_the_export_is_in_longitude_and_latitude(tmp_path):
    ends = ["--start", typed(*START, 15), "--goal", typed(*GOAL, 15)]
    assert main(["run", "--map", "town.geojson", *ends, "--geojson", "out.geojson"]) == 0
    *routes, flight, start, goal = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert start["geometry"]["coordinates"] == pytest.approx([*START[::-1], 15], abs=1e-7)
    assert goal["geometry"]["coordinates"] == pytest.approx([*GOAL[::-1], 15], abs=1e-7)
    assert routes[0]["properties"]["class"] == 1
    assert flight["properties"]["outcome"] == "arrived"
    for line in (*routes, flight):
        points = np.array(line["geometry"]["coordinates"])
        metres = (points - (LON, LAT, 0)) * (84_451, 111_049, 1)
        length = np.linalg.norm(np.diff(metres, axis=0), axis=1).sum()
        assert length == pytest.approx(line["properties"]["length"], rel=1e-3)
        assert metres[-1] == pytest.approx([70, 90, 15], abs=2.01)


@pytest.mark.parametrize(("name", "obstacles"), [("town.geojson", 3), ("grid.map.scen", 1)])
def test_a_picture_of_the_map(name, obstacles, capsys):
    assert main(["map", name, "--json", "--plot", "map.png"]) == 0
    assert json.loads(capsys.readouterr().out)["obstacles"] == obstacles
    with Image.open("map.png") as picture:
        assert (np.asarray(picture.convert("L")) < 200).mean() > 0.05


def test_what_a_map_cannot_heed_or_know_gets_a_warning(caplog):
    on("boxes.csv", [0, 0], [9, 9], {"world.map.height_unit": "ft"})
    assert "world.map.height_unit has no effect" in caplog.text
    assert "beyond the map" not in caplog.text
    on("floor.yaml", [0, 0], [1, 0], {"world.bounds": [-9, -9, 9, 9]})
    assert "world.bounds reaches beyond the map" in caplog.text


def test_a_floor_slab_does_not_block_a_flight_in_2d(tmp_path):
    floor = model("<box><size>20 20 0.1</size></box>", name="floor")
    (tmp_path / "hall.sdf").write_text(world(floor, model(BOX)))
    assert len(on("hall.sdf", [-5, 0], [5, 0]).buildings) == 1
    assert len(on("hall.sdf", [-5, 0, 1], [5, 0, 1]).buildings) == 2


@pytest.mark.parametrize(("base", "holes"), [(5, 1), (5.6, 1), (6.1, 0)])
def test_stacked_boxes_make_a_hole_unless_there_is_a_way_between(base, holes):
    stack = [
        {"box": [15, 15, 25, 25], "height": 5},
        {"box": [18, 18, 28, 28], "base": base, "height": 8},
        {"circle": [21, 21, 2], "base": 8},
    ]
    assert len(Holes(World.of(scenario_3d(stack))).points) == holes


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("depth", [0.1, 4])
def test_a_tight_window_is_found_with_few_samples(seed, depth):
    x = [20, 20 + depth]
    wall = [
        {"box": [x[0], -1, x[1], 30]},
        {"box": [x[0], 31.2, x[1], 41]},
        {"box": [x[0], 30, x[1], 31.2], "height": 8.1},
        {"box": [x[0], 30, x[1], 31.2], "base": 9.3},
    ]
    scenario = scenario_3d(wall, {"planner.samples": 1000})
    points = tgpi.plan(scenario, seed).routes(scenario.start)[0].points
    assert World.of(scenario).is_free(points[:-1], points[1:]).all()
    assert 8.6 <= np.interp(20 + depth / 2, points[:, 0], points[:, 2]) <= 8.8


def test_a_slot_under_the_ceiling_is_found():
    scenario = scenario_3d([{"box": [17, -1, 23, 41], "height": 11.44}], {"planner.samples": 1000})
    assert tgpi.plan(scenario).routes(scenario.start)[0].points[:, 2].max() > 11.94


def test_more_samples_are_drawn_before_giving_up(monkeypatch):
    counts = []

    def unlucky(world, count, rng):
        """The first draw misses all but the west of the world."""
        counts.append(count)
        points, share = sample_free(world, count, rng)
        return points[(points[:, 0] < 3) | (len(counts) > 1)], share

    monkeypatch.setattr("tgpi.planning.planner.sample_free", unlucky)
    scenario = scenario_2d([{"box": [4, 2, 6, 8]}])
    assert tgpi.plan(scenario).routes(scenario.start)[0].length == pytest.approx(10.49, 0.02)
    assert counts == [counts[0], 3 * counts[0]]
