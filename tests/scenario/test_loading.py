import dataclasses
import pickle

import pytest

import tgpi
from tests.worlds import ROOT, scenario_2d
from tgpi.scenario.reference import page

MINIMAL = "start: [1, 5]\ngoal: {position: [9, 5]}\nworld:\n  obstacles:\n    - box: [4, 4, 6, 6]\n"


def load_text(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "my café.yaml"
    path.write_bytes(text.encode(encoding))
    return tgpi.load_scenario(path)


def test_only_start_goal_and_world_are_required(tmp_path):
    scenario = load_text(tmp_path, MINIMAL)
    assert scenario.vehicle.model == "single_integrator"
    x0, y0, x1, y1 = scenario.world.bounds
    assert x0 < 1 and x1 > 9 and y0 < 4 and y1 > 6


def test_three_coordinates_make_a_quadrotor_with_room_above_and_below():
    scenario = tgpi.load_scenario(
        {"start": [0, 0, 8], "goal": {"position": [9, 0, 4]}, "world": {}}
    )
    assert scenario.vehicle.model == "quadrotor"
    assert scenario.world.altitude == (2, 12)


@pytest.mark.parametrize("text", ["3e-2", "3E-2", "0.03", ".03", "+30e-3", "3.e-2"])
def test_numbers_as_people_type_them(tmp_path, text):
    assert load_text(tmp_path, f"{MINIMAL}noise: {text}").noise == pytest.approx(0.03)


def test_a_leading_zero_is_not_octal_and_a_count_may_have_an_exponent(tmp_path):
    scenario = load_text(tmp_path, MINIMAL + "time_limit: 010\nplanner: {samples: 2e3}")
    assert (scenario.time_limit, scenario.planner.samples) == (10, 2000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = ("# café\n\n" + MINIMAL + "vehicle:\t\n").replace("\n", "\r\n")
    assert load_text(tmp_path, text, encoding) == load_text(tmp_path, MINIMAL)


def test_overrides_reach_into_lists_and_leave_the_rest():
    changes = {"start[2]": 12, "world.obstacles.1.height": 9, "planner.samples": 500}
    scenario, plain = (
        tgpi.load_scenario("quadrotor_urban", changes),
        tgpi.load_scenario("quadrotor_urban"),
    )
    assert scenario.start == (50, 75, 12)
    assert scenario.world.obstacles[1].height == 9
    assert scenario.planner.samples == 500
    assert scenario.world.obstacles[2:] == plain.world.obstacles[2:]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("vehicle.sped", 1, "vehicle.sped: unknown key; did you mean 'speed'"),
        ("nosie", 1, "did you mean 'noise'"),
        ("noise", "high", "noise: must be a number"),
        ("noise", True, "noise: must be a number"),
        ("noise", float("nan"), "noise: .* not nan"),
        ("noise", -0.1, "noise: .* from 0"),
        ("noise", 10**400, "noise: must be a number"),
        ("noise", None, "noise: .* not empty"),
        ("noise.level", 1, "noise.level: there is no"),
        ("start", [1], "start: must be"),
        ("start", [1, float("inf"), 2], r"start\[1\]"),
        ("start", [50, 75], "goal.position: needs 2 coordinates"),
        ("start", {"lat": 1, "lon": 2, "height": 3}, "start: lat and lon need a geographic"),
        ("goal", {"radius": 1}, "goal.position: is missing"),
        ("goal.radius", -1, "goal.radius"),
        ("vehicle", 3, "vehicle: must be a mapping"),
        ("vehicle.model", "quadcopter", "did you mean 'quadrotor'"),
        ("world.bounds", [5, 0, 1, 9], "world.bounds: needs xmin < xmax"),
        ("world.altitude", [9, 9], "world.altitude"),
        ("world.obstacles[0].box", [9, 0, 1, 9], r"obstacles\[0\].box"),
        ("world.obstacles[0].circle", [1, 1, 1], "exactly one of"),
        ("world.obstacles[0].height", -4, r"obstacles\[0\].height"),
        ("world.obstacles[14].circle", [1, 1, -2], "radius must be above 0"),
        ("world.obstacles[15].polygon", [[0, 0], [1, 1], [1, 0], [0, 1]], "cross itself"),
        ("world.obstacles[99].height", 4, "not an index"),
        ("world.map.file", "absent.geojson", "world.map.file: .*absent.geojson"),
        ("planner.samples", 10**9, "planner.samples: .* to 1000000"),
        ("planner.max_classes", 2.5, "whole number"),
        ("controller.horizon", 9000, "controller.horizon: must be at most"),
        ("controller.horizon", 0.1, "controller.horizon: must be at least"),
        ("controller.samples_per_class", 100_000, "samples_per_class: times"),
        ("controller.adapt", "maybe", "true or false"),
    ],
)
def test_bad_values_are_named_with_their_file(key, value, words):
    with pytest.raises(tgpi.TgpiError, match=f"quadrotor_urban.yaml: .*{words}"):
        tgpi.load_scenario("quadrotor_urban", {key: value})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "start: is missing"),
        ("- 1\n- 2", "must be a mapping"),
        ("start: [1, 2", "line 1: not valid YAML"),
        (MINIMAL + "noise: 1\nnoise: 2", "line 7: .*'noise' is given twice"),
        (MINIMAL + "vehicle:\n\tspeed: 1", "spaces, not tabs"),
        (MINIMAL + "noise: .nan", "noise"),
        (MINIMAL + "noise: !!python/name:os.getcwd", "not valid YAML"),
        (MINIMAL + "noise: &a [*a]", "inside its own anchor"),
        ("start: " + "[" * 5000, "nested deeper"),
    ],
    ids=lambda text: text[-20:],
)
def test_bad_files_are_named(tmp_path, text, words):
    with pytest.raises(tgpi.TgpiError, match=f"my café.yaml: .*{words}"):
        load_text(tmp_path, text)


def test_a_missing_scenario_suggests_a_built_in(tmp_path):
    with pytest.raises(tgpi.TgpiError, match="did you mean 'quadrotor_urban'"):
        tgpi.load_scenario("quadrotor_urbn")
    with pytest.raises(tgpi.TgpiError, match="folder"):
        tgpi.load_scenario(tmp_path)


def test_a_scenario_is_checked_when_replaced_and_survives_pickling():
    scenario = scenario_2d([{"circle": [5, 5, 1]}])
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    with pytest.raises(tgpi.TgpiError, match="noise"):
        dataclasses.replace(scenario, noise=-1)


def test_the_reference_page_is_current():
    assert (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8") == page()
