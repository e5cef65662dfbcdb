"""The three nodes together, over DDS between processes."""

import math
import signal

import numpy as np
import pytest
from visualization_msgs.msg import MarkerArray

from tests.ros.stack import (
    GOAL,
    LATCHED,
    PERIOD,
    START,
    Stack,
    assert_clear,
    assert_flyable,
    seconds,
    xyz,
)
from tgpi.ros.nodes.simulator_node import SimulatorNode

FAST = {"real_time_factor": 10, "odometry_rate": 20}
READY = {"planner": "planned", "controller": "waiting", "simulator": "waiting"}


def start_all(stack, trip=(), factor=10.0):
    """The simulator runs in this process, so the flight cannot go on while the test is not looking.

    DDS may take seconds to connect two processes, and the whole flight takes no longer.
    """
    stack.start("planner", **dict(trip))
    stack.start("controller", **dict(trip))
    stack.host(SimulatorNode, **dict(trip), real_time_factor=factor, odometry_rate=20)


@pytest.mark.parametrize(
    "order",
    [
        ("planner", "controller", "simulator"),
        ("simulator", "planner", "controller"),
        ("controller", "simulator", "planner"),
    ],
    ids="-".join,
)
def test_nodes_started_in_any_order_fly_to_the_goal_and_stay(stack, order):
    for name in order:
        stack.start(name, **(FAST if name == "simulator" else {}))
        if name != order[-1]:
            stack.wait(lambda name=name: READY[name] in stack.says(name) or stack.setpoints)
    stack.wait(stack.has_arrived)
    since, until = len(stack.odometry), stack.time + 5
    stack.wait(lambda: stack.time > until and len(stack.setpoints) > 40)

    assert np.linalg.norm(stack.track(since) - GOAL, axis=1).max() < 1
    assert_clear(stack.track())
    assert stack.value("simulator", "collisions") == "0"
    assert_flyable(stack.setpoints)
    gaps = np.diff([seconds(message.header.stamp) for message in stack.setpoints])
    assert np.isclose(gaps, PERIOD).mean() > 0.8
    for name, how in zip(order, (signal.SIGINT, signal.SIGTERM, signal.SIGINT), strict=True):
        assert stack.stop(name, how) == 0
        assert "Traceback" not in stack.log(name)


def test_the_vehicle_holds_while_the_controller_is_dead_and_goes_on_after(stack):
    start_all(stack, factor=5.0)
    stack.wait(lambda: stack.position[0] > 8)
    stack.stop("controller", signal.SIGKILL)
    stack.hear("simulator", "holding position")
    settled = stack.time + 3
    stack.wait(lambda: stack.time > settled)
    since, spot = len(stack.odometry), stack.position
    stack.wait(lambda: stack.time > settled + 2)
    assert np.linalg.norm(stack.track(since) - spot, axis=1).max() < 0.3
    assert math.dist(spot, GOAL) > 2

    stack.start("controller")
    stack.wait(lambda: stack.has_arrived() and stack.setpoints)
    assert_clear(stack.track())
    assert_flyable(stack.setpoints)


def test_a_click_redirects_the_vehicle_and_outlives_the_planner(stack):
    start_all(stack)
    stack.wait(lambda: stack.position[0] > 8)
    stack.send_goal(6, 34)  # z = 0, as RViz sends it
    stack.wait(lambda: stack.has_arrived((6, 34, 6)))

    since = len(stack.odometry)
    stack.stop("planner", signal.SIGKILL)
    stack.spin(0.2)
    stack.start("planner")
    stack.wait(lambda: "planned to [6, 34, 6]" in stack.log("planner"))
    until = stack.time + 4
    stack.wait(lambda: stack.time > until)
    assert np.linalg.norm(stack.track(since) - (6, 34, 6), axis=1).max() < 1
    assert "[36, 20, 6]" not in stack.log("controller").split("[6, 34, 6]", 1)[1]

    stack.wait(
        lambda: stack.has_arrived((12, 34, 9)),
        meanwhile=lambda: (stack.send_goal(12, 34, 9), stack.spin(1)),
    )
    assert_clear(stack.track())


def test_two_vehicles_fly_in_two_namespaces(stack, ros, tmp_path):
    with Stack(ros, tmp_path, clock_of=stack) as other:
        start_all(other, {"start": [36, 34, 4], "goal.position": [26, 34, 4]}, factor=0.0)
        start_all(stack, {"goal.position": [12, 20, 6]}, factor=3.0)
        stack.wait(lambda: stack.has_arrived((12, 20, 6)))
        other.wait(lambda: other.has_arrived((26, 34, 4)))

        assert math.dist(xyz(stack.odometry[0].pose.pose.position), START) < 0.1
        assert np.abs(other.track()[:, 1] - 34).max() < 2
        for each in (stack, other):
            assert_clear(each.track())
            assert each.odometry[0].child_frame_id == f"{each.namespace[1:]}/base_link"


@pytest.mark.parametrize("rate", [20, 50])
def test_a_fast_loop_keeps_its_rate_while_it_is_watched_and_redirected(stack, rate):
    fast = {"controller.time_step": 1 / rate, "controller.tape_steps": 1}
    pictures = stack.record(MarkerArray, "markers/rollouts", LATCHED)
    stack.start("planner", **fast)
    stack.start("controller", **fast)
    stack.host(SimulatorNode, **fast, real_time_factor=3.0, odometry_rate=rate)
    stack.wait(lambda: stack.position[0] > 7)
    since = len(stack.setpoints)
    stack.send_goal(6, 28)
    stack.wait(lambda: stack.has_arrived((6, 28, 6)))

    gaps = np.diff([seconds(message.header.stamp) for message in stack.setpoints[since:]])
    assert gaps.mean() == pytest.approx(1 / rate, rel=0.1)
    assert gaps.max() < 0.25
    assert 0 < len(pictures) < len(stack.setpoints) / 2
    assert_clear(stack.track())
