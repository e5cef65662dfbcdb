"""A mission in the picture and in GeoJSON."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod
from shapely.geometry import shape

import tgpi

TRIANGLE = [[-10, -10], [60, -10], [-10, 60]]
WAYPOINTS = [[12, 0, 3], [12, 14, 3], [0, 12, 3]]


@functools.cache
def flown_mission():
    """A zone lies across its first leg, and its second waypoint is in a tower."""
    world = {"keep_in": [{"polygon": TRIANGLE}], "keep_out": [{"circle": [6, 0, 2]}]}
    world |= {"obstacles": [{"box": [11, 13, 14, 16]}], "bounds": [-8, -8, 30, 30]}
    mission = {"waypoints": WAYPOINTS, "end": "hover"}
    scenario = tgpi.load_scenario({"mission": mission, "world": world, "vehicle": {"speed": 5}})
    scenario = replace(scenario, mission=replace(scenario.mission, origin=(47.0, 8.0)))
    return scenario, (tree := tgpi.plan(scenario)), tgpi.simulate(scenario, tree)


@pytest.mark.parametrize("is_flown", [True, False])
def test_the_picture_has_the_waypoints_and_the_true_shape_of_each_zone(is_flown):
    scenario, tree, flight = flown_mission()
    above = tgpi.plot(scenario, tree, flight if is_flown else None).axes[0]
    lines = {line.get_label().partition(":")[0]: line.get_xydata() for line in above.lines}
    assert lines["waypoints"].tolist() == [point[:2] for point in WAYPOINTS]
    assert [text.get_text() for text in above.texts] == ["1", "2", "3"]
    assert lines["blocked"].tolist() == [[12, 14]] and lines["keep in"][:-1].tolist() == TRIANGLE
    assert np.hypot(*(lines["keep out"] - (6, 0)).T) == pytest.approx(2)
    assert np.abs(lines["flight" if is_flown else "planned"] - (0, 12)).sum(axis=1).min() < 1.5
    assert "goal" not in lines and "class 1" not in lines


def test_geojson_has_the_steps_the_legs_and_the_zones_on_the_globe(tmp_path):
    scenario, tree, flight = flown_mission()
    file = tmp_path / "mission.geojson"
    tgpi.export_geojson(scenario, tree, flight, file=file, legs=tgpi.check_mission(scenario))
    kinds = {}
    for feature in json.loads(file.read_text())["features"]:
        kinds.setdefault(feature["properties"]["kind"], []).append(feature)
    assert [each["properties"]["fate"] for each in kinds["waypoint"]] == [
        "met",
        "approached",
        "met",
    ]
    lon, lat, height = kinds["waypoint"][0]["geometry"]["coordinates"]
    bearing, _, metres = Geod(ellps="WGS84").inv(8, 47, lon, lat)
    assert (bearing, metres, height) == pytest.approx((90, 12, 3), abs=0.02)
    inside, outside = (shape(kinds[kind][0]["geometry"]) for kind in ("keep in", "keep out"))
    assert Geod(ellps="WGS84").geometry_area_perimeter(inside)[0] == pytest.approx(2450, rel=1e-3)
    assert len(kinds["leg"]) == 4
    for line in (shape(each["geometry"]) for each in kinds["leg"][1:] + kinds["flight"]):
        assert inside.contains(line) and outside.disjoint(line)
