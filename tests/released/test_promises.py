"""A program written against a release keeps working, and what it stored keeps opening.

The files in data/ were written by the release that they are named after. Never edit them.
"""

# ruff: noqa: F811

import importlib.util
import json

import pytest

import tgpi
from tests.released import offer
from tests.ros.conftest import ros  # noqa: F401
from tests.worlds import path_clearance

RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in offer.DATA.glob("*.json")}
needs_ros = pytest.mark.skipif(not importlib.util.find_spec("rclpy"), reason="needs rclpy")


def breaks(then, now, path=""):
    """What was offered then and is not now. Additions are fine, unless a caller must give them."""
    if not isinstance(then, dict):
        widened = (path.endswith("least") and now < then) or (path.endswith("most") and now > then)
        relaxed = path.endswith("required") and not now
        return [] if now == then or widened or relaxed else [f"{path} was {then}, and is {now}"]
    if not then:
        return []
    found = [f"{path}/{key} is gone" for key in then if key not in now]
    for key, value in now.items():
        if key in then:
            found += breaks(then[key], value, f"{path}/{key}")
        elif isinstance(value, dict) and value.get("required") is True:
            found.append(f"{path}/{key} is new, and required")
    return found


def assert_kept(part, now):
    assert RELEASES
    for name, release in RELEASES.items():
        assert breaks(release[part], now, name) == []


def test_the_comparison_finds_each_kind_of_break():
    then = {"a": {"position": 0}, "b": {"default": 1}, "c": {}, "d": {"least": 0, "most": 5}}
    assert breaks(then, then | {"d": {"least": -1, "most": 6}, "e": {"required": False}}) == []
    now = {"a": {"position": 1}, "b": {"default": 2}, "d": {"least": 1, "most": 4}}
    assert len(breaks(then, now | {"e": {"required": True}})) == 6


@pytest.mark.parametrize("part", offer.WITHOUT_ROS)
def test_what_was_released_is_still_offered(part):
    assert_kept(part, offer.WITHOUT_ROS[part]())


@needs_ros
def test_the_names_of_tgpi_ros_are_kept():
    assert_kept("tgpi.ros", offer.exports("tgpi.ros"))


@needs_ros
@pytest.mark.parametrize("name", offer.NODES)
def test_a_node_keeps_its_topics_services_and_parameters(ros, name):
    if name == "autopilot":
        pytest.importorskip("pymavlink")
    assert_kept(name, offer.node(name, ros))


def test_a_released_scenario_and_its_saved_tree_open_and_fly():
    scenario = tgpi.load_scenario(offer.DATA / "yard.yaml")
    tree = tgpi.load_tree(offer.DATA / "yard.tree", scenario)
    lengths = [route.length for route in tree.routes(scenario.start)]
    assert lengths == pytest.approx([27.20, 27.32, 27.65], rel=0.02)
    flight = tgpi.simulate(scenario, tree)
    assert flight.success and path_clearance(scenario, flight.positions) >= 0.6
