import pytest

import tgpi
from tests.maps.models import geotiff, obj, slope
from tests.maps.samples import LAT, LON, collection, feature, square
from tests.missions.files.drawn import ALTITUDE, course, lat_lon, load, plan, row, takeoff, waypoint

WAYPOINTS = [[10, 0, 5], {"position": [10, 20, 8], "speed": 2, "hold": 3, "radius": 0.5}]


def listed(world=None, **mission):
    return tgpi.load_scenario({"mission": {"waypoints": WAYPOINTS} | mission, "world": world})


def test_waypoints_in_a_scenario():
    scenario = listed(takeoff=2, radius=3)
    assert course(scenario) == [
        ("takeoff", 0, 0, 2),
        ("waypoint", 10, 0, 5),
        ("waypoint", 10, 20, 8),
        ("return", 0, 0, 8),
        ("land", 0, 0, 0),
    ]
    told = [(step.speed, step.hold, step.radius) for step in scenario.mission.steps[1:3]]
    assert told == [(None, 0, 3), (2, 3, 0.5)]
    assert scenario.world.altitude[0] == 0 and scenario.world.altitude[1] > 8


def test_waypoints_in_degrees_need_a_place_on_the_globe():
    lat, lon = lat_lon(30, 40)
    waypoints = [{"lat": lat, "lon": lon, "height": 9, "hold": 2}]
    scenario = listed(waypoints=waypoints, home={"lat": LAT, "lon": LON}, end="hover")
    assert course(scenario) == [("takeoff", 0, 0, 9), ("waypoint", 30, 40, 9)]
    with pytest.raises(tgpi.TgpiError, match=r"waypoint 1: lat and lon need .*mission.home"):
        listed(waypoints=waypoints)


def test_a_start_in_the_air_needs_no_take_off():
    scenario = tgpi.load_scenario({"start": [3, 4, 6], "mission": {"waypoints": WAYPOINTS}})
    assert scenario.start == (3, 4, 6) and scenario.mission.home == (3, 4, 0)
    assert [step.kind for step in scenario.mission.steps][:2] == ["waypoint", "waypoint"]


def test_a_mission_laid_over_a_scenario_replaces_its_flight_but_keeps_its_world():
    plain = tgpi.load_scenario("quadrotor_urban")
    mission = {"waypoints": [plain.goal.position], "home": plain.start}
    scenario = tgpi.load_scenario("quadrotor_urban", {"mission": mission})
    assert scenario.world == plain.world and scenario.vehicle == plain.vehicle
    assert scenario.start == (*plain.start[:2], 0)


def test_the_time_limit_allows_for_a_long_mission():
    scenario = listed(waypoints=[{"position": [3000, 0, 20], "speed": 2, "hold": 900}])
    assert scenario.time_limit > 1500 + 900 + 3000 / scenario.vehicle.speed


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"mission": {}}, "mission: give exactly one of file and waypoints"),
        ({"mission": {"waypoints": [[1, 2]]}}, r"mission.waypoints\[0\]: needs a height"),
        ({"mission": {"waypoints": [[1, 2, -3]]}}, "waypoint 1: is 3 m under the ground"),
        ({"goal": {"position": [1, 2, 3]}}, "goal.position: a mission takes its place"),
        ({"start": [1, 2]}, "start: needs a height"),
        ({"vehicle": {"model": "single_integrator"}}, "mission: needs a quadrotor"),
        ({"world": {"bounds": [-5, -5, 15, 15]}}, r"waypoint 2: .*outside .*\(world.bounds\)"),
        ({"world": {"altitude": [2, 6]}}, r"waypoint 2: .*outside .*\(world.altitude\)"),
        ({"world": {"obstacles": [{"circle": [0, 0, 2]}]}}, "home: is inside an obstacle"),
    ],
)
def test_a_bad_mission_is_refused(data, words):
    with pytest.raises(tgpi.TgpiError, match=words):
        tgpi.load_scenario({"mission": {"waypoints": WAYPOINTS}} | data)


@pytest.fixture
def town(tmp_path):
    """One building, 12 m high, from (30, -10) to (50, 10)."""
    path = tmp_path / "town.geojson"
    path.write_text(collection(feature([square(30, -10)], {"height": 12})))
    return {"world.map": {"file": path, "origin": [LAT, LON]}, "world.bounds": [-50, -50, 99, 50]}


def test_home_on_a_roof(tmp_path, town):
    text = plan(takeoff(), waypoint(0, 0), row(21), plannedHomePosition=[*lat_lon(40, 0), 9])
    assert course(load(tmp_path, text, town)) == [
        ("takeoff", 40, 0, 22),
        ("waypoint", 0, 0, 22),
        ("land", 0, 0, 0),
    ]


def test_a_landing_on_a_roof_is_approached_from_above_it(tmp_path, town):
    *_, above, landing = course(load(tmp_path, plan(takeoff(5), row(21, (40, 0, 0))), town))
    assert landing == ("land", 40, 0, 12) and above[3] > 13


@pytest.mark.parametrize(("north", "words"), [(5000, "5.0"), (500_000, "501")])
def test_a_home_far_from_the_map(tmp_path, town, north, words):
    text = plan(takeoff(), plannedHomePosition=[*lat_lon(0, north), 9])
    with pytest.raises(tgpi.TgpiError, match=f"home: is {words} km from the map"):
        load(tmp_path, text, town)


def test_heights_over_terrain(tmp_path):
    (tmp_path / "hill.tif").write_bytes(geotiff(slope()))  # which rises by 0.2 to the east
    rows = (
        takeoff(),
        waypoint(20, 0, 30),
        waypoint(20, 0, 30, frame=10),
        waypoint(20, 0, ALTITUDE + 30, frame=0),
        row(21, (50, 0, 0)),
    )
    text = plan(*rows, plannedHomePosition=[*lat_lon(-50, 0), 0])
    on_hill = {"world.map": {"file": tmp_path / "hill.tif", "origin": [LAT, LON]}}
    scenario = load(tmp_path, text, on_hill)
    heights = [scenario.start[2], *(step.position[2] for step in scenario.mission.steps)]
    assert heights == pytest.approx([-10, 0, 20, 34, 30, 36, 10], abs=0.2)
    with pytest.raises(tgpi.TgpiError, match=r"item 2: is 1?[09].* m under the ground"):
        load(tmp_path, plan(takeoff(), waypoint(80, 0, 6)), on_hill)


def test_home_places_a_file_on_a_map_that_is_not_on_the_globe(tmp_path):
    (tmp_path / "box.obj").write_text(obj())
    overrides = {"world.map.file": tmp_path / "box.obj", "mission.home": [-3, 1]}
    scenario = load(tmp_path, plan(takeoff(), waypoint(10, 0)), overrides)
    assert course(scenario) == [("takeoff", -3, 1, 10), ("waypoint", 7, 1, 10)]
