"""Flights on a poor estimate and in wind: do they arrive, and what do they learn?"""

import functools
import itertools
import math
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import tgpi
from benchmarks.common import (
    FAST_LOOP,
    MIDTOWN,
    Table,
    figure,
    have_midtown,
    on_all_cores,
    run_parts,
)
from benchmarks.variants import Misled

SLUGGISH = {"simulator.attitude_lag": 0.3, "simulator.drag": 0.3}


class Case(NamedTuple):
    """A kind of flight. Each flight draws a heading, which a wind blows towards."""

    title: str
    settings: dict[str, Any]
    wind: float = 0.0
    heading: float | None = None
    fault: str = ""
    least: float = 0.99
    longest: float = math.inf
    runs: int = 100
    source: str | Path = "quadrotor_urban"


CASES = {
    "glitch": Case("One sample off by up to 3 m/s or 3 m", {}, fault="glitch", least=1, longest=66),
    "white": Case(
        "White noise of 0.3 m and 0.05 m/s",
        {"simulator.position_noise": 0.3, "simulator.velocity_noise": 0.05},
    ),
    "no-twist": Case(
        "No twist, at 30 Hz with 2 cm of noise",
        FAST_LOOP | {"controller.time_step": 1 / 30, "simulator.position_noise": 0.02},
        fault="no twist",
    ),
    "drift": Case(
        "A stated drift of 0.5 m, with a goal of 3 m",
        {"vehicle.position_error": 0.5, "simulator.position_drift": 0.5, "goal.radius": 3},
    ),
    "sluggish": Case(
        "A lag of 0.3 s and a drag of 0.3/s, at 3 m/s", SLUGGISH | {"vehicle.speed": 3}
    ),
    "side-wind": Case("The same at 1 m/s, in a side wind of 3 m/s", SLUGGISH, 3, math.pi / 2),
    "strong-wind": Case("The same in a wind of 8 m/s from any side", SLUGGISH, 8),
    "gusts": Case("Gusts of 0.6 m/s^2", {"simulator.gusts": 0.6}, longest=150),
    "fast-gusts": Case(
        "Gusts of 1.0 m/s^2, at 20 Hz", FAST_LOOP | {"simulator.gusts": 1}, longest=150
    ),
    "turbulence": Case(
        "`midtown`, 8 m/s with turbulence, at 20 Hz",
        FAST_LOOP | {"simulator.turbulence": True, "vehicle.max_control": 8},
        wind=8,
        least=1,
        runs=20,
        source=MIDTOWN,
    ),
}
CASES["stated-drag"] = CASES["turbulence"]._replace(
    title="The same, with `vehicle.drag` stated",
    settings=CASES["turbulence"].settings | {"vehicle.drag": 0.3},
)


class Flown(NamedTuple):
    """A flight, in a few numbers. What is learned is that of its last cycle."""

    arrived: bool
    length: float
    changes: int
    noise: float
    """The most that was learned at any time."""
    lag: float
    drag: float
    wind_error: float


def fly_case(name: str, seed: int) -> tuple[tgpi.Scenario, tgpi.Flight]:
    case, rng = CASES[name], np.random.default_rng([seed, 12])
    settings = dict(case.settings)
    if case.wind:
        heading = rng.uniform(0, math.tau) if case.heading is None else case.heading * (-1) ** seed
        wind = case.wind * np.array([math.cos(heading), math.sin(heading), 0])
        settings["simulator.wind_velocity"] = wind.tolist()
    scenario = tgpi.load_scenario(case.source, settings)
    tree = tgpi.plan(scenario, seed)
    pilot: Any = tgpi.Controller(scenario, tree, seed)
    if case.fault == "glitch":
        when, direction = 0.4 * rng.integers(150), rng.standard_normal(3)
        error = np.roll(np.r_[direction / np.linalg.norm(direction), 0, 0, 0], 3 * (seed % 2))
        error *= rng.uniform(0, 3)
        pilot = Misled(pilot, lambda state, time: state + error * (abs(time - when) < 0.1))
    elif case.fault == "no twist":
        pilot = Misled(pilot, lambda state, _: state * [1, 1, 1, 0, 0, 0])
    return scenario, tgpi.simulate(scenario, tree, seed, controller=pilot)


def summarise(name: str, seed: int) -> Flown:
    scenario, flight = fly_case(name, seed)
    classes = [command.route.signature for command in flight.commands if command.route]
    last, wind = flight.commands[-1], scenario.simulator.wind_velocity
    return Flown(
        *(flight.success, flight.length, len(list(itertools.groupby(classes))) - 1),
        *(max(command.noise for command in flight.commands), last.attitude_lag, last.drag),
        math.dist(last.wind, wind) if last.wind else math.nan,
    )


def row(name: str, share: float) -> None:
    case = CASES[name]
    if case.source is MIDTOWN and not have_midtown():
        return
    flights: list[Flown] = on_all_cores(functools.partial(summarise, name), case.runs * share)
    lengths = [flight.length for flight in flights if flight.arrived]
    _, _, changes, noises, lags, drags, errors = map(np.array, zip(*flights, strict=True))
    mean = fmean(lengths) if lengths else math.inf
    met = len(lengths) >= case.least * len(flights) and mean <= case.longest
    if name == "sluggish":
        met &= noises.max() < 0.1 and changes.max() <= 1
    if case.source is MIDTOWN:
        met &= (errors <= 1.5).all()
    _table().row(
        *(case.title, f"{len(lengths)} of {len(flights)}", figure(mean)),
        *(figure(max(lengths, default=None)), changes.max(), figure(noises.max(), 2)),
        *(figure(np.median(lags), 2), figure(np.median(drags), 2)),
        _wind_errors(errors[np.isfinite(errors)]) if case.wind else "",
        met=met,
    )


def _wind_errors(told: np.ndarray) -> str:
    if not len(told):
        return "never told"
    close = f"{(told <= 1.5).sum()} of {len(told)} within 1.5"
    return f"mean {told.mean():.1f}, most {told.max():.1f}; {close}"


@functools.cache
def _table() -> Table:
    learned = "Most noise", "Lag (s)", "Drag (1/s)", "Wind error (m/s)"
    return Table("Case", "Arrive", "Mean (m)", "Longest (m)", "Most changes of class", *learned)


if __name__ == "__main__":
    run_parts(__doc__, {name: functools.partial(row, name) for name in CASES})
