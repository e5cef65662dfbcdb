"""H-signatures as exact integers.

Each hole casts a ray from its representative point straight away from the goal. A path's
signature counts its signed crossings of each ray, anticlockwise positive. No straight line to the
goal crosses a ray, so all goal samples share one frame, and the paper's angle integral of a path
from x to the goal is

    H = crossings + (the angle that x and the goal subtend at the hole) / 2 pi.

The holes that can be passed over or under are `Lines`, and come last in a signature.

The search carries a *key* in place of the vector: the sum of a random number per crossing.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point, in_3d
from tgpi.jit import inlined, kernel, leaf
from tgpi.planning.topology.lines import NO_LINES, Lines, cross_lines, pass_lines
from tgpi.world.vectors import row, set_row

Place = tuple[float, float, float]
"""x and y from the goal, and the bearing from the goal."""


class Rays(NamedTuple):
    """One ray per hole, in order of bearing."""

    goal: tuple[float, float]
    offsets: Floats
    """(n, 2): each representative point, from the goal."""
    bearings: Floats
    keys: Ints
    holes: Ints
    """(n,): the hole of each ray, which is its place in a signature."""
    lines: Lines = NO_LINES
    """The search leaves these out: they are drawn once it has shown which ways there are."""


class Tally(NamedTuple):
    """Crossings by ray, with a list of the rays touched so that the rest are never visited."""

    counts: Ints
    listed: Bools
    touched: Ints
    size: Ints


def cast_rays(points: Floats, goal: Any) -> Rays:
    """The rays of the holes at (n, 2) `points`."""
    offsets = points - goal[:2]
    bearings = np.array([math.atan2(y, x) for x, y in offsets])
    order = np.argsort(bearings, kind="stable")
    # Every process draws the same keys. They are small enough that no sum overflows.
    keys = np.random.default_rng(0).integers(-(2**52), 2**52, len(points), dtype=np.int64)
    return Rays((goal[0], goal[1]), offsets[order], bearings[order], keys[order], order)


def new_tally(rays: Rays) -> Tally:
    n = len(rays.keys)
    return Tally(
        np.zeros(n, np.int64), np.zeros(n, bool), np.zeros(n, np.int64), np.zeros(1, np.int64)
    )


def signature(rays: Rays, points: Floats) -> Ints:
    """The signed crossings of a polyline, by hole."""
    tally, by_hole = new_tally(rays), np.empty(len(rays.keys), np.int64)
    count_path(rays, path := in_3d(points), tally)
    by_hole[rays.holes] = tally.counts
    return np.concatenate([by_hole, pass_lines(rays.lines, path).crossings])


def key_of(rays: Rays, crossings: Ints) -> int:
    """The key of a signature."""
    return int(crossings[rays.holes] @ rays.keys + crossings[len(rays.keys) :] @ rays.lines.keys)


@leaf
def segment_key(rays: Rays, a: Point, b: Point) -> int:
    """The key of segment ab, for the rays and the lines."""
    return cross(rays, locate(rays, a), locate(rays, b)) + cross_lines(rays.lines, a, b)


@leaf
def count_path(rays: Rays, points: Floats, tally: Tally) -> None:
    """Add the crossings of the rays by (n, 3) points."""
    for i in range(len(points) - 1):
        p, q = locate(rays, row(points, i)), locate(rays, row(points, i + 1))
        count_crossings(rays, p, q, -1.0, tally)


@leaf
def locate(rays: Rays, p: Point) -> Place:
    x, y = p[0] - rays.goal[0], p[1] - rays.goal[1]
    return (x, y, math.atan2(y, x))


@kernel
def locate_all(rays: Rays, points: Floats) -> Floats:
    """The `Place` of each of (n, 3) points."""
    places = np.empty((len(points), 3))
    for i in range(len(points)):
        set_row(places, i, locate(rays, row(points, i)))
    return places


@inlined
def _rays_up_to(rays: Rays, bearing: float) -> int:
    """How many rays have at most this bearing, by a bisection with no branch."""
    low, left = 0, len(rays.bearings)
    while left > 1:
        low += left // 2 * (rays.bearings[low + left // 2 - 1] <= bearing)
        left -= left // 2
    return low + (left > 0 and rays.bearings[low] <= bearing)


@leaf
def cross(rays: Rays, p: Place, q: Place) -> int:
    """The key of segment pq, for the rays alone."""
    return cross_ranked(rays, p, q, (_rays_up_to(rays, p[2]), _rays_up_to(rays, q[2])))


@inlined
def cross_ranked(rays: Rays, p: Place, q: Place, ranks: tuple[int, int]) -> int:
    """`cross`, given how many rays have at most the bearing of each end."""
    sign, a, b, first, end = _sweep(rays, p, q, ranks)
    n, key = len(rays.keys), 0
    for swept in range(first, end):
        ray = swept - n * (swept >= n)
        key += _is_crossed(rays, ray, a, b) * rays.keys[ray]
    return sign * key


@leaf
def count_crossings(rays: Rays, p: Place, q: Place, beyond: float, tally: Tally) -> None:
    """Add the crossings of segment pq, for the holes farther than `beyond` from the goal."""
    ranks, n = (_rays_up_to(rays, p[2]), _rays_up_to(rays, q[2])), len(rays.keys)
    sign, a, b, first, end = _sweep(rays, p, q, ranks)
    # Squared distances from the goal. A ray that begins farther out than both ends is not crossed.
    least = beyond * abs(beyond)
    most = (1 + 1e-9) * max(p[0] ** 2 + p[1] ** 2, q[0] ** 2 + q[1] ** 2)
    for swept in range(first, end):
        ray = swept - n * (swept >= n)
        square = rays.offsets[ray, 0] ** 2 + rays.offsets[ray, 1] ** 2
        if min(square - least, most - square) > 0 and _is_crossed(rays, ray, a, b):
            tally.counts[ray] += sign
            touch(tally, ray)


@inlined
def _sweep(
    rays: Rays, p: Place, q: Place, ranks: tuple[int, int]
) -> tuple[int, Place, Place, int, int]:
    """The sense of pq round the goal, its ends in anticlockwise order, and the rays between."""
    if (q[2] > p[2]) == (abs(q[2] - p[2]) <= math.pi):
        return 1, p, q, ranks[0], ranks[1] + len(rays.keys) * (q[2] < p[2])
    return -1, q, p, ranks[1], ranks[0] + len(rays.keys) * (p[2] < q[2])


@inlined
def _is_crossed(rays: Rays, ray: int, a: Place, b: Place) -> bool:
    """Whether segment ab, which passes the ray's bearing, does so beyond its hole."""
    x, y = rays.offsets[ray, 0], rays.offsets[ray, 1]
    side_a, side_b = x * a[1] - y * a[0], x * b[1] - y * b[0]
    t = 0.0 if side_a == side_b else min(max(side_a / (side_a - side_b), 0.0), 1.0)
    return x * (a[0] + t * (b[0] - a[0]) - x) + y * (a[1] + t * (b[1] - a[1]) - y) > 0


@leaf
def touch(tally: Tally, ray: int) -> None:
    if not tally.listed[ray]:
        tally.listed[ray], tally.touched[tally.size[0]] = True, ray
        tally.size[0] += 1


@leaf
def winding(rays: Rays, ray: int, p: Place, crossings: int) -> float:
    """The paper's H, in turns, of a path from p to the goal."""
    x, y = rays.offsets[ray, 0], rays.offsets[ray, 1]
    angle = math.atan2(abs(x * p[1] - y * p[0]), x * (x - p[0]) + y * (y - p[1]))
    # The side comes from the bearings, as in `cross`, so that the two agree on the ray itself.
    ahead = p[2] - rays.bearings[ray]
    anticlockwise = (ahead >= 0) == (abs(ahead) <= math.pi)
    return crossings + (angle if anticlockwise else -angle) / (2 * math.pi)
