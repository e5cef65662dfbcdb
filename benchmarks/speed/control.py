"""The speed of a control cycle."""

import functools
import time
from collections.abc import Callable

import numpy as np

import tgpi
from benchmarks.common import MIDTOWN, Table, have_midtown
from benchmarks.speed import peers
from benchmarks.speed.timing import in_turn, seconds, spread
from tgpi.simulation.flight import make_vehicle


def city(samples: int, threads: int = 1) -> tgpi.Scenario:
    """Eight classes of 100 steps."""
    settings = {"samples_per_class": samples, "horizon": 20, "threads": threads}
    return tgpi.load_scenario(
        "quadrotor_urban", {f"controller.{k}": v for k, v in settings.items()}
    )


def flier(scenario: tgpi.Scenario, cycles: int, log: list[np.ndarray]) -> Callable[[], float]:
    """Flies the first cycles of a flight, and returns the nanoseconds per rollout step.

    That is all of `command`, with the upkeep of routes, in every cycle but the very first.
    """
    tree, settings = tgpi.plan(scenario), scenario.controller

    def fly() -> float:
        controller, vehicle, spent, steps = (
            tgpi.Controller(scenario, tree),
            make_vehicle(scenario, 0),
            0.0,
            0,
        )
        for cycle in range(cycles + 1):
            state, began = vehicle.measure(), time.perf_counter()
            command = controller.command(state, cycle * settings.period)
            if cycle:
                spent, steps = spent + time.perf_counter() - began, steps + command.rollout_steps
            for control in command.controls:
                vehicle.apply(control, settings.time_step)
        log.append(vehicle.state)
        return 1e9 * spent / steps

    return fly


def against_mppi(_: float) -> None:
    def per_step(cycle: Callable[[], object]) -> float:
        return 1e9 * seconds(lambda: [cycle() for _ in range(5)]) / (5 * 2048 * 100)

    scenario = city(256)
    rivals = [peers.mppi(scenario, 2048, 100, compiled) for compiled in (False, True)]
    ours, *theirs = in_turn(
        9, flier(scenario, 25, []), *(functools.partial(per_step, r) for r in rivals)
    )
    table = Table("Controller", "ns per rollout step", "Times as long as tgpi", "Target")
    table.row("tgpi", spread(ours, 1), "", "")
    for name, cost in zip(("pytorch-mppi", "pytorch-mppi, compiled"), theirs, strict=True):
        table.row(
            name, spread(cost, 1), spread(cost / ours, 1), 10, met=np.median(cost / ours) >= 10
        )


def threads(_: float) -> None:
    table = Table("Batch", "Two threads against one", "Target", "Identical")
    for samples in (4096, 16_384):
        ends: list[np.ndarray] = []
        one, two = in_turn(15, *(flier(city(samples, count), 10, ends) for count in (1, 2)))
        same = all(np.array_equal(ends[0], end) for end in ends)
        met = same and np.median(one / two) >= 1.6
        table.row(
            f"8 x {samples:,} x 100", spread(one / two), 1.6, "yes" if same else "no", met=met
        )


def midtown(_: float) -> None:
    if have_midtown():
        scenario = tgpi.load_scenario(MIDTOWN)
        tree, target = tgpi.plan(scenario), 1e3 * scenario.controller.period / 40
        flights = [tgpi.simulate(scenario, tree, seed) for seed in range(6)][1:]
        cycles = 1e3 * np.concatenate([flight.cycle_seconds for flight in flights])
        middle, high, most = np.percentile(cycles, [50, 99, 100])
        table = Table("Cycles in `midtown`", "Median (ms)", "99th percentile", "Target", "Longest")
        table.row(
            len(cycles), f"{middle:.1f}", f"{high:.1f}", target, f"{most:.0f}", met=high < target
        )
