"""`tgpi ros`."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.ros.stack import PERIOD, SCENARIO, executable, seconds
from tgpi.cli.main import main
from tgpi.ros.main import advice


def start(stack, *arguments):
    options = [str(SCENARIO), "--namespace", stack.namespace, *arguments]
    stack.run("tgpi", [executable("tgpi"), "ros", *options])


def test_it_flies_in_real_time_with_a_tape_each_period(stack):
    start(stack, "--set", "vehicle.speed=0.2", "--set", "time_limit=600")
    stack.wait(lambda: len(stack.setpoints) > 8)
    stamps = [seconds(message.header.stamp) for message in stack.setpoints]
    assert np.median(np.diff(stamps)) == pytest.approx(PERIOD, rel=0.2)


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [
        ("goal.position=[12, 20, 6]", 0, "Arrived after"),
        ("time_limit=2", 1, "Timed out after"),
        ("goal.position=[20, 20, 6]", 2, "inside an obstacle"),
    ],
)
def test_each_end_has_a_status_and_no_traceback(stack, setting, status, words):
    start(stack, "--set", setting, "--real-time-factor", "5")
    assert stack.stop("tgpi", how=None) == status
    assert words in stack.log("tgpi")
    assert "Traceback" not in stack.log("tgpi")


def test_ctrl_c_ends_it_in_the_middle_of_a_long_plan(stack):
    start(stack, "--set", "planner.samples=1000000")
    stack.wait(lambda: "planning" in stack.log("tgpi"))
    assert stack.stop("tgpi") == 130
    assert "planned" not in stack.log("tgpi")
    assert "Traceback" not in stack.log("tgpi")


def test_without_ros_it_says_what_to_use():
    hidden = "import sys; sys.modules['rclpy'] = None; import tgpi.cli.main as m; exit(m.main())"
    command = [sys.executable, "-c", hidden, "ros", "quadrotor_urban"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert "ROS 2 is missing" in result.stderr
    assert "docker compose" in result.stderr
    assert "pip install" in advice("linux", "x86_64")
    assert "no wheels for darwin on arm64" in advice("darwin", "arm64")


def test_a_terminal_that_closes_ends_it_as_ctrl_c_does(stack):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    start(stack, "--set", "vehicle.speed=0.2")
    signal.signal(signal.SIGHUP, before)
    stack.wait(lambda: "planning" in stack.log("tgpi"))
    assert stack.stop("tgpi", signal.SIGHUP) == 130


JAZZY = {"ROS_DISTRO": "jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
HUMBLE = {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}
PEERS = {"ROS_STATIC_PEERS": "127.0.0.2", "ROS_DISCOVERY_SERVER": "127.0.0.2:11811"}
LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@pytest.mark.parametrize(
    ("sourced", "flags", "expected"),
    [
        (JAZZY | PEERS, [], JAZZY | LOCAL),
        (HUMBLE, [], HUMBLE | LOCAL | {"ROS_LOCALHOST_ONLY": "1"}),
        (JAZZY | PEERS, ["--network"], JAZZY | PEERS),
    ],
    ids=["jazzy", "humble", "asked"],
)
def test_it_stays_on_loopback_unless_a_flag_asks_otherwise(monkeypatch, sourced, flags, expected):
    """ROS is not started, so that a failure reaches no network either."""
    monkeypatch.setattr(os, "environ", dict(sourced))
    monkeypatch.setattr("tgpi.ros.main.run_with_ros", lambda *_: 0)
    assert main(["ros", str(SCENARIO), *flags]) == 0
    assert os.environ == expected
