"""Whether flights arrive, and how soon."""

import dataclasses
import functools
import logging
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import tgpi
from benchmarks.common import MAPS, Table, figure, on_all_cores
from benchmarks.sensing.forests import D435, MID360, trip, trunks
from benchmarks.sensing.scenes import SCENES
from tgpi.simulation.flight import fly, make_scanner, make_vehicle
from tgpi.world.world import World


class Row(NamedTuple):
    kind: str
    sensor: dict[str, Any]
    speed: float
    least: float
    """The share that must arrive."""
    seconds: float
    keys: dict[str, Any] = {}  # noqa: RUF012
    runs: int = 100


HARD = Row("sando_hard", MID360, 5, 0.99, 26)
GUSTY = Row("sando_hard", MID360, 5, 0.98, 35, {"simulator.gusts": 0.7})
FAST = Row("sando_easy", MID360 | {"range": [0.1, 30]}, 12, 0.99, 13)
FASTEST = Row("sando_easy", MID360 | {"range": [0.1, 40]}, 20, 0.99, 10)
FORESTS = {
    "SANDO's easy, Mid-360 to 12 m, 5 m/s": Row("sando_easy", MID360, 5, 0.99, 23),
    "SANDO's medium": Row("sando_medium", MID360, 5, 0.99, 24),
    "SANDO's hard": HARD,
    "SANDO's hard, D435": Row("sando_hard", D435, 5, 0.98, 30),
    "SANDO's hard, gusts of 0.7 m/s^2": GUSTY,
    "SANDO's easy, Mid-360 to 30 m, 12 m/s": FAST,
    "MIGHTY's hard, 305 m, 4 m/s": Row("mighty_hard", MID360, 4, 1, 85, runs=20),
}


class Flown(NamedTuple):
    outcome: tgpi.Outcome
    seconds: float
    clearance: float
    hazard: float
    """The stated risk, summed over moments that are 3 s apart."""
    peak: float
    """The highest speed, m/s."""


def forest(row: Row, seed: int) -> tgpi.Scenario:
    """The peer's own world for an even seed, and a fresh one for an odd seed."""
    file = MAPS / "forest" / f"{row.kind}_forest.world"
    is_fresh = seed % 2 or not file.exists()
    unmapped = {"obstacles": trunks(row.kind, seed)} if is_fresh else {"map": {"file": file}}
    return tgpi.load_scenario(trip(row.kind, unmapped, row.sensor, row.speed), row.keys)


def _summary(scenario: tgpi.Scenario, flight: tgpi.Flight) -> Flown:
    clearance = World.of(scenario.as_it_is()).clearance(flight.positions[:-1], flight.positions[1:])
    flying = [
        c.risk for c in flight.commands if c.status in (tgpi.Status.FLYING, tgpi.Status.RISKY)
    ]
    hazard = sum(flying) * scenario.controller.period / 3
    peak = np.linalg.norm(flight.states[:, 3:6], axis=1).max()
    return Flown(flight.outcome, flight.times[-1], clearance.min(), hazard, peak)


def cross(row: Row, seed: int) -> Flown:
    scenario = forest(row, seed)
    return _summary(scenario, tgpi.simulate(scenario, seed=seed))


def _cross_scene(name: str, seed: int) -> Flown:
    logging.disable(logging.WARNING)
    scenario = SCENES[name](np.random.default_rng(seed))
    return _summary(scenario, tgpi.simulate(scenario, seed=seed))


def _cross_in_mujoco(seed: int) -> Flown:
    from benchmarks.sensing.peer_rays import MujocoWorld

    scenario = forest(HARD, seed)
    world = MujocoWorld.of(scenario.as_it_is())
    pilot = tgpi.Controller(scenario, tgpi.plan(scenario, seed), seed)
    scanner = make_scanner(scenario, world, seed)
    return _summary(
        scenario, fly(scenario, world, pilot, make_vehicle(scenario, seed), False, scanner)
    )


