import json
import random

import numpy as np
import pytest

import tgpi
from benchmarks.common import MAPS
from tests.maps.samples import LAT, LON
from tests.missions.files.drawn import (
    ALTITUDE,
    both_formats,
    circle,
    course,
    items,
    lat_lon,
    listing,
    load,
    plan,
    polygon,
    row,
    takeoff,
    waypoint,
)
from tgpi.arrays import path_length

REAL = MAPS.parent / "missions"
TRIP = (takeoff(), waypoint(40, 0), waypoint(40, 30, 15), row(20))


@both_formats
def test_a_round_trip(tmp_path, write):
    scenario = load(tmp_path, write(*TRIP))
    assert course(scenario) == [
        ("takeoff", 0, 0, 10),
        ("waypoint", 40, 0, 10),
        ("waypoint", 40, 30, 15),
        ("return", 0, 0, 15),
        ("land", 0, 0, 0),
    ]
    assert scenario.start == scenario.mission.home == (0, 0, 0)
    assert scenario.goal.position == (0, 0, 15) and scenario.origin == (LAT, LON)


@both_formats
def test_speeds_holds_and_radii(tmp_path, write):
    rows = (
        takeoff(),
        row(93, params=[2]),
        waypoint(10, 0, 10, 5, 3),
        row(178, params=[1, 2.5]),
        row(82, (20, 0, 10), [1]),
        row(178, params=[2, 9]),  # of climb
        row(178, params=[1, -1]),  # no change
        row(19, (30, 0, 10), [7, 1]),
        row(93, params=[4]),
        row(178, params=[1, -2]),
        waypoint(40, 0),
    )
    steps = load(tmp_path, write(*rows)).mission.steps
    assert [(step.speed, step.hold, step.radius) for step in steps] == [
        (None, 2, 1),
        (None, 5, 3),
        (2.5, 1, 1),
        (2.5, 11, 1),
        (None, 0, 1),
    ]


def test_zeros_mean_here_and_a_landing_is_flown_to_first(tmp_path):
    rows = (takeoff(), waypoint(10, 0, 0), (16, 3, [0, 0, 0, 0, 0, 0, 6]), row(21, (10, 20, 0)))
    assert course(load(tmp_path, listing(*rows)))[1:] == [
        ("waypoint", 10, 0, 10),
        ("waypoint", 10, 0, 6),
        ("waypoint", 10, 20, 6),
        ("land", 10, 20, 0),
    ]


@pytest.mark.parametrize(("firmware", "visits"), [(12, True), (3, False)])
def test_only_px4_flies_to_where_the_take_off_is_drawn(tmp_path, firmware, visits):
    found = course(load(tmp_path, plan(row(22, (20, 0, 8)), firmwareType=firmware)))
    assert found == [("takeoff", 0, 0, 8), *[("waypoint", 20, 0, 8)] * visits]


@both_formats
def test_a_loop_is_written_out(tmp_path, write):
    rows = (takeoff(), waypoint(10, 0), waypoint(20, 0), row(177, params=[2, 2]), waypoint(30, 0))
    scenario = load(tmp_path, write(*rows))
    assert [step[1] for step in course(scenario)] == [0, 10, 20, 10, 20, 10, 20, 30]
    assert scenario.mission.steps[5].label == "item 2, pass 3"


def test_a_jump_to_a_tag(tmp_path):
    rows = (takeoff(), row(601, params=[7, -1]), waypoint(10, 0), row(600, params=[7]))
    assert [s[1] for s in course(load(tmp_path, listing(*rows, waypoint(20, 0))))] == [0, 20]


def test_a_survey_gives_its_waypoints_and_its_camera_commands_are_counted(tmp_path, caplog):
    stored = items([waypoint(10, 0), row(206, frame=2), waypoint(10, 9), row(206, frame=2)], 2)
    survey = {"type": "ComplexItem", "complexItemType": "CorridorScan"}
    survey["TransectStyleComplexItem"] = {"Items": stored}
    scenario = load(tmp_path, plan(row(530, frame=2), survey, waypoint(0, 9)))
    assert [step.label for step in scenario.mission.steps] == [
        "the take-off",
        "item 2 (CorridorScan)",
        "item 4 (CorridorScan)",
        "item 6",
    ]
    assert "skipped 3 camera commands (206, 530)" in caplog.text


