"""Missions, `waypoints` and the services, with the simulator."""

import math
from functools import partial

import numpy as np
import pytest
import yaml
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from tests.ros.stack import GOAL, LATCHED, SCENARIO, START, goal_pose, xyz
from tgpi.missions.pilot import MissionPilot
from tgpi.ros.missions.director import Director
from tgpi.ros.missions.progress import Progress
from tgpi.ros.node import ScenarioNode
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
    stack.send_goal(12, 28, 6)  # which is planned from where the vehicle is
    stack.wait(lambda: stack.value("controller", "goal") == "[12, 28, 6]")
    drawn = stack.record(MarkerArray, "markers/goal", LATCHED)
    send(stack, (8, 26, 4), (6, 26, 4))
    stack.hear("controller", "flying: waypoint 1")
    stack.wait(lambda: drawn and "waypoints" in {marker.ns for marker in drawn[-1].markers})
    assert stack.call("return_home").success
    stack.hear("controller", "landed")
    stack.hear("simulator", "on the ground")
    assert math.dist(stack.position, (*START[:2], 0)) < 1
    assert not simulator.aircraft.collisions


@pytest.fixture
def director(stack, site):
    node = stack.host(partial(ScenarioNode, "controller_node"), scenario=site)
    director = Director(node)
    director.pilot = MissionPilot(node.scenario)
    return director


def test_what_is_ordered_during_a_restart_outranks_what_was_kept(director):
    director.divert("land")
    director.pause(True)
    director.go_on_from(Progress(1, waypoints=((8, 20, 3), (8, 25, 3))))
    director.carry_out()
    for time in (0.0, 0.2):
        director.pilot.command([6, 20, 3, 0, 0, 0], time)
    assert (director.pilot.phase.value, director.pilot.step.kind) == ("paused", "land")
    assert director.pilot.index == 1


def test_waypoints_that_the_pilot_refuses_leave_a_return_on_record(director):
    director.divert("return_home")
    director.fly_through([(8, 20, 3), (8, 99, 3)])
    director.carry_out()
    assert "waypoint 2" in director.problem
    assert director.progress == Progress(diversion="return_home")
