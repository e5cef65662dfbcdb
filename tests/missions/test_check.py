import json
import re

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon, box

import tgpi
from tests.maps.samples import LAT, LON
from tests.missions.files.drawn import circle, listing, load, plan, polygon, row, takeoff, waypoint
from tests.test_docs import blocks
from tests.worlds import ROOT

BLOCK = [15, -10, 25, 12]
L_SHAPE = [(-10, -20), (60, -20), (60, 50), (30, 50), (30, 20), (-10, 20)]


def listed(waypoints, obstacles=(), overrides=None):
    mission = {"waypoints": waypoints, "home": {"lat": LAT, "lon": LON}}
    data = {"mission": mission, "world": {"obstacles": obstacles}, "vehicle": {"speed": 4}}
    return tgpi.load_scenario(data, overrides)


def test_the_lengths_and_times_are_those_of_the_flight():
    waypoints = [[40, 0, 4], {"position": [40, 20, 4], "speed": 2, "hold": 3}]
    scenario = listed(waypoints, [{"box": BLOCK}], {"mission.end": "land"})
    legs, flight = tgpi.check_mission(scenario), tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success and sum(leg.risk for leg in legs) < 0.01
    assert sum(leg.length for leg in legs) == pytest.approx(flight.length, rel=0.05)
    flown = np.diff([0, *(visit.time for visit in flight.visits)])
    assert [leg.seconds for leg in legs] == pytest.approx(flown, abs=2)


def test_only_the_leg_through_a_narrow_gap_has_a_risk():
    walls = [{"box": [20, -99, 24, -0.65]}, {"box": [20, 0.65, 24, 99]}]
    overrides = {"noise": 0.3, "mission.end": "hover", "world.bounds": [-20, -20, 60, 20]}
    risks = [
        leg.risk for leg in tgpi.check_mission(listed([[9, 0, 6], [40, 0, 6]], walls, overrides))
    ]
    assert risks[2] > 0.01 > 0.001 > risks[1]


@pytest.mark.parametrize(("blocked", "is_flown"), [("approach", True), ("skip", False)])
def test_a_waypoint_in_a_building_is_given_the_nearest_free_point(blocked, is_flown):
    scenario = listed([[17, 0, 5]], [{"box": BLOCK}], {"mission.blocked": blocked})
    leg = tgpi.check_mission(scenario)[1]
    assert leg.problem == "is inside an obstacle" and bool(len(leg.path)) == is_flown
    assert np.linalg.norm(np.subtract(leg.nearest, (14.5, 0, 5))) < 0.2 and not leg.is_cut_off


def test_the_export_keeps_its_distance_in_straight_lines_and_is_read_back(tmp_path):
    rows = (takeoff(6), row(178, params=[1, 3]), waypoint(45, 40, 9, 4), row(20))
    fence = [polygon(L_SHAPE), circle(42, 15, 9)]
    world = {"world.obstacles": [{"box": BLOCK}], "noise": 0.1}
    scenario = load(tmp_path, plan(*rows, fence=fence), world)
    tgpi.export_plan(scenario, tgpi.check_mission(scenario), file=tmp_path / "out.plan")

    written = json.loads((tmp_path / "out.plan").read_text())
    assert {item["command"] for item in written["mission"]["items"]} == {22, 178, 16, 21}
    back = tgpi.load_scenario({"mission": {"file": tmp_path / "out.plan"}}, world)
    steps = back.mission.steps
    assert (steps[0].kind, steps[-1].kind, steps[-1].position) == ("takeoff", "land", (0, 0, 0))
    assert (len(back.world.keep_in), len(back.world.keep_out)) == (1, 1) and len(steps) < 40
    (held,) = (step for step in steps if step.hold)
    assert (*held.position, held.hold, held.speed) == pytest.approx((45, 40, 9, 4, 3), abs=0.05)
    allowed = Polygon(L_SHAPE) - Point(42, 15).buffer(9, 64) - box(*BLOCK)
    assert allowed.buffer(-0.5).contains(LineString([step.position[:2] for step in steps]))


def test_the_command_prints_each_leg_and_names_a_blocked_waypoint(tgpi_command, tmp_path):
    (tmp_path / "a.txt").write_text(listing(takeoff(), waypoint(17, 0), row(203), row(20)))
    line = f"plan --mission a.txt --set 'world.obstacles=[{{box: {BLOCK}}}]'"
    status, out, err = tgpi_command(f"{line} --export b.plan")
    assert status == 0 and len(out.splitlines()) == 7 and "blocked" in out.splitlines()[3]
    assert "skipped 1 camera command" in err
    assert "item 2: [17" in err and "the nearest point that is free is [14.4" in err
    assert "lat 40.75" in err and tgpi_command("plan --mission b.plan")[0] == 0
    legs = json.loads(tgpi_command(f"{line} --json")[1])["legs"]
    assert [leg["kind"] for leg in legs] == ["takeoff", "waypoint", "return", "land"]
    assert legs[0]["length"] == pytest.approx(10) and legs[1]["nearest"][0] < 14.5


def test_a_waypoint_that_is_cut_off_gives_status_1(tgpi_command, tmp_path):
    (tmp_path / "a.txt").write_text(listing(takeoff(), waypoint(40, 0)))
    world = "world={obstacles: [{box: [20, -99, 22, 99]}], bounds: [-9, -9, 50, 9]}"
    status, _, err = tgpi_command(f"plan --mission a.txt --set '{world}'")
    assert status == 1 and "is cut off" in err and "can be reached is [19" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run --mission none.plan", "tgpi: none.plan: cannot read the file"),
        ("plan --mission a.plan --goal 1,2,3", "a mission takes its place"),
        ("plan --mission a.plan --export a.plan", "one of the inputs"),
        ("plan --mission a.plan --export b.txt", "must end in .plan"),
        ("plan --mission a.plan --save tree", "a mission has no one tree"),
        ("plan quadrotor_urban --export b.plan", "only a mission can be exported"),
        ("plan --set mission.waypoints=[[9,0,5]] --export b.plan", "needs a place on the globe"),
    ],
)
def test_bad_options(tgpi_command, tmp_path, words, message):
    (tmp_path / "a.plan").write_text(text := plan(takeoff(), waypoint(9, 0)))
    status, _, err = tgpi_command(words)
    assert status == 2 and message in err
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_the_example_of_the_guide(tgpi_command, tmp_path):
    page = ROOT / "docs" / "mission_files.md"
    (saved, printed), (line,), (keys,) = (blocks(page, kind) for kind in ("text", "sh", "yaml"))
    (tmp_path / "field.waypoints").write_text(saved)
    status, out, err = tgpi_command(
        line.replace("\\\n", "").removeprefix("tgpi").replace("--plot field.png", "")
    )
    assert status == 0 and "item 3: [60.3918, 0.0003, 10] is inside an obstacle" in err
    stated, found = (re.search(r"in all +(\S+) +(\S+)", text).groups() for text in (printed, out))
    assert np.array(found, float) == pytest.approx(np.array(stated, float), rel=0.05)
    (tmp_path / "listed.yaml").write_text(keys)
    assert tgpi_command("plan listed.yaml")[0] == 0
