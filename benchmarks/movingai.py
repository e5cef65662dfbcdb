"""The longest Moving AI problems against their published lengths: python -m benchmarks.movingai"""

import argparse
import logging
import sys
from pathlib import Path

import numpy as np
from shapely.geometry import LineString, box
from shapely.ops import unary_union
from shapely.prepared import prep

import tgpi
from benchmarks.common import MAPS, Table
from tgpi.maps.movingai import read_problems

TARGET = 1.02


def blocked_area(path: Path) -> object:
    """The blocked cells of a `.map`, worked out with none of the reader's code."""
    rows, strips = path.read_text().split()[7:], []
    for y, row in enumerate(reversed(rows)):
        edges = np.flatnonzero(np.diff([0, *(cell not in ".GS" for cell in row), 0]))
        strips += [box(left, y, right, y + 1) for left, right in edges.reshape(-1, 2)]
    return prep(unary_union(strips))


def solve(path: Path, count: int, seed: int) -> tuple[list[float], int]:
    """Shortest over published length for each of the longest problems, and the routes that cut."""
    problems, blocked = read_problems(path), blocked_area(path.with_suffix(""))
    ratios, cuts = [], 0
    for index in np.argsort([-p.optimal_length for p in problems], kind="stable")[:count]:
        scenario = tgpi.load_scenario(
            {"world": {"map": {"file": path, "problem": index + 1}}},
            {"noise": 0, "vehicle.safety_distance": 0},
        )
        try:
            routes = tgpi.plan(scenario, seed).routes(scenario.start)
        except tgpi.NoRouteError:
            continue
        ratios.append(routes[0].length / problems[index].optimal_length)
        cuts += sum(blocked.intersects(LineString(route.points)) for route in routes)
    return ratios, cuts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=50, help="per map; default 50")
    parser.add_argument("--seed", type=int, default=0)
    arguments, paths = parser.parse_args(), sorted(MAPS.rglob("*.scen"))
    if not paths:
        sys.exit(f"no .scen files in {MAPS}; set TGPI_MAPS to a folder of maps")
    logging.disable(logging.WARNING)
    header = ["Map", "Solved", f"Within {TARGET}", "Mean ratio", "Worst ratio"]
    table = Table(*header, "Routes that touch a blocked cell")
    for path in paths:
        ratios, cuts = solve(path, arguments.problems, arguments.seed)
        within = sum(ratio <= TARGET for ratio in ratios)
        spread = [f"{f(ratios or [np.nan]):.4f}" for f in (np.mean, np.max)]
        met = within == arguments.problems and not cuts
        table.row(path.stem.removesuffix(".map"), len(ratios), within, *spread, cuts, met=met)
    Table.exit()


if __name__ == "__main__":
    main()
