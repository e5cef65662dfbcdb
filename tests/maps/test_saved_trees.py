import hashlib
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import tgpi
from tests.worlds import scenario_2d
from tgpi.cli.main import main

VERSION_1 = Path(__file__).parent / "data" / "version_1.tree"
PILLAR = [{"box": [4, 4, 6, 6.5]}]


def pillar(overrides=None):
    settings = {"planner.samples": 40, "planner.max_classes": 2}
    return scenario_2d(PILLAR, settings | (overrides or {}))


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "pillar é.tree"
    tgpi.save_tree(tgpi.plan(pillar()), path)
    return path


def rewrite(path, change):
    """Change a file's header and table as another program might, with a correct checksum."""
    magic, header, rows = path.read_bytes()[:-32].split(b"\n", 2)
    header = json.loads(header)
    table = np.frombuffer(rows, [tuple(column) for column in header["columns"]]).copy()
    table = change(header, table)
    data = b"\n".join([magic, json.dumps(header).encode(), table.tobytes()])
    path.write_bytes(data + hashlib.sha256(data).digest())


def test_a_saved_tree_gives_the_same_routes_from_any_start(saved):
    planned, loaded = tgpi.plan(pillar()), tgpi.load_tree(saved, pillar({"start": [2, 8]}))
    for start in ([1, 5], [2, 8]):
        for a, b in zip(planned.routes(start), loaded.routes(start), strict=True):
            assert a.signature == b.signature
            np.testing.assert_allclose(a.points, b.points)


def test_a_version_1_file_still_loads_and_flies():
    tree = tgpi.load_tree(VERSION_1, pillar())
    below, above = 2 + 2 * np.hypot(3, 1), 2 + 2 * np.hypot(3, 1.5)
    assert [route.length for route in tree.routes([1, 5])] == pytest.approx([below, above], 0.02)
    assert tgpi.simulate(pillar(), tree).success


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"goal.position": [9, 6]}, r"another goal: goal.position was \[9.0, 5.0\]"),
        ({"goal.radius": 0.5}, "another goal: goal.radius was 0.3"),
        ({"vehicle.safety_distance": 0.1}, "another world: vehicle.safety_distance"),
        ({"world.bounds": [0, 0, 11, 10]}, "another world: world.bounds"),
        ({"world.obstacles[0].box[0]": 4.01}, "another world: the obstacles differ"),
    ],
)
def test_a_tree_for_something_else_is_refused_by_name(saved, overrides, words):
    with pytest.raises(tgpi.TgpiError, match=f"{saved.name}.*{words}"):
        tgpi.load_tree(saved, pillar(overrides))


def test_every_kind_of_damage_is_refused_by_name(saved):
    data, scenario, rng = saved.read_bytes(), pillar(), np.random.default_rng(0)
    damaged = [b"", data + b"\0", data.replace(b"\n", b"\r\n"), pickle.dumps([1, 2])]
    for at in [*range(420), *rng.integers(len(data), size=100)]:
        damaged += [data[:at], data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]]
    for content in damaged:
        saved.write_bytes(content)
        with pytest.raises(tgpi.TgpiError, match=saved.name):
            tgpi.load_tree(saved, scenario)


@pytest.mark.parametrize(("version", "words"), [(2, "but not its column"), (3, "reads 1 to 2")])
def test_a_wrong_or_later_version_is_named(saved, version, words):
    rewrite(saved, lambda header, table: header.update(version=version) or table)
    with pytest.raises(tgpi.TgpiError, match=f"format version {version}, .*{words}"):
        tgpi.load_tree(saved, pillar())


def test_object_columns_are_refused(saved):
    rewrite(saved, lambda header, table: header["columns"].append(["code", "O"]) or table)
    with pytest.raises(tgpi.TgpiError, match="damaged"):
        tgpi.load_tree(saved, pillar())


def test_an_unknown_column_does_no_harm(saved):
    def widen(header, table):
        header["columns"].insert(0, ["colour", "<i4"])
        wide = np.ones(len(table), [tuple(column) for column in header["columns"]])
        for name in table.dtype.names:
            wide[name] = table[name]
        return wide

    before = tgpi.load_tree(saved, pillar()).routes([1, 5])[0].length
    rewrite(saved, widen)
    assert tgpi.load_tree(saved, pillar()).routes([1, 5])[0].length == before


def test_an_edge_through_an_obstacle_is_refused_despite_the_checksum(saved):
    def move(header, table):
        table["x"][-1] = table["y"][-1] = 5
        return table

    rewrite(saved, move)
    with pytest.raises(tgpi.TgpiError, match="through an obstacle"):
        tgpi.load_tree(saved, pillar())


def test_a_failed_write_keeps_the_old_file(saved, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tgpi.TgpiError, match="No space left"):
        tgpi.save_tree(tgpi.plan(pillar(), seed=1), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_plan_once_and_fly_from_the_command_line(tmp_path, capsys):
    path = str(tmp_path / "spider.tree")
    assert main(["plan", "drunk_spider", "--save", path]) == 0
    assert main(["run", "drunk_spider", "--tree", path, "--set", "start=[6, 0]"]) == 0
    assert main(["run", "quadrotor_urban", "--tree", path]) == 2
    assert "spider.tree: the tree is for another goal" in capsys.readouterr().err
