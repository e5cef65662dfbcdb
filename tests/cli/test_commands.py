import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

from tgpi.errors import TgpiError
from tgpi.files import write_atomically


def test_plan_prints_only_json(tgpi_command):
    status, out, _ = tgpi_command("plan drunk_spider --set noise=3e-2 --json")
    result = json.loads(out)
    assert status == 0 and result["seconds"] > 0
    assert [set(route) for route in result["routes"]] == [{"signature", "length", "points"}] * 2
    assert result["routes"][0]["length"] == pytest.approx(4.7)


def test_run_writes_its_trajectory_and_picture(tgpi_command, tmp_path):
    status, out, _ = tgpi_command(
        "run quadrotor_urban --set controller.horizon=5 --json --plot a.PNG --trajectory a.csv"
    )
    table = np.genfromtxt("a.csv", delimiter=",", names=True)
    positions = np.column_stack([table[axis] for axis in "xyz"])
    flown = np.linalg.norm(np.diff(positions, axis=0), axis=1).sum()
    assert status == 0 and json.loads(out)["mean_length"] == pytest.approx(flown)
    assert len(np.unique(imread("a.PNG", "png").reshape(-1, 4), axis=0)) > 100
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.PNG", "a.csv"]


def test_a_single_flight_that_fails_is_status_1_but_a_campaign_is_not(tgpi_command):
    line = "run drunk_spider --set time_limit=1 --method paper --json"
    assert tgpi_command(line)[0] == 1
    status, out, _ = tgpi_command(f"{line} --runs 3 --workers 1")
    assert status == 0
    assert json.loads(out).items() >= {"runs": 3, "successes": 0, "mean_cost": None}.items()


def test_a_sealed_goal_is_status_1(tgpi_command):
    status, out, err = tgpi_command("run drunk_spider --set world.obstacles[0].box=[0,2,8,3]")
    assert (status, out) == (1, "") and "no route" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan absent.yaml", "absent.yaml: no such"),
        (
            "plan drunk_spider --set nois=1",
            "drunk_spider.yaml: nois: unknown key; did you mean 'noise'",
        ),
        ("plan drunk_spider --set noise", "KEY=VALUE"),
        ("plan drunk_spider --set noise=[", "not valid YAML"),
        ("plan drunk_spider --set start=[1,3]", "drunk_spider.yaml: start: [1, 3] is inside"),
        ("plan drunk_spider --seed -1", "--seed"),
        ("plan drunk_spider --plot a.txt", "must end in one of .png"),
        ("run drunk_spider --plot a.png --trajectory no/a.csv", "does not exist"),
        ("run drunk_spider --runs 0", "--runs"),
        ("run drunk_spider --method papr", "did you mean 'paper'? Valid here: tgpi, paper"),
    ],
)
def test_bad_input_is_status_2_and_leaves_no_file(tgpi_command, tmp_path, arguments, words):
    status, out, err = tgpi_command(arguments)
    assert (status, out) == (2, "") and words in err
    assert not list(tmp_path.iterdir())


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(TgpiError, match="No space left"), write_atomically(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "tgpi", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "usage: tgpi" in result.stdout and "numpy" not in result.stderr


def test_plan_warns_of_a_risk_above_the_limit_and_run_says_why_it_holds(tgpi_command, tmp_path):
    (tmp_path / "slot.yaml").write_text(
        "{start: [0, 0, 3], goal: {position: [9, 0, 3], radius: 0.5}, time_limit: 3, world: "
        "{bounds: [-3, -5, 12, 5], obstacles: [{box: [3, -5, 6, -0.53]}, {box: [3, 0.53, 6, 5]}]}}"
    )
    status, _, err = tgpi_command("plan slot.yaml")
    assert status == 0 and "above controller.max_risk" in err and "will hold" in err
    status, out, _ = tgpi_command("run slot.yaml")
    assert status == 1 and "It was holding" in out and "hold_risk" in out
    assert "risk" not in tgpi_command("plan slot.yaml --set noise=0.002")[2]
