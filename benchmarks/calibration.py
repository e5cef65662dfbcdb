"""Is the risk that is stated true, under gusts and under a drifting position?"""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import tgpi
from benchmarks.common import Table, on_all_cores, run_parts
from tgpi.control.safety.risk import wilson_interval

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


def draw(points: Mapping[str, Sequence[tuple[float, float]]], runs: int, file: Path) -> None:
    """Each point is a stated risk, and the share of `runs` flights that collided."""
    picture = Figure(figsize=(5, 4.6), constrained_layout=True)
    axes = picture.add_subplot(xscale="log", yscale="log", xlim=(0.02, 0.5), ylim=(0.02, 0.5))
    axes.fill_between([0.01, 1], [0.005, 0.5], [0.02, 2], color="0.9", label="within a factor of 2")
    for kind, pairs in points.items():
        stated, seen = np.transpose(pairs)
        intervals = np.transpose([wilson_interval(share, runs) for share in seen])
        axes.errorbar(stated, seen, np.abs(intervals - seen), fmt="o", label=kind)
    ticks = (0.02, 0.05, 0.1, 0.2, 0.5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks, [f"{tick:.0%}" for tick in ticks])
        axis.set_ticks([], minor=True)
    axes.set(xlabel="command.risk before the corridor", ylabel="share of flights that collided")
    axes.legend(loc="upper left", frameon=False)
    file.parent.mkdir(exist_ok=True)
    picture.savefig(file, dpi=100)


def corridors(share: float) -> None:
    table = Table("Under", "Room (m)", "Stated", "Collided", "Ratio")
    runs, points = max(round(200 * share), 1), {kind: [] for kind in CORRIDORS}
    for kind, (_, rooms) in CORRIDORS.items():
        for room in rooms:
            flights = on_all_cores(functools.partial(pass_through, kind, room), runs)
            stated, seen = np.mean(flights, axis=0)
            ratio = stated / max(seen, 1e-9)
            met = not 0.02 <= seen <= 0.3 or 0.5 <= ratio <= 2
            table.row(kind, room, f"{stated:.1%}", f"{seen:.1%}", f"{ratio:.2f}", met=met)
            points[kind].append((stated, seen))
    draw(points, runs, Path("out/calibration.png"))


if __name__ == "__main__":
    run_parts(__doc__, {"corridors": corridors})
