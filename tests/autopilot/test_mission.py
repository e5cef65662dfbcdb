"""Missions through the real nodes on an emulator. `benchmarks.mission_nodes` flies longer ones."""

# ruff: noqa: F811

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="source ROS 2, or install the extra `ros`")

from visualization_msgs.msg import Marker, MarkerArray

import tgpi
from tests.autopilot.bench import YARD
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import UdpClient
from tests.autopilot.rig import Rig
from tests.autopilot.sortie import fly_interrupted, misses
from tests.ros.conftest import ros, stack  # noqa: F401
from tgpi.ros.nodes.autopilot_node import AutopilotNode
from tgpi.ros.nodes.controller_node import ControllerNode

HOME = np.array([4.0, 10.0, 0.0])
SITE = {
    "noise": 0.03,
    "vehicle": {"speed": 2.0},
    "controller": YARD["controller"] | {"time_step": 0.1, "tape_steps": 2},
    "world": YARD["world"] | {"altitude": [0.0, 9.0]},
}
MISSION = {"home": [4, 10], "waypoints": [[4, 5, 2.5], [7, 2, 2.5], [4, 6, 2.5]], "end": "land"}


@pytest.fixture
def make_rig(stack):
    wire = UdpClient()

    def make(firmware, flight):
        vehicle = firmware(wire, tgpi.load_scenario(SITE | flight).vehicle, (0, 0, 0))
        rig, site = Rig(stack, vehicle, SITE | flight), str(stack.folder / "site.yaml")
        stack.host(AutopilotNode, scenario=site, connection=wire.connection, allow_arming=True)
        stack.host(ControllerNode, scenario=site, autostart=True)  # which must not count
        stack.hear("controller", "waiting for")
        return rig

    yield make
    for node in stack.hosted[:1]:
        node._bridge.close(timeout=0)
    wire.close()


def test_a_mission_goes_on_after_a_pause_a_pilot_and_a_lost_link(make_rig):
    rig = make_rig(Px4, {"mission": MISSION})
    assert fly_interrupted(rig) < 2
    assert (misses(rig.path + HOME, rig.scenario.mission.steps) <= 1).all()
    (touch,) = rig.vehicle.touch_downs
    assert np.linalg.norm(touch[:3] + HOME - (4, 6, 0)) < 1


def test_with_no_mission_it_takes_off_and_does_not_land_on_a_person(stack, make_rig):
    rig = make_rig(
        ArduCopter,
        {
            "start": [4, 10, 2.5],
            "goal": {"position": [4, 10, 2.5]},
            "controller": SITE["controller"] | {"routes": "fast"},
        },
    )
    vehicle, tracker = rig.vehicle, stack.probe.create_publisher(MarkerArray, "movers", 1)
    person = Marker(ns="people", type=Marker.CYLINDER)
    person.scale.x = person.scale.y = person.scale.z = 0.5
    person.pose.position.x, person.pose.position.y, person.pose.position.z = 4.0, 10.0, 0.25

    def tell(action):
        person.action = action
        stack.wait(tracker.get_subscription_count)
        tracker.publish(MarkerArray(markers=[person]))

    rig.hear("autopilot", "way up clear")
    tell(Marker.ADD)
    rig.until(lambda: stack.value("controller", "movers") == "1")
    assert "not clear: waiting for people/0" in rig.call("takeoff").message
    assert not vehicle.mode_requests()
    tell(Marker.DELETE)
    rig.hear("autopilot", "ready to take off")
    assert rig.call("takeoff").success
    rig.hear("controller", "arrived")
    assert rig.call("land").success
    rig.hear("autopilot", "Landing")
    tell(Marker.ADD)
    height = vehicle.body.state[2]
    rig.hear("controller", "the landing is broken off: waiting for people/0")
    rig.until(lambda: vehicle.mode == vehicle.hold_mode and vehicle.speed < 0.1)
    assert vehicle.body.state[2] > max(height - 0.5, person.scale.z)
