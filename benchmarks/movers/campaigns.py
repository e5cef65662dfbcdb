"""Whether flights among movers arrive, how soon, and whether their risk was true."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import tgpi
from benchmarks.common import Table, figure, on_all_cores
from benchmarks.movers.scenes import CROWDS, TRACKS, crowd, sando, swarm
from benchmarks.sensing.forests import D435, MID360

ROWS = {
    "Given positions": (MID360, True, (1, 0.99, 0.99), 27),
    "Own Mid-360": (MID360, False, (0.99, 0.98, 0.95), 30),
    "Own D435": (D435, False, (0.98, 0.95, 0.90), 33),
}
"""The sensor, whether tracks are given, the shares that must arrive, and the seconds at 200."""
COUNTS = 50, 100, 200
WINDOW = 3.0
ENOUGH = 5
"""With fewer collisions, chance alone may put the risk out by a factor of two."""


class Flown(NamedTuple):
    outcome: tgpi.Outcome
    seconds: float
    stated: float
    """The sum over the cycles of the stated risk."""
    followed: int
    """How many of those cycles had a collision within the window."""


def fly(make: Callable[[int], tgpi.Scenario], seed: int) -> Flown:
    scenario = make(seed)
    flight = tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed)
    flying = np.array(
        [c.status in (tgpi.Status.FLYING, tgpi.Status.RISKY) for c in flight.commands]
    )
    risks, times = np.array([c.risk for c in flight.commands]), flight.times[:-1]
    is_late = (flight.times[-1] - times < WINDOW) & (flight.outcome is tgpi.Outcome.COLLIDED)
    return Flown(flight.outcome, flight.times[-1], risks[flying].sum(), int(is_late[flying].sum()))


@functools.cache
def _table() -> Table:
    return Table("Case", "Arrive", "Collide", "Mean time (s)", "Stated risk", "What followed")


def _report(
    name: str,
    make: Callable[[int], tgpi.Scenario],
    runs: float,
    least: float,
    seconds: float = math.inf,
) -> None:
    flights: list[Flown] = on_all_cores(functools.partial(fly, make), runs)
    times = [flight.seconds for flight in flights if flight.outcome is tgpi.Outcome.ARRIVED]
    stated, followed = sum(f.stated for f in flights), sum(f.followed for f in flights)
    collided = sum(flight.outcome is tgpi.Outcome.COLLIDED for flight in flights)
    is_true = collided < ENOUGH or 0.5 <= stated / max(followed, 1) <= 2
    mean, cycles = np.mean(times or math.inf), sum(flight.seconds for flight in flights) / 0.05
    _table().row(
        *(name, f"{len(times)} of {len(flights)}", collided, figure(mean)),
        *(f"{stated / cycles:.2%}", f"{followed / cycles:.2%}"),
        met=len(times) >= least * len(flights) and mean <= seconds and is_true,
    )


def _cells(counts: tuple[int, ...], share: float, is_fenced: bool = True) -> None:
    for name, (sensor, given, shares, seconds) in ROWS.items():
        for count in counts:
            make = functools.partial(sando, count, sensor=sensor, given=given, is_fenced=is_fenced)
            title = f"{name}, {count}" + ", no fence" * (not is_fenced)
            _report(title, make, 100 * share, shares[COUNTS.index(count)], seconds)


def hard(share: float) -> None:
    _cells(COUNTS[2:], share)


def easier(share: float) -> None:
    _cells(COUNTS[:2], share)


def unfenced(share: float) -> None:
    """SANDO's own rules, which let a vehicle go round."""
    _cells(COUNTS[2:], share, is_fenced=False)


def crowds(share: float) -> None:
    for name in CROWDS:
        least = 0.9 if name == "square" else 0.98
        if TRACKS.is_dir():
            _report(f"The {name}", functools.partial(crowd, name), 100 * share, least)


def swarms(share: float) -> None:
    """Too dense and too fast to cross safely, so that there are collisions to count."""
    cases = {
        "given, 4 times as fast": functools.partial(swarm, slowness=1.2),
        "given, to a vehicle with 3 m/s^2": functools.partial(swarm, **{"vehicle.max_control": 3}),
        "own Mid-360": functools.partial(swarm, sensor=MID360),
        "own D435": functools.partial(swarm, sensor=D435),
    }
    for name, make in cases.items():
        _report(f"A swarm, {name}", make, 40 * share, least=0)
