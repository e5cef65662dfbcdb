"""`autopilot_node` as a process: real rclpy and DDS on one side, real MAVLink on the other."""

# ruff: noqa: F811

import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="source ROS 2, or install the extra `ros`")

from nav_msgs.msg import Odometry

import tgpi
from tests.autopilot.bench import YARD, assert_flew_clear_to_goal
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import TcpServer, UdpClient
from tests.autopilot.rig import STEP, Rig
from tests.ros.conftest import ros, stack  # noqa: F401


def start_navigation(rig):
    rig.start("planner")
    rig.start("controller")
    rig.stack.hear("controller", "waiting for")
    rig.hear("controller", "flying")
    rig.hear("autopilot", "ready to engage")


def fly_to_goal(rig):
    rig.hear("controller", "arrived")
    rig.run(1)


@pytest.fixture
def make_rig(stack):
    wires = []

    def make(firmware, wire, **parameters):
        wires.append(wire())
        vehicle = firmware(wires[-1], tgpi.load_scenario(YARD).vehicle, (1, -2, 5))
        rig = Rig(stack, vehicle, YARD)
        rig.start("autopilot", connection=wires[-1].connection, **parameters)
        stack.hear("autopilot", "waiting for /clock")
        return rig

    yield make
    for wire in wires:
        wire.close()


def test_px4_reaches_the_goal_and_holds_when_the_node_is_stopped(stack, make_rig):
    rig = make_rig(Px4, UdpClient)
    vehicle = rig.vehicle
    stack.hear("autopilot", "setpoints are stale", rig.step)
    refusal = rig.engage()
    assert not refusal.success
    assert "setpoints are stale" in refusal.message

    start_navigation(rig)
    rig.run(0.5)
    assert not vehicle.received("SET_ATTITUDE_TARGET")
    assert rig.engage().success
    since = vehicle.uptime
    fly_to_goal(rig)
    rate = len(vehicle.received("SET_ATTITUDE_TARGET", since)) / (vehicle.uptime - since)
    assert rate == pytest.approx(50, abs=1)
    assert_flew_clear_to_goal(np.array(rig.path) + np.array([4, 10, 0]))
    assert [message.data for message in rig.engaged] == [False, True]
    assert stack.odometry[-1].pose.covariance[:15:7] == pytest.approx([0.02**2, 0.02**2, 0.03**2])

    assert stack.stop("autopilot") == 0
    vehicle.step(STEP)
    assert vehicle.mode == Px4.hold_mode


def test_arducopter_reaches_the_goal_and_holds_when_the_controller_is_killed(stack, make_rig):
    rig = make_rig(ArduCopter, TcpServer, map_offset="[2,8,1]", map_yaw=math.pi / 2)
    vehicle = rig.vehicle
    start_navigation(rig)
    assert rig.engage().success
    rig.run(1.5)
    assert rig.engage(False).success
    assert vehicle.mode == ArduCopter.hold_mode
    simulator = stack.probe.create_publisher(Odometry, "odom", 1)
    sending = stack.probe.create_timer(0.05, lambda: simulator.publish(Odometry()))
    stack.hear("autopilot", "two nodes publish", rig.step)
    assert not rig.engage().success
    sending.cancel()  # its publisher stays in the graph, as that of a killed node does
    stack.hear("autopilot", "ready to engage", rig.step)
    assert rig.engage().success
    fly_to_goal(rig)
    east, north, up = np.array(rig.path).T
    assert_flew_clear_to_goal(np.column_stack([2 - north, 8 + east, 1 + up]))

    stack.stop("controller", signal.SIGKILL)
    rig.run(4)
    assert (vehicle.mode, vehicle.speed < 0.15) == (ArduCopter.hold_mode, True)
    stack.hear("autopilot", "Let go: the setpoints are stale")
    assert [message.data for message in rig.engaged] == [False, True, False, True, False]


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        ({"connection": "udp://:14540"}, "such as udpin:127.0.0.1:14540"),
        ({"connection": "/dev/tgpi_missing,921600"}, "Plug the autopilot in"),
        ({"hover_thrust": 35}, "hover_thrust: must be a number from 0.05 to 0.9"),
    ],
)
def test_bad_input_ends_the_node_with_advice(stack, parameters, advice):
    stack.start("autopilot", **parameters)
    assert stack.stop("autopilot", None) == 2
    assert advice in stack.log("autopilot")
    assert "Traceback" not in stack.log("autopilot")
