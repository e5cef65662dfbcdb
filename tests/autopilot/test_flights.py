"""The planner and the controller fly both emulators round a tower, on each kind of link."""

import math

import numpy as np
import pytest

import tgpi
from tests.autopilot.bench import YARD, assert_flew_clear_to_goal
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tests.autopilot.link.wires import Pty, TcpClient, TcpServer, UdpClient, UdpServer
from tgpi.vehicles.attitude import angles_of, setpoint_for


@pytest.fixture(scope="module")
def tree():
    return tgpi.plan(tgpi.load_scenario(YARD))


class Tapes:
    """The controller, run once in each period."""

    def __init__(self, scenario, tree):
        self._scenario, self._controller = scenario, tgpi.Controller(scenario, tree)
        self._start = -math.inf

    def __call__(self, state, now):
        settings = self._scenario.controller
        if now - self._start > settings.period - 1e-3:
            measured, self._start = np.r_[state.position, state.velocity], now
            self._tape = self._controller.command(measured, now, measured_at=state.time).controls
        control = self._tape[int((now - self._start + 1e-3) / settings.time_step)]
        return setpoint_for(control, angles_of(state.attitude.as_quat())[2], self._scenario.vehicle)


def fly_to_goal(bench, tree):
    """Judged by the true position. The vehicle is not at `start`, and its yaw is 2 rad."""
    scenario, path = bench.scenario, []
    bench.vehicle.body.state[:3] = (-1, -2, 4)
    bench.engage().controller = Tapes(scenario, tree)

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


def test_it_reaches_the_goal_with_a_fifth_of_the_packets_lost(bench, tree):
    bench.wire.loss = 0.2
    fly_to_goal(bench, tree)
    bench.controller = None
    bench.assert_lets_go("setpoints are stale", within=1.5)


@pytest.mark.parametrize(("firmware", "wire"), [(Px4, UdpClient), (ArduCopter, Pty)])
def test_it_reaches_the_goal_through_garbage(make_bench, tree, firmware, wire):
    bench = make_bench(firmware, wire)
    bench.wire.garbage = 0.3
    fly_to_goal(bench, tree)
    assert bench.report.values["bad_bytes"] > 5000
