import json
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

import tgpi
from tests.missions.flying import CORNER, assert_landed, distances, fates, mission, speeds
from tgpi.cli.main import main
from tgpi.scenario.shapes import Shapes, Terrain

WALL = {"box": [9, 4, 15, 7], "height": 30}


@pytest.fixture(scope="module")
def tour():
    stops = [[12, 0, 3], {"position": [12, 12, 4], "hold": 2}, {"position": [0, 12, 4], "speed": 2}]
    scenario = mission(stops, mapped=[WALL], radius=1.5, keys={"simulator.wind": [1, -0.5, 0]})
    return scenario, tgpi.simulate(scenario, tgpi.plan(scenario))


def test_a_mission_goes_from_the_ground_through_every_step_to_the_ground(tour):
    scenario, flight = tour
    assert flight.positions[0].tolist() == [0, 0, 0]
    assert_landed(flight, (0, 0, 0))
    assert [visit.step for visit in flight.visits] == list(scenario.mission.steps)
    assert {fate for _, fate in fates(flight)} == {"met"}
    assert np.unique(np.diff(flight.steps)).tolist() == [0, 1]
    for index, step in enumerate(scenario.mission.steps):
        near = np.flatnonzero(flight.steps == index)[-1] + np.arange(-1, 2 * (step.kind != "land"))
        assert distances(flight, step.position)[near].min() <= step.radius
    assert LineString(flight.positions[:, :2]).distance(box(*WALL["box"])) > 0.5


def test_only_the_end_is_an_arrival(tour):
    statuses = [command.status for command in tour[1].commands]
    assert set(statuses[:-1]) == {tgpi.Status.FLYING}
    assert statuses[-1] is tgpi.Status.ARRIVED


def test_it_holds_and_slows_where_it_is_told_to_and_flies_through_the_rest(tour):
    _, flight = tour
    assert speeds(flight)[distances(flight, (12, 0, 3)) < 3].min() > 1.0
    still = (distances(flight, (12, 12, 4)) < 1.5) & (speeds(flight) < 0.75)
    assert 2.0 <= np.ptp(flight.times[still]) < 3.0
    assert 1.9 < speeds(flight)[flight.steps == 3].max() < 2.3


def test_waypoints_in_a_line_cost_no_speed_however_close_they_are():
    flight = tgpi.simulate(mission([[x, 0, 3] for x in range(2, 37, 2)], end="hover"))
    assert flight.phases[-1] is tgpi.Phase.HOVERING
    assert speeds(flight)[abs(flight.positions[:, 0] - 20) < 10].min() > 3.7


def test_the_same_seed_gives_the_same_flight():
    scenario = mission([[3, 0, 2]], end="land")
    first, again, other = (tgpi.simulate(scenario, seed=seed).states for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:50], other[:50])


def test_only_a_take_off_and_a_landing_pass_under_the_fence():
    flight = tgpi.simulate(mission([[8, 0, 5]], end="land", keys={"world.altitude": [4, 8]}))
    assert_landed(flight, (8, 0, 0))
    low = np.flatnonzero(flight.positions[:, 2] < 4)
    assert {flight.phases[i].value for i in low} == {"taking off", "landing", "landed"}


def test_it_takes_off_from_a_roof_and_comes_back_to_it():
    flight = tgpi.simulate(mission([[8, 0, 9]], mapped=[{"box": [-3, -3, 3, 3], "height": 6}]))
    assert flight.positions[0, 2] == 6
    assert_landed(flight, (0, 0, 6))


def test_it_takes_off_from_a_slope_and_lands_higher_up():
    ramp = Terrain(np.tile(0.3 * np.linspace(-20, 40, 31), (31, 1)), (-20.0, -20.0), (2.0, 2.0))
    keys = {"world.altitude": [-10, 20], "world.above_ground": [2, 10], "mission.home": [0, 0, 0]}
    level = mission([[10, 0, 7]], end="land", keys=keys)
    *flown, landing = level.mission.steps
    steps = (*flown, replace(landing, position=(10.0, 0.0, 3.0)))
    scenario = replace(
        level, shapes=Shapes(terrain=ramp), mission=replace(level.mission, steps=steps)
    )
    flight = tgpi.simulate(scenario)
    assert_landed(flight, (10, 0, 3))
    heights = flight.positions[:, 2] - 0.3 * flight.positions[:, 0]
    assert heights[[phase is tgpi.Phase.FLYING for phase in flight.phases]].min() > 2


