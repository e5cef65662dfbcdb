"""The grids (`.map`) and the problems (`.scen`) of the Moving AI benchmarks."""

import logging
import math
import os
import re
import reprlib
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from tgpi.arrays import Bools
from tgpi.errors import TgpiError
from tgpi.files import find_file, read_text
from tgpi.maps.checks import check_limit, number, within
from tgpi.maps.grid import MAX_CELLS, grid_prisms
from tgpi.maps.map import Map
from tgpi.scenario.world import MapSettings

MAX_BYTES = 80 * 2**20
MAX_LINES = 100_000
FREE, BLOCKED = ".GS", "@OTW"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GridProblem:
    """One line of a `.scen` file, in cells. Positions are centres, from the lower left corner."""

    map_name: str
    size: tuple[float, float]
    start: tuple[float, float]
    goal: tuple[float, float]
    optimal_length: float
    """By steps to any of the eight neighbours."""


def read_grid(path: Path, settings: MapSettings) -> Map:
    """Read a `.map`. Its cells are `settings.resolution` wide."""
    lines, size = _lines(path), settings.resolution
    with within(path):
        blocked = _blocked_cells(lines)[::-1]
        prisms = grid_prisms(
            blocked, lambda cells: cells * size, settings.default_height or math.inf
        )
    rows, columns = blocked.shape
    return Map(tuple(prisms), (0.0, 0.0, columns * size, rows * size), grain=size)


def read_problem(path: Path, settings: MapSettings) -> Map:
    """Read the map that a `.scen` names, with the ends of one of its problems."""
    problems, size = read_problems(path), settings.resolution
    lengths = [problem.optimal_length for problem in problems]
    chosen = settings.problem or 1 + lengths.index(max(lengths))
    if chosen > len(problems):
        raise TgpiError(f"{path}: there is no problem {chosen}; it has 1 to {len(problems)}")
    problem = problems[chosen - 1]
    name = PureWindowsPath(problem.map_name)
    files = [find_file(path.parent, n) for n in (name.as_posix(), name.name, path.stem)]
    file = next(filter(os.path.isfile, files), files[1])
    if file not in files[:2]:
        log.warning("%s: there is no %s, so %s is read in its place", path, name.name, file.name)
    with within(f"{path}: problem {chosen}"):
        grid = read_grid(file, settings)
        if not np.allclose(grid.bounds[2:], np.multiply(problem.size, size)):
            raise TgpiError("it is for a map of {:g} by {:g} cells".format(*problem.size))
    log.info(
        "%s: problem %d of %d, with a published length of %.2f m",
        *(path, chosen, len(problems), problem.optimal_length * size),
    )
    start, goal = ((x * size, y * size) for x, y in (problem.start, problem.goal))
    return replace(grid, ends=(start, goal))


def read_problems(path: Path) -> list[GridProblem]:
    """Read all problems of a `.scen`."""
    problems = []
    for line_number, line in _lines(path):
        if not line.lower().startswith("version"):
            with within(f"{path}: line {line_number}"):
                problems.append(_problem(line))
    if not problems:
        raise TgpiError(f"{path}: holds no problems")
    return problems


def _lines(path: Path) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    text = read_text(path, MAX_BYTES)
    with within(path):
        check_limit(text.count("\n"), MAX_LINES, "lines")
    lines = map(str.strip, text.split("\n"))
    return [(i, line) for i, line in enumerate(lines, start=1) if line]


def _problem(line: str) -> GridProblem:
    head, *fields = line.rsplit(maxsplit=7)
    if len(fields) != 7 or len(named := head.split(maxsplit=1)) != 2:
        raise TgpiError("needs bucket, map, width, height, start x and y, goal x and y, and length")
    width, height, x0, y0, x1, y1, length = map(number, fields)
    if not (0 <= x0 < width and 0 <= x1 < width and 0 <= y0 < height and 0 <= y1 < height):
        raise TgpiError("the start or the goal is off the map")
    start, goal = (x0 + 0.5, height - y0 - 0.5), (x1 + 0.5, height - y1 - 0.5)
    return GridProblem(named[1], (width, height), start, goal, length)


def _blocked_cells(lines: list[tuple[int, str]]) -> Bools:
    """(rows, columns), from the top down."""
    head = [line[:100].lower() for _, line in lines[:8]]
    header = head[: head.index("map") + 1] if "map" in head else []
    sizes = dict(re.findall(r"(?m)^(height|width)\s+([1-9]\d*)$", "\n".join(header)))
    if len(sizes) != 2:
        raise TgpiError(
            "a Moving AI map begins with 'type octile', 'height H', 'width W' and 'map'"
        )
    height, width, rows = int(sizes["height"]), int(sizes["width"]), lines[len(header) :]
    check_limit(height * width, MAX_CELLS, "cells")
    if len(rows) != height:
        raise TgpiError(f"has {len(rows)} rows, but its header says {height}")
    for line_number, row in rows:
        if len(row) != width:
            raise TgpiError(f"line {line_number}: has {len(row)} cells, but the width is {width}")
        if strange := re.search(f"[^{FREE}{BLOCKED}]", row):
            raise TgpiError(
                f"line {line_number}: {reprlib.repr(strange[0])} is no terrain; "
                f"use one of {FREE} for free and {BLOCKED} for blocked"
            )
    is_blocked = np.array([chr(code) in BLOCKED for code in range(128)])
    cells = np.frombuffer("".join(row for _, row in rows).encode(), np.uint8)
    return is_blocked[cells].reshape(height, width)
