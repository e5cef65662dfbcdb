"""The real `ros2 launch`, where there is one."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess

import pytest
import yaml

from tests.ros.stack import SCENARIO, assert_clear

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="ros2 and launch_ros come only with a ROS install, not with the ROS wheels",
)


def left_in(group):
    """The processes of a group that still run."""
    table = subprocess.run(["ps", "-eo", "pgid=,stat=,args="], capture_output=True, text=True)
    rows = (row.split(maxsplit=2) for row in table.stdout.splitlines())
    return [command for pgid, state, command in rows if int(pgid) == group and state[0] != "Z"]


@pytest.fixture
def launch(stack, tmp_path):
    """Starts a launch, and returns its process group. It must leave no process and no file."""
    groups, temporary = [], tmp_path / "temporary"
    temporary.mkdir()

    def start(*words, file="quadrotor_urban.launch.py", **arguments):
        given = {"rviz": "false", "scenario": SCENARIO, "namespace": stack.namespace} | arguments
        command = ["ros2", "launch", "tgpi", file, *words]
        command += [f"{name}:={value}" for name, value in given.items() if value is not None]
        environment = os.environ | {"TMPDIR": str(temporary)}
        stack.run("launch", command, start_new_session=True, env=environment)
        groups.append(stack.processes["launch"].pid)
        return groups[-1]

    yield start
    if "launch" in stack.processes:
        os.killpg(groups[-1], signal.SIGINT)
        stack.stop("launch", how=None)
    left = [command for group in groups for command in left_in(group)]
    for group in groups:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)
    assert left == []
    assert list(temporary.iterdir()) == []


@pytest.mark.parametrize("noise", ["0", "0.0"])
def test_it_flies_to_the_goal_and_ctrl_c_ends_every_node_cleanly(stack, launch, tmp_path, noise):
    file = tmp_path / "params.yaml"
    file.write_text(
        f"{stack.namespace}/controller_node:\n  ros__parameters: {{noise: 0.4}}\n"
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


def test_the_forest_launch_flies_round_its_first_trunk(stack, launch):
    launch(file="quadrotor_forest.launch.py", scenario=None, goal="[18, 0, 2]", use_sim_time="true")
    stack.wait(lambda: stack.has_arrived((18, 0, 2)))
    assert "sensor: mid360" in stack.log("launch")
    assert stack.value("simulator", "collisions") == "0"


def test_without_the_simulator_it_waits_for_a_vehicle(stack, launch):
    launch(simulator="false", goal="[30, 5.5, 6]", seed=4)
    stack.hear("planner", "planned to [30, 5.5, 6]")
    stack.hear("controller", "no odometry yet")
    assert "simulator" not in stack.reports


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ({"noise": "abc"}, "argument noise: must be a number"),
        ({"goal": "[20, 20, 6]"}, "argument goal: [20, 20, 6] is inside an obstacle"),
        ({"start": "[20, 20, 6]"}, "parameter start: [20, 20, 6] is inside an obstacle"),
        ({"seed": "abc"}, "parameter seed: must be"),
        ({"set": "world.obstacles=[{box: [16, -1, 24, 41], height: 20}]"}, "no tree: "),
        ({"rviz": "maybe"}, "argument rviz: must be true or false"),
        ({"view": "above"}, "argument view: unknown value 'above'"),
        ({"mission": "no.plan"}, "no.plan: cannot read the file"),
        ({"allow_arming": "true"}, "give simulator:=false and connection"),
        ({"namespace": "1 2"}, "namespace"),
        ({"params_file": "no.yaml"}, "no.yaml: cannot read the file"),
        ({"scenario": None, "simulator": "false"}, "never falls back on the demo"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_bad_input_ends_the_launch_with_a_failing_status(stack, launch, arguments, why):
    launch(**arguments)
    assert stack.stop("launch", how=None) == 1
    assert why in stack.log("launch")


def test_arguments_set_any_key_and_the_frame_and_a_misspelt_one_is_named(stack, launch):
    words = ["set:=goal.position=[9, 20, 6]", "set:=goal.position[2]=8", "vehicle.speed:=1"]
    launch(*words, nosie=0.3, frame="site")
    stack.wait(lambda: stack.has_arrived((9, 20, 8)))
    assert stack.odometry[0].header.frame_id == "site"
    assert "ignored the argument 'nosie'; did you mean 'noise'?" in stack.log("launch")
    assert stack.log("launch").count("goal.position[2], vehicle.speed") == 3


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    """A package rviz2 that hides any real one, and has no program yet."""
    index = tmp_path / "prefix/share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "rviz2").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "prefix"), prepend=os.pathsep)
    return tmp_path / "prefix"


def test_with_no_rviz_it_says_so_and_flies(stack, launch, prefix):
    launch(rviz="true", goal="[8, 20, 6]")
    stack.wait(lambda: stack.has_arrived((8, 20, 6)))
    assert "RViz is not installed" in stack.log("launch")


@pytest.fixture
def shown(prefix):
    """Where an RViz that only waits leaves a copy of its file."""
    program = prefix / "lib/rviz2/rviz2"
    program.parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\ncp "$2" {prefix}/shown.rviz\nexec sleep 600\n')
    program.chmod(0o755)
    return prefix / "shown.rviz"


@pytest.fixture
def hop(tmp_path):
    """A take-off to 2 m, a waypoint 4 m east, and a landing."""
    (file := tmp_path / "hop.waypoints").write_text(
        "QGC WPL 110\n0 1 0 16 0 0 0 0 47.4 8.5 488 1\n1 0 3 22 0 0 0 0 0 0 2 1\n"
        "2 0 3 16 0 0 0 0 47.4 8.500053 2 1\n3 0 3 21 0 0 0 0 0 0 0 1\n"
    )
    return file


@pytest.mark.parametrize("autostart", [None, "false"])
def test_a_mission_file_is_flown_and_followed(stack, launch, shown, hop, autostart):
    options = {"scenario": None, "use_sim_time": "true", "real_time_factor": 3}
    launch(mission=hop, autostart=autostart, rviz="true", view="follow", **options)
    if autostart:
        stack.hear("controller", "until takeoff is called")
        stack.spin(1.0)
        assert stack.call("takeoff").message == "Taking off"
    stack.hear("controller", "landed")
    assert stack.position == pytest.approx((4, 0, 0), abs=0.3)
    view = yaml.safe_load(shown.read_text())["Visualization Manager"]["Views"]["Current"]
    assert view["Target Frame"] == f"{stack.namespace[1:]}/follow"


@pytest.mark.skipif(not shutil.which("setpriv"), reason="needs util-linux")
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)
def test_a_launch_that_is_killed_takes_its_processes_along(stack, launch, shown, tmp_path, how):
    group = launch(rviz="true", frame="site")
    stack.wait(lambda: stack.setpoints)
    assert "Fixed Frame: site" in shown.read_text()
    stack.stop("launch", how)
    stack.wait(lambda: not left_in(group))
    if how == signal.SIGKILL:  # which gives it no chance to tidy up
        shutil.rmtree(next((tmp_path / "temporary").iterdir()))
