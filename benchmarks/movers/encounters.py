"""Flights with a loop of their own: several vehicles at once, and one that stays at its goal."""

import functools
import itertools
import math

import numpy as np

import tgpi
from benchmarks.common import Table, figure, on_all_cores
from benchmarks.sensing.forests import D435, MID360, VEHICLE
from tgpi.simulation.flight import make_scanner, make_vehicle
from tgpi.simulation.movers import gaps_to_boxes
from tgpi.simulation.surroundings import Surroundings
from tgpi.world.world import World

PERIOD = 0.05
BODY = np.array([0.5, 0.5, 0.25])
RADIUS = 10.0


def _scenario(start: list[float], goal: list[float], speed: float, **keys: object) -> tgpi.Scenario:
    data = {
        "start": start,
        "goal": {"position": goal, "radius": 0.5},
        "vehicle": VEHICLE | {"speed": speed},
    }
    data["world"] = {"bounds": [-15, -15, 15, 15], "altitude": [0.5, 6]}
    return tgpi.load_scenario(
        data | {"controller": {"time_step": PERIOD, "tape_steps": 1, "routes": "fast"}}, keys
    )


def swap(seed: int, count: int = 8) -> tuple[float, float]:
    """The seconds until all have arrived, or infinity, and the least clearance of any.

    The trees are on the map. Each hears the others ten times a second, a cycle late.
    """
    rng, trees = np.random.default_rng(seed), np.empty((0, 2))
    while len(trees) < 12:
        tree = rng.uniform(-7, 7, 2)
        if math.hypot(*tree) < 7.5 and (np.linalg.norm(trees - tree, axis=1) > 2.5).all():
            trees = np.vstack([trees, tree])
    obstacles = [{"circle": [*tree, 0.4], "height": 8} for tree in trees]
    ends = [
        [RADIUS * math.cos(a), RADIUS * math.sin(a), 2] for a in np.arange(count) * math.tau / count
    ]
    scenarios = [
        _scenario(end, [-end[0], -end[1], 2], 3, **{"world.obstacles": obstacles}) for end in ends
    ]
    seeds = range(seed * count, (seed + 1) * count)
    pilots = [tgpi.Controller(s, tgpi.plan(s, n), n) for s, n in zip(scenarios, seeds, strict=True)]
    vehicles = list(map(make_vehicle, scenarios, seeds))
    world, least, told = World.of(scenarios[0]), math.inf, []
    for cycle in range(round(40 / PERIOD)):
        time, said = cycle * PERIOD, []
        for i, (pilot, vehicle) in enumerate(zip(pilots, vehicles, strict=True)):
            if cycle % 2:
                pilot.expect(told[:i] + told[i + 1 :], time - PERIOD)
            command = pilot.command(vehicle.measure(), time)
            said.append(tgpi.Mover(str(i), vehicle.state[:3].copy(), BODY, route=command.intent))
            vehicle.apply(command.controls[0], PERIOD)
        told, places = said, np.array([vehicle.state[:3] for vehicle in vehicles])
        gaps = [gaps_to_boxes(a, b, BODY) for a, b in itertools.combinations(places, 2)]
        least = min(least, *gaps, world.clearance(places).min())
        if all(
            math.dist(p, s.goal.position) <= 0.5 for p, s in zip(places, scenarios, strict=True)
        ):
            return time, least
    return math.inf, least


def hover(seed: int, source: str) -> float:
    """The least clearance from a box of 0.5 m that comes straight at the vehicle at 3 m/s."""
    rng, sensor = (
        np.random.default_rng(seed),
        {"given": None, "Mid-360": {"model": "mid360", "range": MID360["range"]}, "D435": D435}[
            source
        ],
    )
    bearing = rng.uniform(-0.6, 0.6) if source == "D435" else rng.uniform(-math.pi, math.pi)
    slope = rng.uniform(0, 0.3)
    way = np.array(
        [math.cos(bearing) * math.cos(slope), math.sin(bearing) * math.cos(slope), math.sin(slope)]
    )
    box = {"position": (0, 0, 3) + 15 * way, "velocity": -3 * way, "size": [0.5] * 3}
    scenario = _scenario([0, 0, 3], [0, 0, 3], 5, sensor=sensor, **{"simulator.movers": [box]})
    pilot, vehicle = (
        tgpi.Controller(scenario, tgpi.plan(scenario, seed), seed),
        make_vehicle(scenario, seed),
    )
    surroundings, least = (
        Surroundings(scenario, make_scanner(scenario, World.of(scenario), seed)),
        math.inf,
    )
    assert surroundings.movers
    for time in np.arange(0, 15, PERIOD):
        surroundings.show(pilot, vehicle, time, is_cycle=True)
        command = pilot.command(vehicle.measure(), time)
        vehicle.heading = vehicle.heading if command.yaw is None else command.yaw
        passed = vehicle.apply(command.controls[0], PERIOD)[:, :3]
        least = min(least, surroundings.movers.clearances(passed, time, time + PERIOD).min())
    return least if command.status is tgpi.Status.ARRIVED else 0.0


def swaps(share: float) -> None:
    seconds, gaps = np.array(on_all_cores(swap, 50 * share)).T
    good = np.isfinite(seconds) & (gaps > VEHICLE["safety_distance"])
    table = Table(
        "Eight vehicles", "All arrive with no collision", "Mean time (s)", "Least clearance (m)"
    )
    cells = f"{good.sum()} of {len(good)}", figure(seconds[good].mean()), figure(gaps.min(), 2)
    table.row("Across a circle of 20 m, among 12 trees", *cells, met=good.all())


def dodges(share: float) -> None:
    table = Table(
        "A box comes at a hovering vehicle", "Dodged, and back at the goal", "Least clearance (m)"
    )
    for source in ("given", "Mid-360", "D435"):
        gaps = np.array(on_all_cores(functools.partial(hover, source=source), 50 * share))
        good = gaps > VEHICLE["safety_distance"]
        table.row(source, f"{good.sum()} of {len(good)}", figure(gaps.min(), 2), met=good.all())
