"""The speed of planning, and how it grows with the city."""

import functools
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import tgpi
from benchmarks.common import MAPS, Table, in_own_process, peak_megabytes
from benchmarks.speed import peers
from benchmarks.speed.timing import in_turn, seconds, spread
from tgpi.planning.tree import extractor_of
from tgpi.world.world import World

OMPL = {"as it comes": True, "by radius": False}
"""Whether it takes the k nearest. Our tree serves any start, so neither has the heuristic, which
searches only the corridor from one. `benchmarks.speed.query` compares with that."""


def against_ompl(_: float) -> None:
    scenarios = [
        tgpi.load_scenario("drunk_spider", {"planner": {"samples": 20_000, "max_classes": classes}})
        for classes in (1, 2)
    ]
    found: dict[str, list[list[float]]] = {name: [] for name in OMPL}

    def ompl(name: str) -> float:
        spent, *length_and_reached = peers.fmt_star(scenarios[0], 20_000, OMPL[name], False)
        found[name].append(length_and_reached)
        return spent

    ours = (functools.partial(seconds, functools.partial(tgpi.plan, s)) for s in scenarios)
    times = in_turn(15, *(functools.partial(ompl, name) for name in OMPL), *ours)
    medians = np.array([np.median(rows, axis=0) for rows in found.values()])
    table = Table("Planner", "Seconds", "Route (m)", "Samples reached")
    for name, spent, (length, reached) in zip(OMPL, times, medians, strict=False):
        table.row(f"OMPL's FMT\\*, {name}", spread(spent, 3), f"{length:.3f}", round(reached))
    verdicts = []
    for scenario, spent, most in zip(scenarios, times[len(OMPL) :], (1, 1.5), strict=True):
        tree, name = tgpi.plan(scenario), f"tgpi, `max_classes` {scenario.planner.max_classes}"
        length, nodes = tree.routes(scenario.start)[0].length, extractor_of(tree).indexed.nodes
        table.row(name, spread(spent, 3), f"{length:.3f}", len(np.unique(nodes["vertex"])))
        ratios = spent / times[: len(OMPL)].min(axis=0)
        met = np.median(ratios) <= most and length <= 1.01 * medians[:, 0].min()
        verdicts.append(((name, spread(ratios), most), met))
    table = Table("Planner", "Against OMPL with no heuristic", "Target")
    for cells, met in verdicts:
        table.row(*cells, met=met)


def grid_city(side: int) -> tgpi.Scenario:
    """Blocks of 30 m, each with one building of a random size and height."""
    rng, size, obstacles = np.random.default_rng(0), 30.0 * side, []
    for corner in 30.0 * np.argwhere(np.ones((side, side))):
        box = [*(corner + rng.uniform(4, 10, 2)), *(corner + rng.uniform(20, 26, 2))]
        obstacles.append({"box": box, "height": rng.uniform(10, 90)})
    return tgpi.load_scenario(
        {
            "start": [30, 30, 15],
            "goal": {"position": [size - 30, size - 30, 15], "radius": 2},
            "noise": 0.3,
            "vehicle": {"speed": 4, "safety_distance": 2},
            "world": {"bounds": [0, 0, size, size], "altitude": [10, 40], "obstacles": obstacles},
        }
    )


def across_colliders(_: None) -> tgpi.Scenario:
    def between(start: Any, goal: Any) -> tgpi.Scenario:
        world = {"map": {"file": MAPS / "colliders" / "colliders.csv"}}
        return tgpi.load_scenario({"start": start, "goal": {"position": goal}, "world": world})

    world = World.of(between([0, 0, 15], [0, 0, 15]))
    return between(*(world.nearest_free([*c, 15]) for c in (world.low[:2] + 5, world.high[:2] - 5)))


def _plan(make: Callable[[Any], tgpi.Scenario], argument: Any) -> tuple[float, int]:
    tgpi.plan(toy := grid_city(3)).routes(toy.start)
    scenario, began = make(argument), time.perf_counter()
    tgpi.plan(scenario).routes(scenario.start)
    return time.perf_counter() - began, peak_megabytes()


def planning(make: Callable[[Any], tgpi.Scenario], *arguments: Any) -> np.ndarray:
    """(arguments, 2, rounds): seconds to the routes and peak megabytes, from fresh processes."""
    rounds = [[in_own_process(_plan, make, argument) for argument in arguments] for _ in range(5)]
    return np.moveaxis(rounds, 0, -1)


def cycle_timer(scenario: tgpi.Scenario) -> Callable[[], Any]:
    """Flies for 80 s, and returns the median and the mean cycle after the first, in ms."""
    tree, scenario = tgpi.plan(scenario), replace(scenario, time_limit=80)

    def fly() -> tuple[float, float]:
        cycles = 1e3 * np.array(tgpi.simulate(scenario, tree).cycle_seconds[1:])
        return np.median(cycles), cycles.mean()

    return fly


def scale(_: float) -> None:
    sides = 25, 79
    plans = planning(grid_city, *sides)
    medians, means = in_turn(15, *(cycle_timer(grid_city(side)) for side in sides))
    table = Table("Buildings", *(side**2 for side in sides), "Ratio", "Target")
    for name, (small, large), most in (
        ("Plan (s)", plans[:, 0], 15),
        ("Peak memory (MB)", plans[:, 1], 15),
        ("Median cycle (ms)", medians, 1.5),
        ("Mean cycle (ms)", means, 1.5),
    ):
        figures = (f"{np.median(values):.3g}" for values in (small, large))
        table.row(name, *figures, spread(large / small), most, met=np.median(large / small) <= most)


def colliders(_: float) -> None:
    if (MAPS / "colliders").exists():
        ((spent, megabytes),) = planning(across_colliders, None)
        table = Table("Map", "Plan (s)", "Target", "Peak memory (MB)", "Target")
        met = np.median(spent) <= 5 and megabytes.max() <= 1000
        table.row("`colliders.csv`", spread(spent), 5, round(megabytes.max()), 1000, met=met)
