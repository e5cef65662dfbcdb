import re
import sys
import types

import pytest

import tgpi
from tests.worlds import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "yaml"):
        if name := re.match(r"# (\w+\.yaml)\n", block):
            (tmp_path / name[1]).write_text(block)
    example = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", example)
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), vars(example))
    assert any(not name.startswith("__") for name in vars(example))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_example_with_a_sensor_goes_round_its_wall(tmp_path):
    path = tmp_path / "yard.yaml"
    path.write_text(blocks(ROOT / "docs" / "sensing.md", "yaml")[0])
    flight = tgpi.simulate(tgpi.load_scenario(path))
    assert flight.success and flight.positions[:, 1].max() > 3.3


def test_the_example_scenario_is_flown(tmp_path):
    path = tmp_path / "example.yaml"
    path.write_text(blocks(ROOT / "docs" / "scenarios.md", "yaml")[0])
    scenario = tgpi.load_scenario(path)
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    assert flight.success and flight.positions[:, 1].max() > 26
