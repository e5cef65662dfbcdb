"""The speed of a control cycle."""

import contextlib
import functools
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import tgpi
from benchmarks.common import FIRST_SEED, MIDTOWN, Table, have_midtown
from benchmarks.speed import peers
from benchmarks.speed.timing import in_turn, seconds, spread
from tgpi.simulation.flight import make_vehicle
from tgpi.world.world import World

LONGEST_CYCLE = 20
"""ms."""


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


def against_mppi(share: float) -> None:
    def per_step(cycle: Callable[[], object]) -> float:
        return 1e9 * seconds(lambda: [cycle() for _ in range(5)]) / (5 * 2048 * 100)

    scenario = city(256)
    rivals = [peers.mppi(scenario, 2048, 100, compiled) for compiled in (False, True)]
    ours, *theirs = in_turn(
        max(round(9 * share), 1),
        flier(scenario, 25, []),
        *(functools.partial(per_step, r) for r in rivals),
    )
    table = Table("Controller", "ns per rollout step", "Times as long as tgpi", "Target")
    table.row("tgpi", spread(ours, 1), "", "")
    targets = {"pytorch-mppi": 25, "pytorch-mppi, compiled": 10}
    for (name, least), cost in zip(targets.items(), theirs, strict=True):
        ratio = cost / ours
        table.row(name, spread(cost, 1), spread(ratio, 1), least, met=np.median(ratio) >= least)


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


def midtown(share: float) -> None:
    """A first flight, which is not counted, loads the kernels."""
    if not have_midtown():
        return
    scenario = tgpi.load_scenario(MIDTOWN)
    tree, seeds = tgpi.plan(scenario), range(FIRST_SEED, FIRST_SEED + 1 + max(round(7 * share), 1))
    flights = [tgpi.simulate(scenario, tree, seed).cycle_seconds for seed in seeds][1:]
    changes = [_change_of_goal(scenario, tree, seed) for seed in seeds][1:]
    (making,) = in_turn(len(flights), lambda: seconds(lambda: tgpi.Controller(scenario, tree)))
    table = Table("In `midtown`", "ms", "Target")
    for name, each, most in (
        ("The median cycle", [np.median(f) for f in flights], None),
        ("The 99th percentile", [np.percentile(f, 99) for f in flights], 10),
        ("The first cycle", [f[0] for f in flights], LONGEST_CYCLE),
        ("The longest cycle of a flight", [f.max() for f in flights], LONGEST_CYCLE),
        ("`retarget` and the next cycle", [c[0] for c in changes], LONGEST_CYCLE),
        ("The longest of the 39 after that", [c[1:].max() for c in changes], LONGEST_CYCLE),
        ("Making the controller, before the flight", making, None),
    ):
        spent = 1e3 * np.array(each)
        table.row(name, spread(spent, 1), most or "", met=not most or spent.max() <= most)


def _change_of_goal(scenario: tgpi.Scenario, tree: tgpi.Tree, seed: int) -> np.ndarray:
    """The seconds of 40 cycles. After 20 s, the goal moves to a point at least as far off."""
    controller, vehicle = tgpi.Controller(scenario, tree, seed), make_vehicle(scenario, seed)
    settings, before = scenario.controller, round(20 / scenario.controller.period)

    def cycle(count: int) -> float:
        state, began = vehicle.measure(), time.perf_counter()
        controls = controller.command(state, count * settings.period).controls
        spent = time.perf_counter() - began
        for control in controls:
            vehicle.apply(control, settings.time_step)
        return spent

    for count in range(before):
        cycle(count)
    moved, new_tree = _far_goal(scenario, vehicle.state[:3], np.random.default_rng(seed))
    change = seconds(lambda: controller.retarget(moved, new_tree))
    spent = np.array([cycle(before + count) for count in range(40)])
    spent[0] += change
    return spent


def _far_goal(
    scenario: tgpi.Scenario, start: np.ndarray, rng: np.random.Generator
) -> tuple[tgpi.Scenario, tgpi.Tree]:
    world, least = World.of(scenario), np.linalg.norm(start - scenario.goal.position)
    while True:
        goal = rng.uniform(world.low, world.high)
        if np.linalg.norm(goal - start) >= least and world.is_free(goal):
            moved = replace(
                scenario, start=tuple(start), goal=replace(scenario.goal, position=tuple(goal))
            )
            with contextlib.suppress(tgpi.NoRouteError):  # a courtyard
                return moved, tgpi.plan(moved)