def test_a_home_with_no_room_is_refused():
    with pytest.raises(tgpi.TgpiError, match=r"mission\.home: .* no room to take off"):
        tgpi.plan(mission(mapped=[{"box": [0.3, -1, 2, 1], "height": 1}]))


def test_a_wall_beside_the_pad_shows_in_the_risk_and_may_keep_the_vehicle_down():
    def first_moments(gap):
        wall = {"box": [-5, -5, -0.5 - gap, 5], "height": 10}
        return tgpi.simulate(mission(mapped=[wall], keys={"noise": 0.5, "time_limit": 1}))

    far, near, too_near = map(first_moments, (3.0, 0.7, 0.15))
    assert far.risk < 1e-9 < 1e-3 < near.risk < 0.1
    assert near.positions[-1, 2] > 0.5
    assert not too_near.positions.any()
    assert too_near.commands[-1].reason == "an obstacle is too near the pad"


@pytest.mark.parametrize("policy", ["approach", "skip"])
def test_a_waypoint_in_a_mapped_obstacle(policy):
    flight = tgpi.simulate(mission(mapped=[{"circle": [12, 0, 2], "height": 30}], blocked=policy))
    visit, nearest = flight.visits[1], distances(flight, CORNER[0]).min()
    assert_landed(flight, (0, 0, 0))
    assert "waypoint 1" in str(visit)
    assert "the map has an obstacle there" in str(visit)
    assert fates(flight)[2] == ("waypoint", "met")
    if policy == "skip":
        assert visit.fate is tgpi.Fate.SKIPPED
        assert nearest > 7
    else:
        assert visit.fate is tgpi.Fate.APPROACHED
        assert 2.5 < nearest <= visit.miss + 0.05 < 3.6


def test_it_stops_beside_a_blocked_waypoint_before_it_turns_away():
    keys = {"start": [0, 0, 5], "noise": 0, "vehicle": {"speed": 4}}
    keys["world"] = {"obstacles": [{"circle": [15, 0, 3]}]}
    keys["mission"] = {"end": "hover", "waypoints": [[15, 0, 5], [12, 10, 5]]}
    flight = tgpi.simulate(tgpi.load_scenario(keys))
    assert flight.success and speeds(flight)[np.argmax(flight.steps == 1)] < 0.7


@pytest.mark.parametrize("seed", range(3))
def test_it_does_not_brake_late_for_a_stop_by_a_wall_in_gusts(seed):
    keys = {"start": [0, 0, 5], "noise": 0.2, "vehicle": {"speed": 4}}
    keys["world"] = {"obstacles": [{"circle": [15, 0, 3]}]}
    keys["mission"] = {"end": "hover", "waypoints": [{"position": [15, 0, 5], "hold": 1}]}
    flight = tgpi.simulate(tgpi.load_scenario(keys), seed=seed)
    assert np.linalg.norm(flight.positions[:, :2] - (15, 0), axis=1).min() > 3.5 + 0.12


def test_a_waypoint_in_a_sealed_yard_is_approached_from_outside():
    sides = [[9, -3, 15, -2], [9, 2, 15, 3], [9, -3, 10, 3], [14, -3, 15, 3]]
    yard = [{"box": side} for side in sides]
    flight = tgpi.simulate(mission(CORNER[:1], mapped=yard, end="hover"))
    assert fates(flight)[1] == ("waypoint", "approached")
    assert 3.5 < flight.visits[1].miss < 4.7


