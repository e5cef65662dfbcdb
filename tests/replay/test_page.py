import base64
import json
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest

import tgpi
from tests.worlds import ROOT, scenario_2d
from tgpi.cli.main import main
from tgpi.replay import motion, page, thoughts


def unpacked(file):
    (text,) = re.findall(r'<script id="data"[^>]*>(.*?)</script>', file.read_text("utf-8"))
    data = zlib.decompress(base64.b64decode(text))

    def array_or(entry):
        start, count = entry.get("floats", (0, None))
        return entry if count is None else np.frombuffer(data, "<f4", count, start)

    return json.loads(data[-4 - int.from_bytes(data[-4:], "little") : -4], object_hook=array_or)


def test_the_command_writes_one_file_that_names_no_other(tmp_path):
    file = tmp_path / "flight.html"
    assert main(["run", "drunk_spider", "--replay", str(file)]) == 0
    assert list(tmp_path.iterdir()) == [file]
    assert re.findall(r'(?:src|href)="(.*?)"', file.read_text("utf-8")) == ["data:,"]
    replay = unpacked(file)
    end = replay["motion"]["positions"][-3:] + replay["origin"]
    goal = tgpi.load_scenario("drunk_spider").goal
    assert np.linalg.norm(end[:2] - goal.position) <= goal.radius + 1e-5


@pytest.mark.parametrize(
    ("name", "cause"),
    [("flight.png", "must end in one of .html"), ("no/flight.html", "does not exist")],
)
def test_a_bad_name_is_refused_before_the_flight(name, cause, tmp_path, capsys):
    assert main(["run", "drunk_spider", "--replay", str(tmp_path / name)]) == 2
    out, error = capsys.readouterr()
    assert cause in error and not out


def test_a_long_flight_is_thinned_but_keeps_its_worst_moments(crossing, tmp_path, monkeypatch):
    monkeypatch.setattr(motion, "MOST_MOMENTS", 12)
    monkeypatch.setattr(thoughts, "MOST_THOUGHTS", 5)
    scenario, tree, flight = crossing
    commands = list(flight.commands)
    commands[7] = replace(commands[7], risk=0.75)
    file = tmp_path / "flight.html"
    tgpi.export_replay(scenario, tree, replace(flight, commands=tuple(commands)), file=file)
    replay = unpacked(file)
    assert len(replay["motion"]["times"]) == 12 and len(replay["thoughts"]) == 5
    assert replay["motion"]["risks"].max() == 0.75
    least = (np.hypot(*(flight.positions[:, :2] - (14, 0)).T) - 1).min()
    assert replay["motion"]["clearances"].min() == pytest.approx(least, abs=1e-4)


def test_what_was_seen_lies_on_the_trunk_and_is_dated_once_in_range(crossing):
    _, _, flight = crossing
    seen = flight.seen
    on_trunk = np.abs(np.hypot(*(seen.points[:, :2] - (14, 0)).T) - 1) < 0.2
    assert on_trunk.sum() > 100
    in_range = flight.times[np.argmax(flight.positions[:, 0] > 13 - 8.2)]
    assert in_range <= seen.since[on_trunk].min() < in_range + 0.6


def test_a_flight_that_starts_in_its_goal_far_from_the_origin_keeps_its_digits(tmp_path):
    far = {"world.bounds": [0, 5e6, 10, 5e6 + 10], "goal.position": [1.1, 5e6 + 5]}
    scenario = scenario_2d([], far | {"start": [1, 5e6 + 5.125]})
    tree, file = tgpi.plan(scenario), tmp_path / "flight.html"
    tgpi.export_replay(scenario, tree, tgpi.simulate(scenario, tree), file=file)
    replay = unpacked(file)
    assert (replay["motion"]["positions"] + replay["origin"]).tolist() == [1, 5e6 + 5.125, 0]
    assert replay["motion"]["clearances"].tolist() == [np.inf]


def test_every_script_of_the_viewer_is_used():
    scripts = (ROOT / "src/tgpi/replay/viewer").glob("*.js")
    assert {script.stem for script in scripts} == set(page.SCRIPTS)
