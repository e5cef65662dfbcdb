"""What a launch would start, with no need of `launch` itself."""

import json

import pytest
import rclpy
import yaml

import tgpi
from tests.released.offer import launch_arguments
from tests.ros.stack import SCENARIO
from tests.worlds import ROOT
from tgpi.errors import TgpiError
from tgpi.ros.launching.arguments import Arguments
from tgpi.ros.launching.processes import Exits, find_program
from tgpi.ros.launching.rviz import rviz_file, rviz_name
from tgpi.ros.launching.stack import Stack
from tgpi.ros.parameter_files import ParameterFile

RVIZ = ROOT / "rviz/quadrotor_urban.rviz"
BLOCK = f"scenario:={SCENARIO}"


def arguments(*words):
    defaults = launch_arguments()
    return Arguments(defaults | dict(word.split(":=", 1) for word in words), defaults, words)


def stack_of(*words, namespace="/"):
    return Stack(arguments(*words), namespace)


@pytest.fixture
def params(tmp_path):
    def write(sections):
        data = {heading: {"ros__parameters": values} for heading, values in sections.items()}
        (tmp_path / "params.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
        return f"params_file:={tmp_path / 'params.yaml'}"

    return write


def test_the_demo_is_only_for_a_simulator_that_was_given_nothing_else():
    stack = stack_of("demo:=" + str(SCENARIO))
    assert {values["scenario"] for values in stack.nodes.values()} == {str(SCENARIO)}
    assert stack_of("demo:=forest", BLOCK).scenario == stack.scenario
    with pytest.raises(tgpi.TgpiError, match="never falls back"):
        stack_of("demo:=forest", "simulator:=false")


def test_only_a_simulated_sensor_is_trusted_to_see_nothing(params):
    def trusts(*words):
        stack = stack_of(BLOCK, "sensor.model:=os1", *words)
        assert rviz_name(stack) == "quadrotor_forest.rviz"
        return stack.nodes["controller_node"].get("trust_empty_scans")

    assert trusts() is True
    assert trusts("simulator:=false", "points_topic:=/ouster/points") is None
    assert trusts("trust_empty_scans:=false") == "false"
    assert trusts(params({"/**": {"trust_empty_scans": False}})) is False
    with pytest.raises(tgpi.TgpiError, match="points_topic: it needs a sensor"):
        stack_of(BLOCK, "simulator:=false", "points_topic:=/ouster/points")


def test_by_default_the_simulator_flies_the_demo():
    stack = stack_of()
    assert list(stack.nodes) == ["planner_node", "controller_node", "simulator_node"]
    assert stack.scenario == tgpi.load_scenario("quadrotor_urban")
    assert stack.warnings == arguments().unknown() == []


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["noise:=abc"], "^argument noise: must be a number"),
        ([BLOCK, "goal:=[20, 20, 6]"], r"^argument goal: \[20, 20, 6\] is inside an obstacle"),
        (["start:=[1, 2"], "^argument start: .*not valid YAML"),
        (["map:=no.geojson"], "^argument map: .*no.geojson"),
        (["vehicle.sped:=1"], "^argument vehicle.sped: unknown key; did you mean 'speed'"),
        (["set:=nosie=1"], "unknown key 'nosie'; did you mean 'noise'"),
        (["set:=noise"], "write KEY=VALUE"),
        (["simulator:=maybe"], "^argument simulator: must be true or false"),
        (["connection:=udpin:127.0.0.1:14540"], "simulator:=false"),
        (["odometry_topic:=/Odometry"], "^argument odometry_topic: it needs simulator:=false"),
        (["simulator:=false"], "never falls back on the demo"),
        (["simulator:=false", "connection:=udpin:127.0.0.1:14540"], "never falls back"),
    ],
)
def test_a_bad_argument_is_named(words, why):
    with pytest.raises(tgpi.TgpiError, match=why):
        stack_of(*words)


def test_a_bad_value_in_a_file_is_blamed_on_that_file(params, tmp_path):
    with pytest.raises(tgpi.TgpiError, match=r"params\.yaml: vehicle\.speed: must be"):
        stack_of(BLOCK, params({"/**": {"vehicle": {"speed": -1}}}))
    (tmp_path / "site.yaml").write_text(SCENARIO.read_text() + "time_limit: never\n")
    with pytest.raises(tgpi.TgpiError, match=r"site\.yaml: time_limit: must be"):
        stack_of(f"scenario:={tmp_path / 'site.yaml'}", "noise:=0.1")