@pytest.mark.parametrize(("policy", "radius"), [("approach", 2.0), ("skip", 0.6)])
def test_a_waypoint_in_an_obstacle_that_only_the_sensor_finds(policy, radius):
    tower = {"circle": [12, 0, radius], "height": 30}
    flight = tgpi.simulate(mission(unmapped=[tower], blocked=policy, end="hover"))
    assert flight.success
    fate = "skipped" if policy == "skip" else "approached"
    assert fates(flight)[1:] == [("waypoint", fate), ("waypoint", "met")]
    assert flight.positions[flight.steps > 0, 2].min() > 1.5  # it did not try to get in from below
    if policy == "approach":
        assert flight.visits[1].miss < radius + 1.7


@pytest.mark.parametrize("seed", range(3))
def test_a_manoeuvre_does_not_cut_off_a_waypoint(seed):
    walker = {"position": [9, 3, 3], "velocity": [0, -0.2, 0], "size": [1, 1, 6]}
    corners = [[6, 0, 3], [6, 6, 3], [0, 6, 3]]
    scenario = mission(corners, end="hover", keys={"simulator.movers": [walker]})
    flight, alone = tgpi.simulate(scenario, seed=seed), tgpi.simulate(mission(corners, end="hover"))
    assert flight.success and flight.times[-1] < alone.times[-1] + 1.5


def test_a_mover_that_stays_on_a_waypoint_blocks_it():
    keys = {"simulator.movers": [{"position": [8, 0, 3], "size": [3, 3, 6]}]}
    flight = tgpi.simulate(mission([[8, 0, 3], [0, 6, 3]], end="hover", keys=keys))
    assert flight.success
    assert fates(flight)[1:] == [("waypoint", "approached"), ("waypoint", "met")]
    assert flight.times[-1] < 15


@pytest.mark.parametrize("how", ["mapped", "unmapped", "mover"])
def test_it_lands_beside_what_stands_on_the_landing_point(how):
    crate = [{"box": [11, -1, 13, 1], "height": 1}]
    mover = [{"position": [12, 0, 0.5], "size": [2, 2, 1]}]
    known = {"keys": {"simulator.movers": mover}} if how == "mover" else {how: crate}
    flight = tgpi.simulate(mission(CORNER[:1], end="land", **known))
    assert_landed(flight, (*flight.positions[-1, :2], 0))
    assert 0.5 < Point(flight.positions[-1, :2]).distance(box(11, -1, 13, 1)) < 4
    assert fates(flight)[-1] == ("land", "approached")


def test_it_lets_a_walker_cross_the_pad_before_it_takes_off():
    walker = {"position": [-2, 0, 0.9], "size": [0.6, 0.6, 1.8], "velocity": [1.2, 0, 0]}
    scenario = mission([[0, 6, 3]], end="hover", keys={"simulator.movers": [walker]})
    flight = tgpi.simulate(scenario)
    assert flight.success
    assert (flight.positions[flight.times < 2.3, 2] == 0).all()
    assert flight.commands[20].status is tgpi.Status.GROUNDED
    assert flight.commands[20].reason.startswith("waiting for")


def test_the_command_flies_reports_and_saves_a_mission(tmp_path, capsys):
    scenario, saved = tmp_path / "hop.yaml", tmp_path / "hop.csv"
    blocked = {"obstacles": [{"circle": [4, 0, 1.5], "height": 9}]}
    steps = {"waypoints": [[4, 0, 2], [0, 2, 2]], "blocked": "skip"}
    scenario.write_text(json.dumps({"mission": steps, "world": blocked, "vehicle": {"speed": 3}}))
    assert main(["run", str(scenario), "--trajectory", str(saved)]) == 0
    out = capsys.readouterr().out
    assert "waypoint 1: skipped, because the map has an obstacle there" in out
    assert "It touched down at 0." in out
    table = np.genfromtxt(saved, delimiter=",", names=True)
    assert (table["z"][0], table["z"][-1], table["step"][-1]) == (0, 0, 4)

    assert main(["run", str(scenario), "--runs", "2", "--workers", "1", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["successes"], report["blocked"], report["steps"][1]["fate"]) == (2, 2, "skipped")
    assert main(["run", str(scenario), "--method", "mppi"]) == 2
