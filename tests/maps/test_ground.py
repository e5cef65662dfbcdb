"""The ground is solid, and a start on it climbs first."""

import json
from pathlib import Path

import numpy as np
import pytest

import tgpi
from tests.maps.samples import collection, feature, model, placing, world
from tgpi.cli.main import main

DATA = Path(__file__).parent / "data"
RING = [(5, 2), (7, 2), (7, 8), (5, 8)]
LORRY = model("<box><size>2 6 3.85</size></box>", "6 5 2.075 0 0 0")
"""Like each obstacle here, it covers x from 5 to 7 and y from 2 to 8."""
CELLS = [[5 <= x < 7 and 2 <= y < 8 for x in range(12)] for y in range(10)]
MAPS = {
    "lorry.sdf": world("<include><uri>model://ground_plane</uri></include>", LORRY),
    "paved.sdf": world(model("<box><size>30 30 0.1</size></box>", name="paving"), LORRY),
    "lorry.geojson": collection(feature([RING], {"min_height": 0.15, "height": 4})),
    "lorry.csv": "posX,posY,posZ,halfSizeX,halfSizeY,halfSizeZ\n5,6,2.075,3,1,1.925\n",
    "lorry.yaml": placing(image="lorry.pgm", resolution=1, origin=[0, 0, 0]),
    "lorry.map": "type octile\nheight 10\nwidth 12\nmap\n"
    + "\n".join("".join(".@"[cell] for cell in row) for row in CELLS),
}
TYPED = {"obstacles": [{"polygon": RING, "base": 0.15, "height": 4}]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in MAPS.items():
        Path(name).write_text(text)
    write_image(0)


def write_image(grey):
    Path("lorry.pgm").write_bytes(
        b"P5 12 10 255\n" + np.uint8(np.where(CELLS, grey, 254)).tobytes()
    )


def yard(section=TYPED, overrides=None):
    data = {
        "start": [1, 5, 0],
        "goal": {"position": [11, 5, 1.5], "radius": 0.4},
        "vehicle": {"speed": 1, "safety_distance": 0.3},
        "planner": {"samples": 600},
        "world": {"bounds": [0, 0, 12, 10], **section},
    }
    return tgpi.load_scenario(data, overrides)


def assert_climbs_and_goes_round(positions):
    x, y, z = positions.T
    assert z.min() >= 0
    assert z[np.hypot(x - 1, y - 5) > 0.5][0] > 0.3
    assert abs(y[np.abs(x - 6).argmin()] - 5) > 3.3


@pytest.mark.parametrize("name", MAPS)
def test_a_start_on_the_ground_of_any_map(name):
    scenario = yard({"map": {"file": name, "crs": "local" if "json" in name else None}})
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success
    assert_climbs_and_goes_round(flight.positions)


@pytest.mark.parametrize(
    "overrides",
    [
        {"noise": 0},
        {"noise": 0.12},
        {"start": [1, 5, 0.01]},
        {"goal.position": [11, 5, 0]},
        {"world.altitude": [0, 3]},
        {"vehicle.model": "single_integrator"},
        {"planner.edges": "kinodynamic"},
        {"simulator.mass_error": 0.1, "simulator.position_noise": 0.02},
    ],
    ids=str,
)
def test_a_start_on_the_ground_among_typed_obstacles(overrides):
    scenario = yard(TYPED, overrides)
    tree = tgpi.plan(scenario)
    for seed in range(3):
        flight = tgpi.simulate(scenario, tree, seed)
        assert flight.success
        assert_climbs_and_goes_round(flight.positions)


def test_a_start_on_the_ground_from_the_command_line(capsys):
    line = ["--map", "lorry.sdf", "--start", "1,5,0", "--goal", "11,5,1.5"]
    assert main(["plan", *line, "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["routes"][0]["points"][:2]
    assert (first, second[:2]) == ([1, 5, 0], [1, 5]) and second[2] > 0.4
    assert main(["run", *line, "--trajectory", "flown.csv"]) == 0
    flown = np.genfromtxt("flown.csv", delimiter=",", names=True)
    assert_climbs_and_goes_round(np.column_stack([flown[axis] for axis in "xyz"]))


@pytest.mark.parametrize("edges", ["straight", "kinodynamic"])
def test_no_route_squeezes_between_an_obstacle_and_the_ground(edges):
    def routes(base):
        barrier = {"obstacles": [{"box": [5.9, -1, 6.1, 11], "base": base}]}
        scenario = yard(barrier, {"planner.edges": edges, "planner.samples": 1500})
        return tgpi.plan(scenario).routes(scenario.start)

    assert routes(1.2)
    with pytest.raises(tgpi.NoRouteError):
        routes(0.5)


def test_the_climb_stops_short_of_a_roof():
    scenario = yard({"obstacles": [{"box": [0, 3, 3, 7], "base": 0.9, "height": 1}]})
    assert tgpi.simulate(scenario, tgpi.plan(scenario)).success


def test_only_a_floor_below_the_ground_opens_it():
    with pytest.raises(tgpi.TgpiError, match=r"start: .* under the ground"):
        tgpi.plan(yard(TYPED, {"start": [1, 5, -2]}))
    scenario = yard(TYPED, {"start": [1, 5, -2], "world.altitude": [-3, 2]})
    assert tgpi.plan(scenario).routes(scenario.start)[0].length < 11.5


def test_coming_back_down_on_the_ground_is_a_collision():
    class Hop:
        def command(self, state, time):
            controls = np.tile([0.0, 0.0, 1.0 if time < 0.7 else -2.0], (2, 1))
            return tgpi.Command(controls, tgpi.Status.FLYING, None, 0.0)

    scenario = yard(TYPED, {"noise": 0})
    flight = tgpi.simulate(scenario, tgpi.plan(scenario), controller=Hop())
    assert flight.outcome is tgpi.Outcome.COLLIDED
    assert flight.positions[-1, 2] == pytest.approx(0, abs=0.02)


def test_a_tree_that_was_saved_with_open_ground_opens_without_the_ways_through_it():
    """Release 3aa15b9 saved it, with a floor of -1, for a lorry that stands on the ground."""
    scenario = yard({"obstacles": [{"polygon": RING, "height": 4}]})
    flight = tgpi.simulate(scenario, tgpi.load_tree(DATA / "open_ground.tree", scenario))
    assert flight.success
    assert_climbs_and_goes_round(flight.positions)
    with pytest.raises(tgpi.TgpiError, match="another world"):
        tgpi.load_tree(DATA / "open_ground.tree", yard())


def test_a_tree_for_a_map_that_is_now_read_otherwise_says_so():
    """Release 3aa15b9 saved it, and read the grey cells as free."""
    write_image(205)
    Path("lorry.yaml").write_text(MAPS["lorry.yaml"].replace("0.196", "0.25"))
    keys = {"start": [1, 5, 1.5]}
    with pytest.raises(tgpi.TgpiError, match="read this map's obstacles too small"):
        tgpi.load_tree(DATA / "grey_as_free.tree", yard({"map": {"file": "lorry.yaml"}}, keys))
    freed = yard({"map": {"file": "lorry.yaml", "unknown": "free"}}, keys)
    assert tgpi.load_tree(DATA / "grey_as_free.tree", freed).routes(freed.start)
