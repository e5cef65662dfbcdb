"""The planner and the controller fly both emulators round a tower, on each kind of link."""

import math

import numpy as np
import pytest

import tgpi
from tests.autopilot.bench import YARD, assert_flew_clear_to_goal
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import Pty, TcpClient, TcpServer, UdpClient, UdpServer
from tests.autopilot.tapes import Tapes


@pytest.fixture(scope="module")
def tree():
    return tgpi.plan(tgpi.load_scenario(YARD))


def fly_to_goal(bench, tree):
    """Judged by the true position. The vehicle is not at `start`, and its yaw is 2 rad."""
    scenario, path = bench.scenario, []
    bench.vehicle.body.state[:3] = (-1, -2, 4)
    bench.controller = Tapes(bench, tree)
    bench.engage()

    def arrived():
        path.append(bench.vehicle.body.state[:3] + np.r_[scenario.start[:2], 0])
        assert bench.bridge.engaged, bench.report
        return math.dist(path[-1], scenario.goal.position) < 1 and bench.vehicle.speed < 0.3

    bench.until(arrived, within=25)
    assert_flew_clear_to_goal(np.array(path))


@pytest.mark.parametrize(
    ("firmware", "wire"),
    [(Px4, UdpServer), (Px4, Pty), (ArduCopter, TcpServer), (ArduCopter, TcpClient)],
)
def test_it_reaches_the_goal(make_bench, tree, firmware, wire):
    fly_to_goal(make_bench(firmware, wire), tree)


@pytest.mark.parametrize(("firmware", "time_step"), [(Px4, 0.05), (ArduCopter, 0.02)])
def test_it_reaches_the_goal_on_a_fast_loop_in_a_wind(make_bench, tree, firmware, time_step):
    fast = {"controller.time_step": time_step, "controller.tape_steps": 1}
    bench = make_bench(firmware, scenario=tgpi.load_scenario(YARD, fast))
    bench.vehicle.body.wind[:2] = (-3, 4)
    fly_to_goal(bench, tree)


def test_it_reaches_the_goal_with_a_fifth_of_the_packets_lost(bench, tree):
    bench.wire.loss = 0.2
    fly_to_goal(bench, tree)
    bench.controller = None
    bench.assert_lets_go("setpoints are stale", within=2.1)


@pytest.mark.parametrize(("firmware", "wire"), [(Px4, UdpClient), (ArduCopter, Pty)])
def test_it_reaches_the_goal_through_garbage(make_bench, tree, firmware, wire):
    bench = make_bench(firmware, wire)
    bench.wire.garbage = 0.3
    fly_to_goal(bench, tree)
    assert bench.report.values["bad_bytes"] > 5000
