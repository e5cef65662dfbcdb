"""Planning among very many walls: a maze of 512 by 512 cells, with corridors one cell wide."""

import tempfile
import time
from pathlib import Path

import numpy as np

import tgpi
from benchmarks.common import FIRST_SEED, Table, in_own_process, peak_megabytes
from benchmarks.speed.timing import spread

SIDE, TARGET = 512, 15
STEPS = ((0, 2), (2, 0), (0, -2), (-2, 0))


def maze(side: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The blocked cells, and the steps from cell (1, 1) to each other. One way joins any two."""
    rng, steps, stack = np.random.default_rng(seed), np.full((side, side), -1), [(1, 1)]
    steps[1, 1] = 0
    while stack:
        # Now and then it digs on from an older cell, which keeps ways to a few thousand cells.
        at = rng.integers(len(stack)) if rng.random() < 0.03 else -1
        i, j = stack[at]
        ahead = [(i + a, j + b) for a, b in STEPS if 0 < i + a < side and 0 < j + b < side]
        if not (ahead := [cell for cell in ahead if steps[cell] < 0]):
            del stack[at]
            continue
        stack.append(cell := ahead[rng.integers(len(ahead))])
        steps[(i + cell[0]) // 2, (j + cell[1]) // 2] = steps[i, j] + 1
        steps[cell] = steps[i, j] + 2
    return steps < 0, steps


def write_problem(folder: Path, side: int, seed: int) -> tuple[Path, int]:
    """A Moving AI map and its longest problem from a corner; and the length of that on the grid."""
    blocked, steps = maze(side, seed)
    rows = "\n".join(map("".join, np.where(blocked, "@", ".")))
    (folder / "maze.map").write_text(f"type octile\nheight {side}\nwidth {side}\nmap\n{rows}\n")
    (y, x), length = np.unravel_index(steps.argmax(), steps.shape), int(steps.max())
    problem = folder / "maze.map.scen"
    problem.write_text(f"version 1\n0 maze.map {side} {side} 1 1 {x} {y} {length}\n")
    return problem, length


def _plan(problem: Path) -> tuple[float, int, float]:
    with tempfile.TemporaryDirectory() as folder:  # a small one loads the kernels
        for path in (write_problem(Path(folder), 64, 0)[0], problem):
            scenario = tgpi.load_scenario({"world": {"map": {"file": path}}})
            began = time.perf_counter()
            route = tgpi.plan(scenario, FIRST_SEED).routes(scenario.start)[0]
    return time.perf_counter() - began, peak_megabytes(), route.length


def plan(share: float) -> None:
    """From the loaded scenario to its route, with all defaults, in fresh processes."""
    with tempfile.TemporaryDirectory() as folder:
        problem, on_grid = write_problem(Path(folder), SIDE, FIRST_SEED)
        rounds = [in_own_process(_plan, problem) for _ in range(max(round(5 * share), 1))]
    spent, megabytes, lengths = np.transpose(rounds)
    table = Table("Map", "Plan (s)", "Target", "Peak memory (MB)", "Route (m)", "On the grid (m)")
    cells = spread(spent, 1), TARGET, round(megabytes.max()), f"{lengths.max():.0f}", on_grid
    met = np.median(spent) <= TARGET and lengths.max() <= on_grid
    table.row(f"A maze of {SIDE}² cells", *cells, met=met)
