"""What a campaign keeps of each flight, and what it says of them all."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from scipy.special import stdtrit

from tgpi.control.safety.risk import wilson_interval
from tgpi.missions.progress import Fate
from tgpi.simulation.flight import Flight, Outcome

Interval = tuple[float, float]


@dataclass(frozen=True)
class Result:
    """One flight, in a few numbers."""

    outcome: Outcome
    cost: float
    length: float
    risk: float
    """What the controller predicted at the start."""
    time: float = 0.0
    """How long it lasted, s."""
    blocked: int = 0
    """How many steps of a mission were only approached, or skipped."""

    @classmethod
    def of(cls, flight: Flight) -> "Result":
        blocked = sum(visit.fate is not Fate.MET for visit in flight.visits)
        seconds = float(flight.times[-1])
        return cls(flight.outcome, flight.cost, flight.length, flight.risk, seconds, blocked)


@dataclass(frozen=True)
class Summary:
    """Means are over the successes, and intervals at 95%. Each is None with too few flights."""

    runs: int
    successes: int
    mean_cost: float | None
    mean_length: float | None
    success_interval: Interval | None
    """Wilson's, for the share that succeeds."""
    cost_interval: Interval | None
    length_interval: Interval | None
    outcomes: dict[str, int]
    mean_time: float | None
    time_interval: Interval | None

    @classmethod
    def of(cls, results: Sequence[Result]) -> "Summary":
        costs = [r.cost for r in results if r.outcome is Outcome.ARRIVED]
        lengths = [r.length for r in results if r.outcome is Outcome.ARRIVED]
        times = [r.time for r in results if r.outcome is Outcome.ARRIVED]
        runs = len(results)
        return cls(
            runs=runs,
            successes=len(costs),
            mean_cost=fmean(costs) if costs else None,
            mean_length=fmean(lengths) if lengths else None,
            success_interval=wilson_interval(len(costs) / runs, runs) if runs else None,
            cost_interval=_student_interval(costs),
            length_interval=_student_interval(lengths),
            outcomes=dict(Counter(result.outcome.value for result in results)),
            mean_time=fmean(times) if times else None,
            time_interval=_student_interval(times),
        )


def _student_interval(values: list[float]) -> Interval | None:
    if len(values) < 2:
        return None
    half = float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))
    return fmean(values) - half, fmean(values) + half
