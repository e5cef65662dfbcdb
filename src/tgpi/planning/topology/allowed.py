"""The paper's allowed set of signatures: an open interval of winding for each hole."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, in_3d
from tgpi.jit import leaf
from tgpi.planning.topology.holes import Holes
from tgpi.planning.topology.signatures import (
    Place,
    Rays,
    Tally,
    count_path,
    locate,
    new_tally,
    touch,
    winding,
)
from tgpi.scenario.planner import Side
from tgpi.scenario.settings import Scenario


class Allowed(NamedTuple):
    """Limits on H by ray, in turns."""

    low: Floats
    high: Floats
    tight: Ints
    """The rays whose limits can be broken without crossing them."""
    safe_turn: float
    """A way within this angle round the goal breaks no limit at a hole nearer the goal than it."""


def allowed_set(scenario: Scenario, holes: Holes, rays: Rays) -> Allowed:
    """Combine `h_limit` with the allowed and blocked sides."""
    settings = scenario.planner
    high = np.full(len(rays.keys), settings.h_limit)
    low, start = -high, locate(rays, tuple(in_3d(scenario.start)))
    wanted: dict[int, bool] = {}
    for name, sides in (("allowed", settings.allowed), ("blocked", settings.blocked)):
        for i, side in enumerate(sides):
            key = f"planner.{name}[{i}]"
            ray = rays.holes.tolist().index(_hole(scenario, holes, side, key))
            on_left = (side.side == "left") == (name == "allowed")
            if wanted.setdefault(ray, on_left) != on_left:
                raise scenario.error(key, "leaves neither side of this obstacle; remove one entry")
            # From the start, H is `right` on one side and `right - 1` on the other. Every node
            # is tested, and H is near zero by the goal, so cut halfway to the unwanted value.
            right = winding(rays, ray, start, 0) % 1
            if on_left:
                high[ray] = min(high[ray], max(right / 2, 0.01))
            else:
                low[ray] = max(low[ray], min((right - 1) / 2, -0.01))
    tight = np.flatnonzero((low >= -0.5) | (high <= 0.5))
    # Such a hole sees the way at least (pi - turn) / 2 from the goal, which H falls short of 1 by.
    safe_turn = 3.1 - 4 * math.pi * (1 - settings.h_limit)
    return Allowed(low, high, tight, 0.0 if len(tight) or settings.h_limit > 1 else safe_turn)


def unlimited(rays: Rays) -> Allowed:
    """The set that allows every way, as for a search that is not rooted in the goal."""
    high = np.full(len(rays.keys), math.inf)
    return Allowed(-high, high, np.empty(0, np.int64), math.inf)


def admits_path(allowed: Allowed, rays: Rays, path: Floats) -> bool:
    """Whether an (n, 3) path to the goal is allowed at its start."""
    count_path(rays, path, tally := new_tally(rays))
    return admits(allowed, rays, locate(rays, tuple(path[0])), tally)


def _hole(scenario: Scenario, holes: Holes, side: Side, key: str) -> int:
    point, obstacles = side.at, scenario.world.obstacles
    if side.obstacle is not None:
        if side.obstacle >= len(obstacles):
            raise scenario.error(f"{key}.obstacle", f"there are only {len(obstacles)} obstacles")
        point = obstacles[side.obstacle].prism().rings[0][0]
    hole = holes.index_at(point)
    if hole is None:
        raise scenario.error(
            key,
            "names no obstacle with two sides; choose one that stands clear of the fence "
            "and blocks the whole altitude band",
        )
    return hole


@leaf
def admits(allowed: Allowed, rays: Rays, p: Place, tally: Tally) -> bool:
    """Whether a path from p to the goal with these crossings is allowed. Empties the tally."""
    for ray in allowed.tight:
        touch(tally, ray)
    admitted = True
    for i in range(tally.size[0]):
        ray = tally.touched[i]
        admitted &= allowed.low[ray] < winding(rays, ray, p, tally.counts[ray]) < allowed.high[ray]
        tally.counts[ray], tally.listed[ray] = 0, False
    tally.size[0] = 0
    return admitted