def test_what_has_no_effect_gets_a_warning(params):
    (warning,) = arguments("nosie:=0.3", "launch-prefix:=gdb", "time_limit:=9").unknown()
    assert warning == "ignored the argument 'nosie'; did you mean 'noise'?"
    assert "use_sim_time:=true" in stack_of("real_time_factor:=5").warnings[0]
    file = params({"planner_node": {"use_sim_time": True}, "controler_node": {"noise": 1}})
    misspelt, overridden = stack_of(file).warnings
    assert "ignored the section 'controler_node'; did you mean '/controller_node'" in misspelt
    assert "use_sim_time is ignored" in overridden


@pytest.mark.parametrize("form", ["set:={}={}", "{}:={}"])
def test_an_argument_sets_any_key(tmp_path, form):
    ring = [[0, 0], [1e-4, 0], [1e-4, 1e-4], [0, 0]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    tower = {"type": "Feature", "geometry": geometry, "properties": {"ROOF_M": 7}}
    (tmp_path / "m.geojson").write_text(json.dumps(tower))
    keys = {"world.map.height_property": "ROOF_M", "time_limit": 9, "start[2]": 7}
    words = [form.format(*pair) for pair in keys.items()]
    scenario = stack_of(BLOCK, f"map:={tmp_path / 'm.geojson'}", "world:=theirs", *words).scenario
    assert [building.top for building in scenario.buildings] == [7]
    assert (scenario.time_limit, scenario.start) == (9, (4, 20, 7))


@pytest.mark.parametrize(
    ("sections", "why"),
    [
        ({"planner_node": {"noise": 0.1}}, "nothing in it applies to /uav1/planner_node"),
        ({"/**/planner_node": {"scenario": str(SCENARIO)}}, "controller_node would fall back"),
        ({"/**": {"seed": 1}, "/uav2/*": {"scenario": str(SCENARIO)}}, "would fall back"),
        ({"/**/simulator_node": {"frame": "site"}}, "differ in frame"),
        ({"/**": {}}, "sets no parameter"),
    ],
)
def test_a_parameter_file_that_misses_its_nodes_is_an_error(params, sections, why):
    with pytest.raises(tgpi.TgpiError, match=why):
        stack_of(params(sections), namespace="/uav1")


def test_a_parameter_file_may_be_for_one_node_alone(params, tmp_path):
    file = params({"autopilot_node": {"max_jump": 1}})
    stack = stack_of(BLOCK, "simulator:=false", "connection:=udpin:127.0.0.1:14540", file)
    texts = {node: stack.parameter_file(node, tmp_path).read_text() for node in stack.nodes}
    assert [node for node, text in texts.items() if "max_jump" in text] == ["autopilot_node"]


def as_ros_reads(ros, file):
    words = ["--ros-args", "--params-file", str(file)]
    options = {"automatically_declare_parameters_from_overrides": True, "cli_args": words}
    node = rclpy.create_node("planner_node", namespace="/fleet/uav1", context=ros, **options)
    values = {name: p.value for name, p in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    return values


def test_sections_are_matched_as_ros_matches_them(ros, tmp_path):
    headings = ["/**", "**", "/*", "/*/*/*", "/**/planner_node", "planner_node", "/fleet/**"]
    headings += ["fleet/uav1/planner_node", "/fleet/*/planner_node", "/*/planner_node", "/fleet"]
    data = {name: {"ros__parameters": {"p": {f"n{i}": i}}} for i, name in enumerate(headings)}
    data["fleet"] = {"uav1": {"planner_node": {"ros__parameters": {"p.nested": 1}}}}
    repeated = "/**: {ros__parameters: {p.again: 1}}"
    (tmp_path / "params.yaml").write_text(yaml.safe_dump(data, sort_keys=False) + repeated)
    ours = ParameterFile.read(str(tmp_path / "params.yaml")).values_for("/fleet/uav1/planner_node")
    theirs = as_ros_reads(ros, tmp_path / "params.yaml")
    assert ours == {name: str(value) for name, value in theirs.items() if name.startswith("p.")}
    assert len(ours) == 9


def test_arguments_override_every_section_and_stay_text(ros, params, tmp_path):
    file = params({"/fleet/uav1/planner_node": {"noise": 0.4}, "/**": {"noise": 0.5, "seed": 3}})
    stack = stack_of(file, "noise:=1e-2", "frame:=n", namespace="/fleet/uav1")
    values = as_ros_reads(ros, stack.parameter_file("planner_node", tmp_path))
    assert (values["noise"], values["frame"], values["seed"]) == ("1e-2", "n", "3")


def test_the_view_follows_the_frame_and_the_world_from_wherever_they_came(params, tmp_path):
    assert rviz_file(RVIZ, stack_of(), tmp_path) == RVIZ
    in_file = params({"/**": {"scenario": str(SCENARIO), "frame": "site", "start": [5, 5, 5]}})
    for stack in (stack_of(BLOCK, "frame:=/site"), stack_of(in_file)):
        view = yaml.safe_load(rviz_file(RVIZ, stack, tmp_path).read_text())["Visualization Manager"]
        assert view["Global Options"]["Fixed Frame"] == "site"
        assert view["Views"]["Current"]["Focal Point"]["Y"] == pytest.approx(20, abs=2)
        assert view["Views"]["Current"]["Distance"] < 100


def test_the_view_can_follow_the_vehicle_of_its_namespace(tmp_path):
    forest = RVIZ.with_name("quadrotor_forest.rviz")
    assert rviz_file(forest, stack_of("scenario:=forest"), tmp_path) == forest
    file = rviz_file(RVIZ, stack_of("view:=follow", namespace="/uav1"), tmp_path)
    view = yaml.safe_load(file.read_text())["Visualization Manager"]
    assert view["Views"]["Current"]["Target Frame"] == "uav1/follow"
    assert [d["Name"] for d in view["Displays"] if not d["Enabled"]] == ["Board"]
    with pytest.raises(TgpiError, match=r"argument view.*overview"):
        stack_of("view:=chase", "rviz:=false")


def test_a_program_is_found_only_if_it_can_be_run(tmp_path):
    program = tmp_path / "lib/rviz2/rviz2"
    program.parent.mkdir(parents=True)
    program.touch()
    assert find_program(str(tmp_path), "rviz2", "rviz2") is None
    program.chmod(0o755)
    assert find_program(str(tmp_path), "rviz2", "rviz2") == str(program)


def test_bad_input_fails_the_launch_at_once_and_a_crash_at_the_end():
    with pytest.raises(tgpi.TgpiError, match="a refused its input"):
        Exits("ab").note("a", 2, shutting_down=False)
    exits = Exits("ab")
    exits.note("a", -9, shutting_down=False)
    with pytest.raises(tgpi.TgpiError, match="a had failed"):
        exits.note("b", 0, shutting_down=True)
    Exits("a").note("a", -2, shutting_down=True)


def test_movers_are_shown_their_topics_are_passed_on_and_their_files_are_read_first():
    stack = stack_of("scenario:=traffic", "movers_topic:=/tracker/boxes", "peers_topic:=/red")
    assert rviz_name(stack) == "quadrotor_forest.rviz"
    controller = stack.nodes["controller_node"]
    assert (controller["movers_topic"], controller["peers_topic"]) == ("/tracker/boxes", "/red")
    with pytest.raises(tgpi.TgpiError, match=r"missing\.csv: cannot read"):
        stack_of(BLOCK, "set:=simulator.movers=[{file: missing.csv}]")


def test_only_the_simulator_takes_off_by_itself_and_arming_must_be_asked_for(tmp_path, monkeypatch):
    rows = ["0 1 0 16 0 0 0 0 47.4 8.5 488 1", "1 0 3 16 0 0 0 0 47.4002 8.5 10 1"]
    (tmp_path / "trip.txt").write_text(
        "\n".join(["QGC WPL 110", *rows]).replace(" ", "\t").replace("QGC\tWPL\t", "QGC WPL ")
    )
    monkeypatch.chdir(tmp_path)
    simulated = stack_of("mission:=trip.txt")
    assert [step.kind for step in simulated.scenario.mission.steps] == ["takeoff", "waypoint"]
    assert {node["mission.file"] for node in simulated.nodes.values()} == {f"{tmp_path}/trip.txt"}
    assert simulated.nodes["controller_node"]["autostart"] is True

    real = "mission:=trip.txt", "simulator:=false", "connection:=udpin:127.0.0.1:14540"
    assert not {"autostart", "allow_arming"} & set().union(*stack_of(*real).nodes.values())
    assert stack_of(*real, "allow_arming:=true").nodes["autopilot_node"]["allow_arming"] == "true"
    with pytest.raises(TgpiError, match=r"argument mission: .*lost\.plan"):
        stack_of("mission:=lost.plan")
