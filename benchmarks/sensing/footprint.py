"""What a long flight takes of the computer."""

import dataclasses
import time
from pathlib import Path

import numpy as np

import tgpi
from benchmarks.common import FIRST_SEED, Table, figure
from benchmarks.sensing.campaigns import FORESTS, forest
from tgpi.simulation.flight import make_scanner, make_vehicle
from tgpi.world.world import World


def endurance(share: float) -> None:
    """To and fro through MIGHTY's hard forest, on other lines each time, with one controller."""
    table, rng = (
        Table("Minutes flown", "Resident (MB)", "Remembered boxes", "Median cycle (ms)"),
        np.random.default_rng(FIRST_SEED),
    )
    scenario = forest(FORESTS["MIGHTY's hard, 305 m, 4 m/s"], FIRST_SEED + 1)
    world, vehicle = World.of(scenario.as_it_is()), make_vehicle(scenario, FIRST_SEED)
    scanner = make_scanner(scenario, world, FIRST_SEED)
    pilot, sizes, seconds = tgpi.Controller(scenario, tgpi.plan(scenario)), [], []
    for cycle in range(round(72_000 * share)):
        now, began = 0.05 * cycle, time.perf_counter()
        if scanner.is_due(now):
            scan = scanner.scan(vehicle.state, now)
            began = time.perf_counter()
            pilot.see(*scan)
        command = pilot.command(vehicle.measure(), now)
        seconds += [time.perf_counter() - began] * (cycle % 2 == 0)
        vehicle.heading = vehicle.heading if command.yaw is None else command.yaw
        if not world.is_free(vehicle.apply(command.controls[0], 0.05)[:, :3]).all():
            table.row(figure(now / 60), "collided", "", "", met=False)
            return
        if command.status is tgpi.Status.ARRIVED:
            x = 305 - scenario.goal.position[0]
            goal = dataclasses.replace(scenario.goal, position=(x, rng.uniform(-15, 15), 3))
            scenario = dataclasses.replace(scenario, start=scenario.goal.position, goal=goal)
            pilot.retarget(scenario, tgpi.plan(scenario))
        if (cycle + 1) % round(12_000 * share) == 0:
            sizes.append(int(Path("/proc/self/statm").read_text().split()[1]) // 256)
            cells = sizes[-1], len(pilot.remembered(10**7)), figure(np.median(seconds) * 1e3)
            table.row(round(now / 60), *cells, met=sizes[-1] <= 1.05 * sizes[0])
            seconds = []