def test_only_a_take_off_goes_on_after_a_landing(tmp_path, caplog):
    rows = (takeoff(), row(21, (9, 0, 0)), takeoff(5), row(21), waypoint(30, 0))
    assert course(load(tmp_path, listing(*rows)))[2:] == [
        ("land", 9, 0, 0),
        ("takeoff", 9, 0, 5),
        ("land", 9, 0, 0),
    ]
    assert "it ends at item 4; item 5 is never flown" in caplog.text


@pytest.mark.parametrize(
    ("end", "last"), [("hover", "waypoint 40 30"), ("land", "land 40 30"), ("return", "land 0 0")]
)
def test_the_end_can_be_replaced(tmp_path, end, last):
    kind, x, y, _ = course(load(tmp_path, plan(*TRIP), {"mission.end": end}))[-1]
    assert f"{kind} {x:g} {y:g}" == last


@pytest.mark.parametrize("place", ["47.3977\t8.5456\t1,200", "47,3977\t8,5456\t1.200"])
def test_a_thousands_mark_is_not_taken_for_a_decimal_one(tmp_path, place):
    with pytest.raises(tgpi.TgpiError, match=r"line 2: has 1.200 .* thousands marks"):
        load(tmp_path, f"QGC WPL 110\n1\t0\t3\t16\t0\t0\t0\t0\t{place}\t1\n")


def test_a_mission_that_only_lands(tmp_path):
    assert course(load(tmp_path, plan(row(21)), {"start": [0, 0, 5]})) == [("land", 0, 0, 0)]
    with pytest.raises(tgpi.TgpiError, match="the mission is empty"):
        load(tmp_path, plan(row(21)), {"mission.end": "hover"})


def test_the_items_of_old_plans(tmp_path):
    old = {"command": 16, "frame": 3, "param1": 3, "coordinate": [*lat_lon(9, 0), 12]}
    step = load(tmp_path, plan(old)).mission.steps[-1]
    assert step.position == pytest.approx((9, 0, 12), abs=0.01) and step.hold == 3


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\t", "  ").replace("\n", " \n\n# a remark, or two\n"),
        lambda text: text.replace("\t", ", "),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: text.replace(".", ",").rstrip(),
    ],
)
def test_a_list_as_people_save_it(tmp_path, saved):
    clean = load(tmp_path, listing(*TRIP)).mission.steps
    assert load(tmp_path, saved(listing(*TRIP))).mission.steps == clean


def test_a_list_with_no_home_takes_off_under_its_first_waypoint(tmp_path, caplog):
    scenario = load(tmp_path, listing(*TRIP, home=(0, 0, 0)))
    assert course(scenario)[2] == ("waypoint", 0, 30, 15) and "it has no home" in caplog.text


SQUARE = [(-20, -20), (20, -20), (20, 20), (-20, 20)]
BOW_TIE = [(-50, -50), (50, 50), (50, -50), (-50, 50)]


