import json

import pytest
from rclpy.parameter import Parameter
from std_msgs.msg import Bool

import tgpi
from tests.ros.stack import LATCHED, SCENARIO, executable
from tests.ros.stranger import Stranger
from tests.worlds import ROOT
from tgpi.ros.node import ScenarioNode
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode


def bare(**options):
    return ScenarioNode("bare_node", **options)


@pytest.mark.parametrize("zero", [0, 0.0, "0", "0e0"])
def test_zero_noise_may_be_written_in_any_way(stack, zero):
    node = stack.host(bare, noise=zero)
    assert node.scenario.noise == 0
    assert node.get_parameter("noise").value == 0.0


def test_a_parameter_overrides_its_key_and_the_rest_show_the_scenario(stack):
    overrides = {
        "goal.position": [30, 30, 7],
        "start": "[5, 20.5, 6]",
        "controller.method": "paper",
        "planner.blocked": "[{obstacle: 0, side: left}]",
    }
    node = stack.host(bare, **overrides)
    assert node.scenario.goal.position == (30, 30, 7)
    assert node.scenario.start == (5, 20.5, 6)
    assert node.scenario.controller.method == "paper"
    assert node.scenario.planner.blocked[0].side == "left"
    assert node.get_parameter("vehicle.speed").value == 2.0
    assert list(node.get_parameter("world.altitude").value) == [2, 12]
    assert not node.set_parameters([Parameter("noise", value=1.0)])[0].successful


@pytest.mark.parametrize("scenario", [str(SCENARIO), None], ids=["scenario", "map alone"])
def test_a_parameter_file_may_give_a_place_by_latitude_and_longitude(stack, tmp_path, scenario):
    ring = [[0, 0], [1e-3, 0], [1e-3, 1e-3], [0, 0]]
    building = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    city = {"type": "FeatureCollection", "features": [building]}
    (tmp_path / "m.geojson").write_text(json.dumps(city))
    world = {"world.map.file": str(tmp_path / "m.geojson"), "world.map.origin": [0.0, 0.0]}
    ends = {"start.lat": 1e-4, "start.lon": 0.0, "start.height": 5, "goal.position": [1, 30, 5]}
    node = stack.host(bare, scenario=scenario, **world, **ends)
    assert len(node.scenario.world.obstacles) == bool(scenario)
    assert node.scenario.start == pytest.approx((0, 11.06, 5), abs=0.01)


@pytest.mark.parametrize("node_class", [PlannerNode, ControllerNode, SimulatorNode])
def test_every_parameter_is_described_and_every_option_is_in_the_manual(stack, node_class):
    node = stack.host(node_class)
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("ros.md", "estimators.md"))
    names = set(node.get_parameters_by_prefix(""))
    names -= {"use_sim_time", "start_type_description_service"}
    assert {"scenario", "noise", "vehicle.mass", "simulator.wind", "world.map.file"} <= names
    for name in names:
        assert node.describe_parameter(name).description
        assert hasattr(node.scenario, name.split(".")[0]) or f"| `{name}` |" in manual


@pytest.mark.parametrize(
    ("parameters", "why"),
    [
        ({"noise": -1}, "noise: must be a number from 0"),
        ({"noise": float("nan")}, "noise: must be a number from 0"),
        ({"controller.horizn": 3}, "did you mean 'horizon'"),
        ({"start": "[1, 2"}, "parameter start: .*not valid YAML"),
        ({"seed": 0.5}, "parameter seed: must be a whole number"),
        ({"scenario": "quadrotor_urbn"}, "did you mean 'quadrotor_urban'"),
        ({"scenario": "drunk_spider"}, "fly a quadrotor"),
    ],
)
def test_a_bad_parameter_is_named(stack, parameters, why):
    with pytest.raises(tgpi.TgpiError, match=why):
        stack.host(bare, **parameters)


