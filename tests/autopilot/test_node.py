"""`autopilot_node` as a process: real rclpy and DDS on one side, real MAVLink on the other."""

# ruff: noqa: F811

import math
import signal
import time

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="source ROS 2, or install the extra `ros`")

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

import tgpi
from tests.autopilot.bench import YARD, assert_flew_clear_to_goal
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import TcpServer, UdpClient
from tests.ros.conftest import ros, stack  # noqa: F401
from tests.ros.stack import LATCHED, PERIOD, seconds
from tests.ros.stranger import stamp

STEP = 0.02


class Rig:
    """An emulator, and a `/clock` that waits for the nodes: a busy machine only takes longer."""

    def __init__(self, stack, firmware, wire):
        self.stack, self.time, self._scenario = stack, 100.0, stack.folder / "yard.yaml"
        self._scenario.write_text(yaml.safe_dump(YARD))
        self.vehicle = firmware(wire, tgpi.load_scenario(YARD).vehicle, (1, -2, 5))
        self.engaged, self.path = stack.record(Bool, "engaged", LATCHED), []
        self._clock = stack.probe.create_publisher(Clock, stack.clock, 1)
        self._service = stack.probe.create_client(SetBool, "engage")

    def start(self, name, **parameters):
        self.stack.start(name, scenario=self._scenario, **parameters)

    def start_navigation(self):
        self.start("planner")
        self.start("controller")
        self.stack.hear("controller", "waiting for")
        self.stack.hear("controller", "flying", self.step)
        self.stack.hear("autopilot", "ready to engage", self.step)

    def fly_to_goal(self):
        self.stack.hear("controller", "arrived", self.step)
        self.run(1)

    def step(self):
        stack, vehicle = self.stack, self.vehicle
        vehicle.step(STEP)
        self.path.append(vehicle.body.state[:3].copy())
        # A state in every step, so that each is answered by odometry.
        vehicle.send("odometry" if isinstance(vehicle, Px4) else "local_position_ned")
        self.time, heard = round(self.time + STEP, 6), len(stack.odometry)
        deadline = time.monotonic() + (5 if heard else STEP)
        while (len(stack.odometry) == heard or self._tape_is_due()) and time.monotonic() < deadline:
            self._clock.publish(Clock(clock=stamp(self.time)))
            stack.spin(0.003)

    def run(self, duration):
        for _ in range(round(duration / STEP)):
            self.step()

    def engage(self, wish=True):
        self.stack.wait(self._service.service_is_ready)
        call = self._service.call_async(SetBool.Request(data=wish))
        self.stack.wait(call.done, self.step)
        return call.result()

    def _tape_is_due(self):
        tapes, alive = self.stack.setpoints, "controller" in self.stack.processes
        return alive and tapes and self.time > seconds(tapes[-1].header.stamp) + 1.3 * PERIOD


@pytest.fixture
def make_rig(stack):
    wires = []

    def make(firmware, wire, **parameters):
        wires.append(wire())
        rig = Rig(stack, firmware, wires[-1])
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

    rig.start_navigation()
    rig.run(0.5)
    assert not vehicle.received("SET_ATTITUDE_TARGET")
    assert rig.engage().success
    since = vehicle.uptime
    rig.fly_to_goal()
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
    rig.start_navigation()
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
    rig.fly_to_goal()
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
