"""Flights through the cities: do they arrive, by the route that suits the wind, and in time?"""

import time
from pathlib import Path
from typing import Any

import numpy as np

import tgpi
from benchmarks.common import (
    MIDTOWN,
    Table,
    arrivals,
    figure,
    fly,
    have_midtown,
    in_own_process,
    peak_megabytes,
    run_parts,
)
from benchmarks.variants import Misinformed, turned_and_moved

LONGEST = {0.03: 66, 0.06: 110, 0.1: 135, 0.3: 150}
COLUMNS = ("Scenario", "Arrive", "Target", "Mean length (m)", "Target")


def urban(noise: float, **vehicle: float) -> tgpi.Scenario:
    changes = {f"vehicle.{key}": value for key, value in vehicle.items()}
    return tgpi.load_scenario("quadrotor_urban", {"noise": noise, **changes})


def judge(
    table: Table,
    name: str,
    scenario: tgpi.Scenario,
    runs: float,
    least: float,
    longest: float,
    **options: Any,
) -> None:
    summary = fly(scenario, runs, **options).summary
    met = summary.successes >= least * summary.runs and (summary.mean_length or np.inf) <= longest
    table.row(
        name, arrivals(summary), f"{least:.0%}", figure(summary.mean_length), longest, met=met
    )


def flights(share: float) -> None:
    table = Table(*COLUMNS)
    for noise, longest in LONGEST.items():
        judge(
            table,
            f"`quadrotor_urban`, noise {noise}",
            urban(noise),
            100 * share,
            0.98,
            longest,
            trees=2,
        )
    if have_midtown():
        judge(table, "`midtown`", tgpi.load_scenario(MIDTOWN), 20 * share, 1, 760, trees=2)


def variants(share: float) -> None:
    table, runs = Table(*COLUMNS), 50 * share
    for noise, longest in LONGEST.items():
        turned = turned_and_moved(urban(noise), 0.6, (500_000, 4_000_000))
        judge(table, f"turned and moved, noise {noise}", turned, runs, 0.98, longest)
    for noise, longest in LONGEST.items():
        slow, told = urban(noise, attitude_kp=70), Misinformed(urban(noise))
        judge(table, f"slower attitude, noise {noise}", slow, runs, 0.98, longest, pilot=told)


def measure(source: str | Path) -> tuple[float, int, float, float, float]:
    """Once compiled: seconds to load and plan, classes, megabytes, the median cycle, the period."""
    tgpi.simulate(toy := urban(0.03), tgpi.plan(toy))
    began = time.perf_counter()
    scenario = tgpi.load_scenario(source)
    tree = tgpi.plan(scenario)
    classes = len({route.signature for route in tree.routes(scenario.start)})
    seconds, megabytes = time.perf_counter() - began, peak_megabytes()
    cycle = float(np.median(tgpi.simulate(scenario, tree).cycle_seconds))
    return seconds, classes, megabytes, cycle, scenario.controller.period


def timing(_: float) -> None:
    table = Table(
        "Scenario", "Load and plan (s)", "Classes", "Memory (MB)", "Median cycle (ms)", "Target"
    )
    measure("quadrotor_urban")  # compile here, so that no compiler's memory is counted below
    for source in ["quadrotor_urban", *[MIDTOWN] * have_midtown()]:
        seconds, classes, megabytes, cycle, period = in_own_process(measure, source)
        met = seconds <= 10 and classes >= 4 and megabytes <= 1000 and cycle <= period / 20
        cells = (
            f"{seconds:.2f}",
            classes,
            f"{megabytes:.0f}",
            f"{1e3 * cycle:.1f}",
            f"{50 * period:g}",
        )
        table.row(f"`{Path(source).stem}`", *cells, met=met)


if __name__ == "__main__":
    run_parts(__doc__, {"flights": flights, "variants": variants, "timing": timing})