def test_a_node_warns_of_a_misspelt_parameter_and_exits_on_a_bad_one(stack):
    stack.start("simulator", nosie=1, noise=0)
    stack.wait(lambda: "did you mean 'noise'" in stack.log("simulator"))
    stack.start("controller", noise="loud")
    assert stack.stop("controller", how=None) == 2
    assert "controller_node: parameter noise: must be a number" in stack.log("controller")
    assert "Traceback" not in stack.log("controller")


def test_a_key_that_proves_bad_later_is_blamed_on_its_parameter(stack):
    with pytest.raises(tgpi.TgpiError, match=r"^parameter start: .*inside an obstacle"):
        stack.host(SimulatorNode, start=[20, 20, 6])


def start_with(stack, name, *arguments):
    command = [executable(f"{name}_node"), *map(str, arguments)]
    stack.run(name, [*command, "--ros-args", "-r", f"__ns:={stack.namespace}"])


def exit_status(stack, name):
    """None if the node runs on."""
    process = stack.processes[name]
    while process.poll() is None and not stack.says(name):
        stack.spin(0.05)
    return process.poll()


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("planner_node: {ros__parameters: {noise: 0.1}}", "nothing in it applies to /test_"),
        (
            "/**: {ros__parameters: {seed: 1}}\nplanner_node: {ros__parameters: {scenario: a}}",
            "would fall back on the demo",
        ),
    ],
)
def test_a_parameter_file_for_another_namespace_is_an_error(stack, tmp_path, text, why):
    (tmp_path / "site.yaml").write_text(text)
    start_with(stack, "planner", "--ros-args", "--params-file", tmp_path / "site.yaml")
    assert exit_status(stack, "planner") == 2
    assert why in stack.log("planner")


@pytest.mark.parametrize("word", [str(SCENARIO), f"scenario:={SCENARIO}"], ids=["file", "no -p"])
def test_an_argument_that_ros_would_not_take_for_a_parameter_is_an_error(stack, word):
    start_with(stack, "simulator", word)
    assert exit_status(stack, "simulator") == 2
    assert "-p NAME:=VALUE" in stack.log("simulator")


def test_each_node_logs_its_scenario(stack):
    start_with(stack, "simulator")
    stack.start("controller", noise=0.2)
    assert exit_status(stack, "simulator") is exit_status(stack, "controller") is None
    assert "quadrotor_urban.yaml; this is the demo" in stack.log("simulator")
    assert f"scenario: {SCENARIO}; parameters set noise" in stack.log("controller")


def test_the_autopilot_node_has_no_default_scenario(stack):
    pytest.importorskip("pymavlink")
    start_with(stack, "autopilot", "--ros-args", "-p", "connection:=udpin:127.0.0.1:14599")
    assert exit_status(stack, "autopilot") == 2
    assert "never falls back on the demo" in stack.log("autopilot")


def test_a_controller_with_no_scenario_sends_a_real_vehicle_nothing(stack):
    engaged = stack.probe.create_publisher(Bool, "engaged", LATCHED)
    engaged.publish(Bool(data=False))
    stack.host(ControllerNode, scenario=None)
    vehicle = Stranger(stack, (10, 30, 8))
    stack.wait(lambda: "demo" in stack.says("controller") or vehicle.time > 115, vehicle.step)
    assert "never falls back on the demo" in stack.says("controller")
    stack.setpoints.clear()
    vehicle.fly(1)
    assert stack.setpoints == []


def test_only_the_planner_repeats_the_warnings_about_a_map(stack, tmp_path, caplog):
    ring = [[0, 0], [1e-4, 0], [1e-4, 1e-4], [0, 0]]
    no_height = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (tmp_path / "m.geojson").write_text(json.dumps(no_height))
    world = {"world.map.file": str(tmp_path / "m.geojson"), "world.map.origin": [0.0, 0.0]}
    counts = []
    for node_class in (PlannerNode, ControllerNode, SimulatorNode):
        stack.host(node_class, **world)
        counts.append(sum("height" in record.getMessage() for record in caplog.records))
    assert counts == [1, 1, 1]
