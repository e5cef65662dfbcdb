"""The flights behind a table: a campaign for each method at each noise."""

import functools
import os
from collections.abc import Sequence
from concurrent import futures
from typing import NamedTuple

import tgpi
from tgpi.arrays import Floats
from tgpi.baselines import CONTROLLERS
from tgpi.progress import progress_bar
from tgpi.simulation.campaign import run_campaign
from tgpi.simulation.summary import Result, Summary
from tgpi.simulation.workers import WorkerLostError, process_pool

BATCH = 10
"""Flights per job. The first batch of each cell is also drawn."""


class Cell(NamedTuple):
    scenario: str
    method: str
    noise: float


class Flown(NamedTuple):
    summary: Summary
    paths: list[tuple[Floats, bool]]
    """The first flights, and whether each arrived."""


def fly_cells(cells: Sequence[Cell], runs: int) -> dict[Cell, Flown]:
    """The same flights as `tgpi run --runs`. One pool serves all cells, as workers start slowly."""
    jobs = [(cell, s, min(BATCH, runs - s)) for cell in cells for s in range(0, runs, BATCH)]
    workers = min(os.cpu_count() or 1, len(jobs))
    try:
        with (
            process_pool(functools.partial(_fly, jobs), workers) as pool,
            progress_bar(cells[0].scenario, len(jobs), "batch", True) as bar,
        ):
            pending = [pool.submit(i) for i in range(len(jobs))]
            for future in futures.as_completed(pending):
                future.result()
                bar.update()
    except WorkerLostError:
        raise tgpi.TgpiError("a worker died; run this experiment again") from None

    flown = {}
    for cell in cells:
        batches = [f.result() for job, f in zip(jobs, pending, strict=True) if job[0] == cell]
        results = [result for results, _ in batches for result in results]
        flown[cell] = Flown(Summary.of(results), batches[0][1])
    return flown


def _fly(
    jobs: list[tuple[Cell, int, int]], index: int
) -> tuple[tuple[Result, ...], list[tuple[Floats, bool]]]:
    cell, seed, runs = jobs[index]
    pilot, keep = CONTROLLERS.get(cell.method), runs if seed == 0 else 0
    campaign = run_campaign(
        *_planned(cell), seed, runs, pilot=pilot, workers=1, keep=keep, progress=False
    )
    return campaign.results, [(flight.positions, flight.success) for flight in campaign.flights]


@functools.lru_cache(1)
def _planned(cell: Cell) -> tuple[tgpi.Scenario, tgpi.Tree]:
    method = {} if cell.method in CONTROLLERS else {"controller.method": cell.method}
    scenario = tgpi.load_scenario(cell.scenario, {"noise": cell.noise} | method)
    return scenario, tgpi.plan(scenario)
