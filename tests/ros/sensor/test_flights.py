"""The three nodes, flying by a sensor."""

import math

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import PointCloud2

from tests.ros.sensor.drivers import cloud, stamped
from tests.ros.stack import xyz
from tests.ros.view.test_view import endpoint
from tests.worlds import ROOT
from tgpi.ros.messages.clouds import decode_cloud
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode
from tgpi.ros.sensor.publisher import ScanPublisher

TRUNK, RADIUS, START, GOAL = (4, 24.5), 0.6, (4, 20, 6), (4, 29, 6)
"""The trip is to the north, and the vehicle starts with its nose to the east."""
RVIZ = yaml.safe_load((ROOT / "rviz/quadrotor_forest.rviz").read_text())["Visualization Manager"]


def start(stack, sensor):
    keys = {
        "goal.position": list(GOAL),
        "vehicle": "{speed: 4, max_control: 8, max_tilt: 0.9, safety_distance: 0.3}",
        "simulator.unmapped.obstacles": f"[{{circle: {[*TRUNK, RADIUS]}}}]",
        "sensor": sensor,
    }
    stack.host(PlannerNode, **keys)
    stack.host(ControllerNode, trust_empty_scans=True, **keys)
    stack.wait(lambda: "waiting" in stack.says("controller"))
    return stack.host(SimulatorNode, real_time_factor=20.0, odometry_rate=20, **keys).aircraft


def from_trunk(points):
    return np.linalg.norm(np.array(points)[:, :2] - TRUNK, axis=1) - RADIUS


def test_a_camera_is_turned_to_the_goal_and_flies_round_a_trunk_that_rviz_shows(stack):
    start(stack, "{model: d435, rays: [106, 60], mount: [0.1, 0, 0], strays: 0}")
    stack.wait(lambda: stack.has_arrived(GOAL))
    assert from_trunk(stack.track()).min() > 0.3
    assert stack.value("controller", "refused_scans") == "0"

    stack.send_goal(*START)  # the trunk is now behind the camera, and must be remembered
    stack.wait(lambda: stack.value("controller", "goal") == "[4, 20, 6]")
    fed = {display["Name"]: stack.record(*endpoint(display)) for display in RVIZ["Displays"]}
    stack.wait(lambda: all(fed.values()))
    seen = decode_cloud(fed["Seen"][0])
    assert (seen[:, 1] < TRUNK[1] - RADIUS / 2).sum() > 20
    assert np.abs(from_trunk(seen[seen[:, 0] < 10])).max() < 0.25
    (_, unmapped), (_, mapped, *_) = (fed[n][0].markers for n in ("Not on the map", "Buildings"))
    assert np.abs(from_trunk([xyz(point) for point in unmapped.points])).max() < 1e-6
    assert unmapped.color.a < mapped.color.a


def test_bad_scans_stop_the_vehicle_on_its_own_setpoints_until_good_ones_come(stack, monkeypatch):
    aircraft = start(stack, "{model: mid360, rays: [180, 30], range: [0.1, 12]}")
    faulty = stack.probe.create_publisher(PointCloud2, "points", 1)
    stack.wait(lambda: stack.position[1] > 21)

    def publish_faulty(_, scan):
        faulty.publish(stamped(cloud([(1, 0, 0)]), "elsewhere", scan.time))

    with monkeypatch.context() as patch:
        patch.setattr(ScanPublisher, "_publish", publish_faulty)
        stack.wait(lambda: stack.value("controller", "status") == "blind")
        since, place = stack.time, stack.position
        stack.wait(lambda: stack.time > since + 2.5)
        assert "scan refused: unknown frame" in stack.says("controller")
        assert stack.reports["controller"].level == DiagnosticStatus.ERROR
        assert not aircraft.holding and math.hypot(*aircraft.state[3:6]) < 0.3
        assert math.dist(place, stack.position) < 4
    stack.wait(lambda: stack.has_arrived(GOAL))
    assert from_trunk(stack.track()).min() > 0.3
    assert aircraft.least_clearance == pytest.approx(from_trunk(stack.track()).min(), abs=0.05)
