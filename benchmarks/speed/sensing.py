"""The speed of taking in a scan, and of answering it."""

import functools
import time
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

import tgpi
from benchmarks.common import FIRST_SEED, Table, figure
from benchmarks.movers.scenes import sando
from benchmarks.sensing.campaigns import FAST, GUSTY, HARD, forest
from benchmarks.sensing.forests import MID360
from benchmarks.speed.timing import in_turn, seconds, spread
from tgpi.sensing.memory import voxel_size
from tgpi.simulation.flight import make_scanner
from tgpi.simulation.scanner import Scan
from tgpi.world.world import World

Maker = Callable[[int], tgpi.Scenario]
MEDIAN, TAIL = 8, 25
"""The targets from a scan to its command in the hard forest, ms."""
AMONG_MOVERS = 1.5
"""Among movers, the median may be this many times that in the hard forest."""
AGAINST_OCTOMAP = 50


def _flight(scenario: tgpi.Scenario, seed: int) -> tgpi.Flight:
    return tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed)


def _answers(make: Maker, runs: float) -> list[np.ndarray]:
    """For each flight, the ms of `expect`, `see` and `command` in the cycles that have a scan."""
    seeds = range(FIRST_SEED, FIRST_SEED + max(round(runs), 1))
    return [1e3 * _flight(make(seed), seed).cycle_seconds[::2] for seed in seeds]


def _report(table: Table, name: str, flights: list[np.ndarray], *targets: float) -> float:
    """The figures are of all cycles, and their ranges those of single flights."""
    pooled = np.percentile(np.concatenate(flights), [50, 99, 100])
    each = np.array([np.percentile(flight, [50, 99]) for flight in flights])
    cells = [f"{pooled[i]:.1f} ({each[:, i].min():.1f} to {each[:, i].max():.1f})" for i in (0, 1)]
    met = all(pooled[i] <= target for i, target in enumerate(targets))
    table.row(name, *cells, figure(pooled[2]), " and ".join(map(figure, targets)), met=met)
    return pooled[0]


def _table() -> Table:
    """A first flight loads all the kernels."""
    _flight(tgpi.load_scenario("traffic"), 0)
    return Table(
        "From a scan of 20,300 rays to its command", "Median (ms)", "99%", "Most", "Target"
    )


def scan_to_command(share: float) -> None:
    table = _table()
    for name, row, runs, targets in (
        ("SANDO's hard forest", HARD, 6, (MEDIAN, TAIL)),
        ("The same in gusts", GUSTY, 4, (MEDIAN, TAIL)),
        ("SANDO's easy forest, to 30 m at 12 m/s", FAST, 4, ()),
    ):
        _report(table, name, _answers(functools.partial(forest, row), runs * share), *targets)


def among_movers(share: float) -> None:
    table, runs = _table(), 3 * share
    still = _report(table, "SANDO's hard forest", _answers(functools.partial(forest, HARD), runs))
    for source, given in (("seen", False), ("given", True)):
        flights = _answers(functools.partial(sando, 200, sensor=MID360, given=given), runs)
        _report(table, f"200 obstacles, {source}", flights, AMONG_MOVERS * still)


def _scans(scenario: tgpi.Scenario, share: float) -> list[Scan]:
    """Those of the first share of a flight."""
    flight = _flight(scenario, FIRST_SEED)
    scanner = make_scanner(scenario, World.of(scenario.as_it_is()), FIRST_SEED)
    moments = zip(flight.states[:-1], flight.times[:-1].tolist(), strict=True)
    scans = [scanner.scan(state, now) for state, now in moments if scanner.is_due(now)]
    return scans[: max(round(share * len(scans)), 10)]


def _ours(scenario: tgpi.Scenario, scans: list[Scan]) -> tuple[float, np.ndarray]:
    """The mean ms of all of `see`, and some of the obstacles that it has then."""
    pilot = tgpi.Controller(scenario, tgpi.plan(scenario))
    spent = seconds(lambda: [pilot.see(*scan) for scan in scans])
    return 1e3 * spent / len(scans), pilot.remembered(2000)


def _octomap(
    scenario: tgpi.Scenario, scans: list[Scan], probes: np.ndarray, is_hasty: bool
) -> tuple[float, float]:
    """The mean ms of `insertPointCloud`, and the share of the probes that it has as occupied.

    It is given the returns in the world's frame, so it spends nothing on that, or on the rays that
    have none. If hasty, it casts one ray to a voxel and leaves its inner nodes out of date.
    """
    import pyoctomap

    tree, spent = pyoctomap.OcTree(voxel_size(scenario.vehicle.safety_distance)), 0.0
    for points, position, attitude, _ in scans:
        returns = points[np.isfinite(points).all(axis=1)].astype(float)
        cloud, began = position + Rotation.from_quat(attitude).apply(returns), time.perf_counter()
        tree.insertPointCloud(cloud, position, scenario.sensor.range[1], is_hasty, is_hasty)
        spent += time.perf_counter() - began
    return 1e3 * spent / len(scans), np.mean(tree.getLabels(probes) == 1)


def _compare(table: Table, name: str, scenario: tgpi.Scenario, scans: list[Scan]) -> None:
    probes = _ours(scenario, scans)[1]
    (ours, *theirs), (_, *agreed) = in_turn(
        3,
        lambda: (_ours(scenario, scans)[0], 1.0),
        *(functools.partial(_octomap, scenario, scans, probes, hasty) for hasty in (False, True)),
    )
    table.row(name, "tgpi", spread(ours), "", "", "")
    rivals = {"OctoMap": AGAINST_OCTOMAP, "OctoMap, lazy and discretized": 0}
    for (rival, target), cost, same in zip(rivals.items(), theirs, agreed, strict=True):
        cells = spread(cost, 1), spread(cost / ours, 0), target or "", f"{same.min():.0%}"
        table.row("", rival, *cells, met=np.median(cost / ours) >= target and same.min() > 0.5)


def against_octomap(share: float) -> None:
    """On the scans of the first third of a flight, with voxels of 0.2 m."""
    table = Table("Scans", "Map", "ms a scan", "Times as long", "Target", "Has of our obstacles")
    for name, row in (("Hard forest, to 12 m", HARD), ("Easy forest, to 30 m", FAST)):
        scenario = forest(row, FIRST_SEED)
        _compare(table, name, scenario, _scans(scenario, share / 3))
