"""Flights on a poor estimate and in wind: do they arrive, and is the risk that is stated true?"""

import functools
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import tgpi
from benchmarks.common import MIDTOWN, Table, figure, have_midtown, on_all_cores, run_parts
from benchmarks.variants import Misled
from tgpi.control.safety.risk import wilson_interval

FAST = {"controller.time_step": 0.05, "controller.tape_steps": 1}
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
        FAST | {"controller.time_step": 1 / 30, "simulator.position_noise": 0.02},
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
    "fast-gusts": Case("Gusts of 1.0 m/s^2, at 20 Hz", FAST | {"simulator.gusts": 1}, longest=150),
    "turbulence": Case(
        "`midtown`, 8 m/s with turbulence, at 20 Hz",
        FAST | {"simulator.turbulence": True, "vehicle.max_control": 8},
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


RUN_UP, PASSAGE = 30.0, 10.0
"""A corridor begins this far from the start, so that the air is learned first, and is this long."""
DRIFT = {"vehicle.position_error": 0.3, "simulator.position_drift": 0.3}
CORRIDORS: dict[str, tuple[dict[str, Any], Sequence[float]]] = {
    "gusts": ({"simulator.gusts": 0.3}, (0.125, 0.15)),
    "drift": (DRIFT, (0.5, 0.7)),
    "both": (DRIFT | {"simulator.gusts": 0.3}, (0.53, 0.72)),
}
"""The settings, and for each corridor the room on either side of its middle, m."""


def corridor(room: float, settings: dict[str, Any]) -> tgpi.Scenario:
    """The vehicle is made to fly through, at any risk."""
    ends, wall = (RUN_UP, RUN_UP + PASSAGE), room + 0.5
    walls = [{"box": [ends[0], y0, ends[1], y1]} for y0, y1 in ((-9, -wall), (wall, 9))]
    data = {
        "start": [0, 0, 10],
        "goal": {"position": [ends[1] + 6, 0, 10], "radius": 3},
        "noise": 0.03,
        "time_limit": 150,
        "vehicle": {"speed": 1, "safety_distance": 0.5},
        "controller": {"hold_risk": 1},
        "planner": {"samples": 600, "max_classes": 1},
        "world": {"bounds": [-9, -9, ends[1] + 12, 9], "altitude": [2, 18], "obstacles": walls},
    }
    return tgpi.load_scenario(data, settings)


def pass_through(kind: str, room: float, seed: int) -> tuple[float, bool]:
    """The risk that is stated 4 m before the corridor, and whether a collision follows."""
    scenario = corridor(room, CORRIDORS[kind][0])
    flight = tgpi.simulate(scenario, tgpi.plan(scenario, seed), seed)
    stated = [c.risk for c in flight.commands if c.estimate.position[0] < RUN_UP - 4][-1]
    return stated, flight.outcome is tgpi.Outcome.COLLIDED


def calibration(share: float) -> None:
    table = Table("Under", "Room (m)", "Stated", "Collided", "Ratio")
    picture = Figure(figsize=(5, 4.6), constrained_layout=True)
    axes = picture.add_subplot(xscale="log", yscale="log", xlim=(0.01, 0.6), ylim=(0.01, 0.6))
    axes.fill_between([0.005, 1], [0.0025, 0.5], [0.01, 2], color="0.9", label="within 2")
    for colour, (kind, (_, rooms)) in enumerate(CORRIDORS.items()):
        for room in rooms:
            flights = on_all_cores(functools.partial(pass_through, kind, room), 200 * share)
            stated, seen = np.mean(flights, axis=0)
            ratio = stated / max(seen, 1e-9)
            met = not 0.02 <= seen <= 0.3 or 0.5 <= ratio <= 2
            table.row(kind, room, f"{stated:.1%}", f"{seen:.1%}", f"{ratio:.2f}", met=met)
            low, high = wilson_interval(seen, len(flights))
            label = kind if room == rooms[0] else None
            axes.errorbar(
                stated, seen, [[seen - low], [high - seen]], fmt=f"oC{colour}", label=label
            )
    axes.set(xlabel="command.risk before the corridor", ylabel="share of flights that collided")
    axes.legend(loc="upper left", frameon=False)
    Path("out").mkdir(exist_ok=True)
    picture.savefig("out/calibration.png", dpi=100)


if __name__ == "__main__":
    rows = {name: functools.partial(row, name) for name in CASES}
    run_parts(__doc__, {**rows, "calibration": calibration})
