"""Many flights, and their summary."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from tgpi.planning.tree import Tree
from tgpi.progress import progress_bar
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight, Outcome, simulate


@dataclass(frozen=True)
class Result:
    """What a campaign keeps of a flight."""

    outcome: Outcome
    cost: float
    length: float
    cycle_seconds: float
    """The median time to compute a cycle."""

    @classmethod
    def of(cls, flight: Flight) -> "Result":
        cycle = median(flight.cycle_seconds) if len(flight.cycle_seconds) else 0.0
        return cls(flight.outcome, flight.cost, flight.length, float(cycle))


@dataclass(frozen=True)
class Summary:
    """The means are over the successes, and None if there are none."""

    runs: int
    successes: int
    mean_cost: float | None
    mean_length: float | None
    outcomes: dict[str, int]

    @classmethod
    def of(cls, results: Sequence[Result]) -> "Summary":
        arrived = [result for result in results if result.outcome is Outcome.ARRIVED]
        return cls(
            runs=len(results),
            successes=len(arrived),
            mean_cost=fmean(result.cost for result in arrived) if arrived else None,
            mean_length=fmean(result.length for result in arrived) if arrived else None,
            outcomes=dict(Counter(result.outcome.value for result in results)),
        )


def flights(scenario: Scenario, tree: Tree, seed: int, runs: int) -> Iterator[Flight]:
    """Flights with the seeds from `seed` on, so that any one can be flown again alone."""
    with progress_bar("flights", runs, "flight", runs > 1) as bar:
        for run in range(runs):
            yield simulate(scenario, tree, seed + run, progress=runs == 1)
            bar.update()