@both_formats
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ((), "the mission is empty"),
        ((row(206, frame=2),), "the mission is empty"),
        ((takeoff(), row(34, (9, 0, 10))), "item 2: command 34 is not one that tgpi flies"),
        ((row(84, (0, 0, 10)),), "item 1: command 84 is for a fixed-wing"),
        ((*TRIP[:3], row(177, params=[2, -1])), "item 4: is a loop that never ends"),
        ((*TRIP[:3], row(177, params=[4, 1e7])), "item 4: its loop makes the mission longer"),
        ((*TRIP[:3], row(177, params=[9, 1])), "item 4: jumps to item 9, which"),
        ((takeoff(), waypoint(9, 0, -3)), "item 2: is 3 m under the ground"),
        ((waypoint(9, 0, 100, frame=0),), "item 1: is 400 m under the ground; .*heights=home"),
        ((takeoff(0), waypoint(9, 0)), "item 1: is on the ground"),
        ((takeoff(), waypoint(9, 0, frame=1)), "item 2: its frame is 1"),
        ((takeoff(), (16, 3, [0, 0, 0, 0, LON, LAT, 10])), "item 2: is .* km from home.*swapped"),
        ((takeoff(), (16, 3, [0, 0, 0, 0, 407500000, 9, 10])), "item 2: .*give degrees"),
        ((takeoff(), row(93, params=[-1, 14, 30])), "item 2: waits for a time of day"),
        ((takeoff(), row(178, params=[1, 500])), "item 2: its speed: must be"),
        ((row(21),), "item 1: is a landing, and the vehicle has not taken off"),
    ],
)
def test_a_bad_item_is_named(tmp_path, write, rows, words):
    with pytest.raises(tgpi.TgpiError, match=f"drawn.plan: {words}"):
        load(tmp_path, write(*rows))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "the file is empty"),
        ("<kml/>", "this is no mission file"),
        ('{"type": "FeatureCollection"}', "this is no QGroundControl plan"),
        (plan(*TRIP)[:-200], "the file is cut off"),
        (listing(*TRIP)[:-8], "line 6: has 8 values.*cut off"),
        (listing(*TRIP).replace("\n2\t", "\n1\t"), "item 1: follows item 1"),
        (listing(waypoint(9, 0, 510, frame=0), home=(LAT, LON, 0)), "item 1: its height is above"),
        (plan(*TRIP, vehicleType=1), "vehicleType: is 1: the plan is for a fixed-wing aircraft"),
        (plan({"type": "ComplexItem", "complexItemType": "fwLandingPattern"}), "item 1: .*fixed"),
        (plan({"type": "ComplexItem", "complexItemType": "StructureScan"}), "item 1: .*not store"),
        (plan(*TRIP, fence=[polygon(SQUARE)]), "item 2: .* is outside the fence, .*polygon 1"),
        (plan(*TRIP, fence=[circle(40, 30, 5)]), "item 3: .* is inside an exclusion zone"),
        (plan(*TRIP, fence=[circle(40, 0, 40.3, True)]), "home: .* is 0.2.* m from the edge"),
        (plan(*TRIP, fence=[circle(900, 0, 9, True)]), "home: .* is outside the fence"),
        (plan(*TRIP, fence=[polygon(BOW_TIE)]), "the fence's polygon 1: must .* not cross itself"),
        (plan(*TRIP, fence=[circle(9, 9, 0)]), "the fence's circle 1: the radius must be above 0"),
        (listing(*TRIP, row(5001, (0, 9, 0), [4])), "item 5: begins a polygon of 4 corners"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_for_its_cause(tmp_path, text, words):
    with pytest.raises(tgpi.TgpiError, match=f"drawn.plan: {words}"):
        load(tmp_path, text)


def test_no_damage_to_a_plan_gives_another_kind_of_error(tmp_path):
    rng, refused = random.Random(0), 0
    text = plan(*TRIP[:3], row(177, params=[2, 1]), fence=[circle(0, 0, 99, True)])
    for _ in range(300):
        whole = parent = json.loads(text)
        while True:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not (isinstance(parent[key], dict | list) and parent[key]) or rng.random() < 0.15:
                break
            parent = parent[key]
        parent[key] = rng.choice([None, "x", -1, 0, 0.5, 1e30, True, [], {}, [[]], float("nan")])
        try:
            load(tmp_path, json.dumps(whole))
        except tgpi.TgpiError:
            refused += 1
    assert 50 < refused < 300


def test_heights_above_the_sea_are_from_the_altitude_of_home(tmp_path):
    text = plan(waypoint(9, 0, ALTITUDE + 12, frame=0))
    assert course(load(tmp_path, text))[-1][3] == 12
    assert course(load(tmp_path, text, {"mission.heights": "home"}))[-1][3] == ALTITUDE + 12


needs_missions = pytest.mark.skipif(not REAL.is_dir(), reason=f"{REAL} is not there")


@needs_missions
@pytest.mark.parametrize(
    ("name", "waypoints", "last", "length"),
    [
        ("mavsdk_sample.plan", 3, "land", 207),
        ("mavsdk_survey.plan", 8, "waypoint", 133 + 96),  # and from home
        ("aerialist_mission2.plan", 2, "land", 109),
        ("ardupilot_avc2013.waypoints", 6, "land", 796),
        ("px4_geofence_avoid.plan", 3, "land", 796),
    ],
)
def test_real_files(name, waypoints, last, length):
    steps = tgpi.load_scenario({"mission": {"file": REAL / name}}).mission.steps
    outward = [step.position[:2] for step in steps if step.kind in ("takeoff", "waypoint")]
    assert (len(outward) - 1, steps[-1].kind) == (waypoints, last)
    assert path_length(np.array(outward)) == pytest.approx(length, rel=0.01)


@needs_missions
def test_the_real_file_with_heights_in_the_wrong_frame():
    mission = {"file": REAL / "dronekit_mpmission.waypoints"}
    with pytest.raises(tgpi.TgpiError, match="item 1: is 484 m under the ground"):
        tgpi.load_scenario({"mission": mission})
    assert tgpi.load_scenario({"mission": mission | {"heights": "home"}}).goal.position[2] == 100
