"""The real `ros2 launch`, where there is one."""

import contextlib
import importlib.util
import os
import shutil
import signal

import pytest

from tests.ros.stack import SCENARIO, assert_clear

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="ros2 and launch_ros come only with a ROS install, not with the ROS wheels",
)


@pytest.fixture
def launch(stack):
    groups = []

    def start(**arguments):
        given = {"rviz": "false", "scenario": SCENARIO, "namespace": stack.namespace} | arguments
        command = ["ros2", "launch", "tgpi", "quadrotor_urban.launch.py"]
        command += [f"{name}:={value}" for name, value in given.items()]
        stack.run("launch", command, start_new_session=True)
        groups.append(stack.processes["launch"].pid)
        return groups[-1]

    yield start
    for group in groups:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)


@pytest.mark.parametrize("noise", ["0", "0.0"])
def test_it_flies_to_the_goal_and_ctrl_c_ends_every_node_cleanly(stack, launch, tmp_path, noise):
    file = tmp_path / "params.yaml"
    file.write_text(
        "/**:\n  ros__parameters: {goal.position: [30, 20, 6]}\n"
        "/**/controller_node:\n  ros__parameters: {noise: 0.5}\n"
    )
    group = launch(noise=noise, params_file=file, use_sim_time="true", real_time_factor=5)
    stack.wait(lambda: stack.has_arrived((30, 20, 6)))
    assert stack.value("controller", "noise") == "0"
    assert_clear(stack.track())
    os.killpg(group, signal.SIGINT)  # as a terminal does
    assert stack.stop("launch", how=None) == 0
    assert stack.log("launch").count("process has finished cleanly") == 3
    assert "Traceback" not in stack.log("launch")


def test_without_the_simulator_it_waits_for_a_vehicle(stack, launch):
    launch(simulator="false", goal="[30, 5.5, 6]", seed=4)
    stack.hear("planner", "planned to [30, 5.5, 6]")
    stack.hear("controller", "no odometry yet")
    assert "simulator" not in stack.reports


@pytest.mark.parametrize(
    ("arguments", "why"),
    [({"noise": "loud"}, "noise: must be a number"), ({"params_file": "no.yaml"}, "not a file")],
)
def test_bad_input_ends_the_launch(stack, launch, arguments, why):
    launch(**arguments)
    stack.stop("launch", how=None)
    assert why in stack.log("launch")
