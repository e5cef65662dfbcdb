"""Many flights, on as many workers as there are."""

import concurrent.futures as futures
import itertools
import os
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

from tgpi.errors import TgpiError
from tgpi.planning.tree import Tree
from tgpi.progress import progress_bar
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight, Pilot, simulate
from tgpi.simulation.summary import Result, Summary
from tgpi.simulation.workers import Pool, WorkerLostError, dask_pool, process_pool

Finished = tuple[int, Result, Flight | None]


@dataclass(frozen=True)
class Campaign:
    """The flights that finished, in the order of their seeds."""

    results: tuple[Result, ...]
    flights: tuple[Flight, ...]
    """Those that were asked to be kept whole."""
    stopped: str | None = None
    """Why it ended early, if it did: "interrupted" or "a worker died"."""

    @property
    def summary(self) -> Summary:
        return Summary.of(self.results)


@dataclass(frozen=True)
class _Job:
    scenario: Scenario
    tree: Tree
    pilot: Callable[[Scenario, Tree, int], Pilot] | None
    kept_seeds: range
    progress: bool

    def __call__(self, seed: int) -> Finished:
        pilot = self.pilot(self.scenario, self.tree, seed) if self.pilot else None
        flight = simulate(self.scenario, self.tree, seed, controller=pilot, progress=self.progress)
        return seed, Result.of(flight), flight if seed in self.kept_seeds else None


def run_campaign(
    scenario: Scenario,
    tree: Tree,
    seed: int = 0,
    runs: int = 100,
    *,
    pilot: Callable[[Scenario, Tree, int], Pilot] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    keep: int = 0,
    progress: bool = True,
) -> Campaign:
    """Fly once with each seed from `seed` on. The results depend on nothing else.

    Ctrl-C or the death of a worker ends the campaign early, with the flights that had finished.
    Workers import the calling script, so it needs an `if __name__ == "__main__":` guard.

    Args:
        pilot: Makes the controller of each flight, in place of `Controller`. It must pickle.
        workers: How many processes; by default, one per core.
        cluster: The address of a Dask scheduler, to fly there instead.
        keep: How many of the first flights to keep whole.
    """
    if runs < 1 or (workers is not None and workers < 1):
        raise TgpiError(f"runs and workers must be at least 1, not {runs} and {workers}")
    job = _Job(scenario, tree, pilot, range(seed, seed + keep), progress and runs == 1)
    seeds, finished, stopped = range(seed, seed + runs), [], None
    flown = _fly(job, seeds, min(workers or _cores(), runs), cluster)
    try:
        with progress_bar("flights", runs, "flight", progress and runs > 1) as bar:
            for flight in flown:
                finished.append(flight)
                bar.update()
    except KeyboardInterrupt:
        stopped = "interrupted"
    except WorkerLostError:
        stopped = "a worker died"
    finally:
        flown.close()
    finished.sort(key=lambda entry: entry[0])
    kept = tuple(flight for _, _, flight in finished if flight)
    return Campaign(tuple(result for _, result, _ in finished), kept, stopped)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _fly(
    job: _Job, seeds: range, workers: int, cluster: str | None
) -> Generator[Finished, None, None]:
    if cluster is None and workers == 1:
        yield from map(job, seeds)
        return
    with dask_pool(job, cluster) if cluster else process_pool(job, workers) as pool:
        yield from _as_finished(pool, iter(seeds))


def _as_finished(pool: Pool, seeds: Iterator[int]) -> Iterator[Finished]:
    """Keep every worker busy, without queueing a million flights at once."""
    pending: set[futures.Future] = set()
    while True:
        pending.update(
            map(pool.submit, itertools.islice(seeds, max(4 * pool.size() - len(pending), 0)))
        )
        if not pending:
            return
        done, pending = futures.wait(pending, timeout=1, return_when=futures.FIRST_COMPLETED)
        for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
            yield future.result()
