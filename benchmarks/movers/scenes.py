"""SANDO's moving obstacles, and real crowds."""

import math
import random
from typing import Any

import numpy as np

import tgpi
from benchmarks.common import MAPS
from benchmarks.sensing.forests import VEHICLE, trip

TRACKS = MAPS.parent / "tracks"
CROWDS = {
    "street": ("ucy_zara01_obsmat.txt", [1, 2, 3, 5], 360, [-0.5, 2], [-0.5, 24], 9),
    "street, from side to side": ("ucy_zara01_obsmat.txt", [1, 2, 3, 5], 360, [-8, 13], [7, 13], 6),
    "square": ("ucy_students003.txt", [1, 2, 3, 4], 216, [-3, 6.8], [18.5, 6.8], 8),
}
"""The file, its columns and its seconds; the ends of a trip; and half the fence's width."""


def sando(
    count: int, seed: int, sensor: dict[str, Any], given: bool, is_fenced: bool = True
) -> tgpi.Scenario:
    """Drawn in SANDO's own order. Where no tracks are given, half the bars lie along x."""
    rng, moving = random.Random(seed), int(0.65 * count)
    pillars, start_time = math.ceil(0.35 * (count - moving)), random.Random(-seed).uniform(0, 1000)
    movers, obstacles, bars = [], [], count - moving - pillars
    for i in range(count):
        x, y, z = rng.uniform(5, 100), rng.uniform(-6, 6), rng.uniform(0.5, 4.5)
        if i < moving:
            knot = [*(rng.uniform(2, 4) for _ in range(3)), rng.uniform(0, 3), rng.uniform(4, 6)]
            movers.append(
                {"position": [x, y, z], "knot": knot, "start_time": start_time, "given": given}
            )
        elif i < moving + pillars:
            obstacles.append({"box": [x - 0.2, y - 0.2, x + 0.2, y + 0.2], "height": 4})
        else:
            dx, dy = (0.2, 2) if given or i - moving - pillars < bars // 2 else (2, 0.2)
            obstacles.append(
                {"box": [x - dx, y - dy, x + dx, y + dy], "base": z - 0.2, "height": z + 0.2}
            )
    keys: dict[str, Any] = {"simulator.movers": movers}
    if is_fenced:
        keys |= {"world.bounds": [-5, -6, 110, 6], "world.altitude": [0.5, 5.5]}
    return tgpi.load_scenario(trip("sando_easy", {"obstacles": obstacles}, sensor, 5), keys)


def crowd(name: str, seed: int) -> tgpi.Scenario:
    """People are boxes of 0.5 by 0.5 by 1.8 m. Trips go either way, at any time of the record."""
    file, columns, seconds, *ends, width = CROWDS[name]
    rng, along = np.random.default_rng(seed), int(ends[0][0] == ends[1][0])
    start, goal = np.array(ends[:: rng.choice([1, -1])], float)
    start[1 - along] += rng.uniform(-3, 3)
    goal[1 - along] += rng.uniform(-3, 3)
    reach = np.array([width, 2] if along else [2, width])
    people = {"file": TRACKS / file, "columns": columns, "time_unit": 0.04, "position": [0, 0, 0.9]}
    people |= {"size": [0.5, 0.5, 1.8], "start_time": rng.uniform(0, seconds - 30)}
    return tgpi.load_scenario(
        {
            "start": [*start, 1.5],
            "goal": {"position": [*goal, 1.5], "radius": 0.5},
            "time_limit": 60,
            "vehicle": VEHICLE | {"speed": 2},
            "world": {"bounds": [*(ends[0] - reach), *(ends[1] + reach)], "altitude": [1, 1.95]},
            "simulator": {"movers": [people]},
        }
    )


def swarm(
    seed: int, slowness: float = 2.5, sensor: dict[str, Any] | None = None, **keys: Any
) -> tgpi.Scenario:
    """30 cubes on knots, by default twice as fast as SANDO's, in a tunnel of 30 by 6 by 3 m."""
    rng = np.random.default_rng(seed)
    movers = [
        {
            "position": rng.uniform([6, -3, 1], [27, 3, 4]),
            "knot": [*rng.uniform(2, 4, 3), rng.uniform(0, 3), slowness * rng.uniform(0.8, 1.2)],
            "start_time": rng.uniform(0, 100),
        }
        for _ in range(30)
    ]
    data = trip("sando_easy", {}, sensor, 5) | {"goal": {"position": [33, 0, 2], "radius": 0.5}}
    data |= {"world": {"bounds": [-2, -3, 35, 3], "altitude": [1, 4]}, "time_limit": 30}
    return tgpi.load_scenario(data | {"simulator": {"movers": movers}}, keys)
