"""What the benchmarks share: their command line, their tables and their campaigns."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tgpi
from tgpi.simulation.campaign import Campaign, run_campaign
from tgpi.simulation.summary import Summary

MAPS = Path(os.environ.get("TGPI_MAPS", Path(__file__).parents[2] / "shared" / "maps"))
MIDTOWN = MAPS.parent / "scenarios" / "midtown.yaml"
FIRST_SEED = int(os.environ.get("TGPI_FIRST_SEED", 60_000))
"""No constant was tuned on the seeds from here on. Tune on others."""
FAST_LOOP = {"controller.time_step": 0.05, "controller.tape_steps": 1}
"""A command every 0.05 s."""


class Table:
    """A Markdown table, printed row by row as the figures come in."""

    missed = 0

    def __init__(self, *columns: object) -> None:
        print()
        self.row(*columns)
        print("|---" * len(columns) + "|")

    def row(self, *cells: object, met: bool = True) -> None:
        """A row whose target is not `met` is marked, and makes the benchmark exit with 1."""
        Table.missed += not met
        print("| " + " | ".join(map(str, cells)) + " |" + " MISSED" * (not met), flush=True)

    @staticmethod
    def exit() -> None:
        sys.exit(1 if Table.missed else 0)


def run_parts(description: str | None, parts: Mapping[str, Callable[[float], None]]) -> None:
    """Run the parts that the command line names, or all. Each takes the share of flights to fly."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--share", type=float, default=1.0, help="fly this share of the flights")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        parts[name](arguments.share)
    Table.exit()


def fly(scenario: tgpi.Scenario, runs: float, trees: int = 1, **options: Any) -> Campaign:
    """Flights with the seeds from `FIRST_SEED` on, shared among trees with their own seeds."""
    each, results = max(round(runs / trees), 1), []
    for first in range(FIRST_SEED, FIRST_SEED + trees * each, each):
        campaign = run_campaign(scenario, tgpi.plan(scenario, first), first, each, **options)
        if campaign.stopped:
            sys.exit(campaign.stopped)
        results += campaign.results
    return Campaign(tuple(results), ())


def on_all_cores(function: Callable[[int], Any], runs: float) -> list[Any]:
    """Call a function with each seed from `FIRST_SEED` on."""
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pool.map(function, range(FIRST_SEED, FIRST_SEED + max(round(runs), 1)), chunksize=1)


def is_named(name: object, words: Sequence[str]) -> bool:
    """Whether the words of a command line choose this case. With none, all are chosen."""
    return not words or any(word in str(name) for word in words)


def arrivals(summary: Summary) -> str:
    return f"{summary.successes} of {summary.runs}"


def figure(value: float | None, digits: int = 1) -> str:
    return "none" if value is None else f"{value:.{digits}f}"


def have_midtown() -> bool:
    if not MIDTOWN.exists():
        print(f"Leaving out midtown: {MIDTOWN} is not part of the repository.", file=sys.stderr)
    return MIDTOWN.exists()


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a fresh process, so that its peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def peak_megabytes() -> int:
    """The most memory that this process has held, on Linux. `ru_maxrss` counts its parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) // 1024