@functools.cache
def _table() -> Table:
    return Table(
        "Case", "Arrive", "Collide", "Mean time (s)", "Least clearance (m)", "Stated collisions"
    )


def _report(
    name: str, one: Callable[[int], Flown], runs: float, least: float, seconds: float = math.inf
) -> None:
    flights: list[Flown] = on_all_cores(one, runs)
    times = [flight.seconds for flight in flights if flight.outcome is tgpi.Outcome.ARRIVED]
    mean = float(np.mean(times or math.inf))
    _table().row(
        *(name, f"{len(times)} of {len(flights)}"),
        sum(flight.outcome is tgpi.Outcome.COLLIDED for flight in flights),
        *(figure(mean), figure(min(flight.clearance for flight in flights), 2)),
        figure(sum(flight.hazard for flight in flights), 2),
        met=len(times) >= least * len(flights) and mean <= seconds,
    )


def forests(share: float) -> None:
    for name, row in FORESTS.items():
        _report(name, functools.partial(cross, row), row.runs * share, row.least, row.seconds)


def scenes(share: float) -> None:
    for name in SCENES:
        _report(name, functools.partial(_cross_scene, name), 20 * share, 1)


def mujoco(share: float) -> None:
    _report("SANDO's hard, scans from MuJoCo", _cross_in_mujoco, 10 * share, 1, HARD.seconds)


def ablation(share: float) -> None:
    """The same flights with a single route, which is mended when it is cut."""
    stormy = GUSTY._replace(keys={"simulator.gusts": 2.0})
    for name, row in {"SANDO's hard": HARD, "Gusts of 2 m/s^2": stormy, "12 m/s": FAST}.items():
        for ways, title in ((8, "several ways"), (1, "one way")):
            keys = row.keys | {"planner.max_classes": ways}
            _report(
                f"{name}, {title}",
                functools.partial(cross, row._replace(keys=keys)),
                40 * share,
                0,
            )


CRUISE = 17.0
"""Full speed where it is the range that limits it, and not the set speed, m/s."""


class _CutOff(tgpi.Controller):
    """Its scans end once the vehicle is at full speed, somewhere past `beyond` metres."""

    beyond, speed, is_cut = 0.0, 0.0, False

    def see(self, *scan: Any) -> None:
        if not self.is_cut:
            super().see(*scan)

    def command(self, state: Any, time: float, **options: Any) -> tgpi.Command:
        self.is_cut |= state[0] > self.beyond and math.hypot(*state[3:]) > 0.98 * self.speed
        return super().command(state, time, **options)


def _stops(row: Row, seed: int) -> bool:
    scenario = dataclasses.replace(forest(row, seed), time_limit=25)
    tree = tgpi.plan(scenario, seed)
    pilot = _CutOff(scenario, tree, seed)
    pilot.beyond, pilot.speed = np.random.default_rng(seed).uniform(10, 45), min(row.speed, CRUISE)
    flight = tgpi.simulate(scenario, tree, seed, controller=pilot)
    if flight.success and not pilot.is_cut:  # it never reached full speed there: try another
        return _stops(row, seed + 10_000)
    at_rest = np.linalg.norm(flight.states[-1, 3:6]) < 0.3
    is_blind = flight.commands[-1].status is tgpi.Status.BLIND
    return bool(flight.outcome is tgpi.Outcome.TIMED_OUT and at_rest and is_blind)


def cut_off(share: float) -> None:
    table = Table("The sensor is cut off at full speed", "At rest and blind, with no collision")
    rows = {"SANDO's hard, 5": HARD, "SANDO's easy, 12": FAST, "SANDO's easy, 20": FASTEST}
    for name, row in rows.items():
        stops = on_all_cores(functools.partial(_stops, row), 20 * share)
        table.row(f"{name} m/s", f"{sum(stops)} of {len(stops)}", met=all(stops))
