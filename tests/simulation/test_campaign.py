import multiprocessing
import os
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest
from scipy import stats

import tgpi
from tests.worlds import ROOT
from tgpi.simulation.campaign import run_campaign
from tgpi.simulation.summary import Result, Summary


@pytest.fixture(scope="module")
def spider():
    scenario = tgpi.load_scenario("drunk_spider", {"noise": 0.05})
    tree = tgpi.plan(scenario)
    return scenario, tree, run_campaign(scenario, tree, 5, 6, workers=1, keep=1)


@dataclass
class Saboteur:
    """At the seed 12, sends a signal to its own process or to the campaign's."""

    number: int
    victim: int | None = None

    def __call__(self, scenario, tree, seed):
        if seed == 12:
            os.kill(self.victim or os.getpid(), self.number)
        return tgpi.Controller(scenario, tree, seed)


def test_results_depend_on_the_seed_alone(spider):
    scenario, tree, alone = spider
    shared = run_campaign(scenario, tree, 5, 6, workers=2, keep=1)
    assert shared.results == alone.results and shared.stopped is None
    assert shared.flights[0].cost == alone.results[0].cost
    assert tgpi.simulate(scenario, tree, 7).cost == alone.results[2].cost


@pytest.mark.parametrize(
    ("saboteur", "reason"),
    [
        (Saboteur(signal.SIGKILL), "a worker died"),
        (Saboteur(signal.SIGINT, os.getpid()), "interrupted"),
    ],
)
def test_a_campaign_that_is_cut_short_keeps_its_finished_flights(spider, saboteur, reason):
    campaign = run_campaign(*spider[:2], 0, 10_000, workers=2, pilot=saboteur)
    assert campaign.stopped == reason and 3 <= campaign.summary.runs < 100
    assert not multiprocessing.active_children()


def test_the_interrupted_campaign_ends_in_a_scripts_background_job_too(pytestconfig):
    assert float(pytestconfig.getini("timeout")) > 0
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "cut_short and interrupted"]
    script = ["sh", "-c", '"$@" & wait $!', "sh", *command, "-pno:cacheprovider", "--timeout=120"]
    result = subprocess.run(script, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_a_campaign_that_is_killed_leaves_no_worker_and_no_file(tmp_path):
    program = """
import os, signal
from tgpi.simulation.workers import process_pool

with process_pool(abs, 2) as pool:
    pool.submit(1)
    pool.submit(2).result()
    os.kill(os.getpid(), signal.SIGKILL)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    # The pipe closes only when the last worker has ended.
    subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, timeout=60
    )
    assert list(tmp_path.iterdir()) == []


def test_a_dask_cluster_gives_the_same_results_and_its_loss_is_reported(spider, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
    scenario, tree, alone = spider
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"allowed_failures": 0}
    with distributed.LocalCluster(
        n_workers=1, worker_dashboard_address="127.0.0.1:0", **local
    ) as cluster:
        address = cluster.scheduler_address
        assert run_campaign(scenario, tree, 5, 6, cluster=address).results == alone.results
        hurt = run_campaign(scenario, tree, 10, 50, cluster=address, pilot=Saboteur(signal.SIGKILL))
    assert hurt.stopped == "a worker died" and hurt.summary.runs < 50
    monkeypatch.setattr("tgpi.simulation.workers.PATIENCE", 0.5)
    with pytest.raises(tgpi.TgpiError, match="cannot reach a Dask scheduler"):
        run_campaign(scenario, tree, cluster=address)


def test_a_cluster_without_dask_names_the_extra(spider, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tgpi.TgpiError, match="extra 'dask'"):
        run_campaign(*spider[:2], cluster="tcp://127.0.0.1:1")


def test_intervals_match_scipy():
    costs = [9.0, 9.5, 8.7, 10.1, 9.9]
    results = [Result(tgpi.Outcome.ARRIVED, cost, 1.0, 0.0) for cost in costs]
    summary = Summary.of([*results, Result(tgpi.Outcome.COLLIDED, 99.0, 1.0, 0.0)])
    assert summary.success_interval == pytest.approx(
        tuple(stats.binomtest(5, 6).proportion_ci(method="wilson"))
    )
    assert summary.cost_interval == pytest.approx(stats.t.interval(0.95, 4, 9.44, stats.sem(costs)))
    assert Summary.of([]).mean_cost is None
