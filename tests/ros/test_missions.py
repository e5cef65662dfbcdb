"""Missions, `waypoints` and the services, with the simulator."""

import math

import numpy as np
import pytest
import yaml
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from tests.ros.stack import GOAL, LATCHED, SCENARIO, START, goal_pose, xyz
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode

CLOCK = {"real_time_factor": 50.0, "odometry_rate": 10.0}


def send(stack, *points, frame="map"):
    if not hasattr(stack, "waypoints"):
        stack.waypoints = stack.probe.create_publisher(Path, "waypoints", 5)
    stack.wait(stack.waypoints.get_subscription_count)
    poses = [goal_pose(*point, frame=frame) for point in points]
    stack.waypoints.publish(Path(poses=poses))


def speed(stack):
    return np.linalg.norm(xyz(stack.odometry[-1].twist.twist.linear))


@pytest.fixture
def site(stack):
    """The block, with a mission in place of its flight."""
    data = yaml.safe_load(SCENARIO.read_text())
    del data["start"], data["goal"]
    data["mission"] = {"home": [4, 20], "waypoints": [[4, 26, 3], [4, 32, 3]], "end": "return"}
    data["controller"] = data.get("controller", {}) | {"time_step": 0.1, "tape_steps": 2}
    (file := stack.folder / "site.yaml").write_text(yaml.safe_dump(data))
    return str(file)


def test_a_mission_waits_for_takeoff_takes_new_waypoints_and_outlives_its_controller(stack, site):
    shown = stack.record(Path, "mission", LATCHED)
    simulator = stack.host(SimulatorNode, scenario=site, **CLOCK)
    stack.host(PlannerNode, scenario=site)
    controller = stack.host(ControllerNode, scenario=site)
    stack.hear("controller", "until takeoff is called")
    assert "on the ground" in stack.call("return_home").message
    send(stack, (8, 20, 3), (8, 45, 3))
    stack.hear("controller", "waypoint 2: [8, 45, 3] is outside the fence")
    send(stack, (8, 20, 3), frame="odom")
    stack.hear("controller", "in the frame 'odom'")
    send(stack, (7, 20, 0), (7, 14, 0))
    stack.wait(lambda: shown and xyz(shown[-1].poses[0].pose.position).tolist() == [7, 20, 3])
    assert len(shown[-1].poses) == 4  # with the return and the landing
    assert not stack.track()[:, 2].any()

    assert stack.call("takeoff").success
    stack.hear("controller", "flying: waypoint 2")
    assert "in the air already" in stack.call("takeoff").message
    stack.drop(controller)
    since = len(stack.odometry)
    stack.host(ControllerNode, scenario=site)
    stack.hear("controller", "landed")
    after = stack.track(since)
    assert np.linalg.norm(after - (7, 14, 3), axis=1).min() < 1
    assert after[:, 1].max() < 22  # and not to the scenario's own waypoints
    assert math.dist(stack.position, (4, 20, 0)) < 1
    assert (simulator.aircraft.collisions, stack.value("controller", "steps_done")) == (0, "4 of 4")


def test_with_no_mission_it_pauses_returns_under_the_start_and_lands(stack):
    simulator = stack.host(SimulatorNode, **CLOCK)
    stack.host(PlannerNode)
    stack.host(ControllerNode)
    stack.wait(lambda: stack.position[0] > START[0] + 2)
    assert stack.call("pause", True).success
    stack.wait(lambda: stack.says("controller") == "paused" and speed(stack) < 0.3)
    stopped = stack.position
    assert stack.call("pause", False).success
    stack.wait(lambda: math.dist(stack.position, GOAL) < math.dist(stopped, GOAL) - 1)
    drawn = stack.record(MarkerArray, "markers/goal", LATCHED)
    send(stack, (8, 26, 4), (6, 26, 4))
    stack.hear("controller", "flying: waypoint 1")
    stack.wait(lambda: drawn and "waypoints" in {marker.ns for marker in drawn[-1].markers})
    assert stack.call("return_home").success
    stack.hear("controller", "landed")
    stack.hear("simulator", "on the ground")
    assert math.dist(stack.position, (*START[:2], 0)) < 1
    assert not simulator.aircraft.collisions
