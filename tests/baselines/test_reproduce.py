import sys

import pytest

import tgpi
from benchmarks.reproduce import planners, report
from benchmarks.reproduce.__main__ import main
from benchmarks.reproduce.cells import BATCH, Cell, fly_cells
from tgpi.baselines import CONTROLLERS
from tgpi.simulation.campaign import run_campaign


def test_a_cell_is_the_campaign_of_the_command_line():
    cell, runs = Cell("drunk_spider", "tracking", 0.1), BATCH + 2
    scenario = tgpi.load_scenario("drunk_spider", {"noise": 0.1})
    pilot = CONTROLLERS["tracking"]
    campaign = run_campaign(scenario, tgpi.plan(scenario), 0, runs, pilot=pilot, workers=1)
    assert fly_cells([cell], runs)[cell].summary == campaign.summary


def test_fmht_stops_needing_edges_and_checks_least():
    scenario = tgpi.load_scenario(planners.ONE_OBSTACLE)
    (half, _), (whole, _) = planners.PLANNERS["FMHT*"](scenario, (1500, 3000))
    ((rrht, _),) = planners.PLANNERS["RRHT*"](scenario, (3000,))
    assert (half.nodes, whole.nodes) == (1500, 3000)
    assert half.edges == whole.edges
    assert half.checks < whole.checks < rrht.checks / 2


def test_a_table_replaces_only_what_is_between_its_markers(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- t -->\nold\n<!-- /t -->\nafter\n")
    monkeypatch.setattr(report, "PAGE", page)
    report.Report(tmp_path, None, True).table("t", "Title", ("a",), [(1,)])
    table = "Title\n\n| a |\n|---|\n| 1 |\n"
    assert page.read_text() == f"before\n<!-- t -->\n{table}\n<!-- /t -->\nafter\n"
    with pytest.raises(tgpi.TgpiError, match="marker comments of 'u' are missing"):
        report.Report(tmp_path, None, True).table("u", "Title", ("a",), [])


def test_an_unknown_experiment_lists_the_known_ones(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["reproduce", "table9"])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert "choose from growth, work" in capsys.readouterr().err
