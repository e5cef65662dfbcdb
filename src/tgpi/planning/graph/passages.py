"""Samples in the narrow places among triangles, points and terrain.

These have no list of walls to search from. So random probes near a surface look for one that faces
it, and move to the middle. Passages are joined to each other, as a door is to its room, so each new
find is probed round in its turn.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.world.queries import Geometry, back_away, fence_room, is_free, room_and_way_out, room_at
from tgpi.world.vectors import along, between, cross_product, direction, row, set_row
from tgpi.world.world import World

FIRST_PROBES, ALL_PROBES, MOST_PROBES = 8, 30, 600_000
"""The uniform probes and all probes, for each uniform sample; and the most probes in all."""
FOLLOWERS = 24
"""The probes round each new find."""
CROWD = 150
"""The most finds in a cube as wide as the connection radius, within which all are joined."""
HEADINGS = 24
"""The level directions in which a way through a tight opening is sought."""
ROOM, AWAY = 3, 4
"""Columns of a find, after its position: its room, and the direction across the passage."""


def sample_passages(
    world: World, radius: float, uniform: int, ends: Floats, rng: np.random.Generator
) -> Floats:
    """Points along passages that `uniform` samples could miss, above all near the (n, 3) `ends`."""
    if not world.shapes and not world.added:
        return np.empty((0, world.dimensions))
    widest, left = radius / 3, min(ALL_PROBES * uniform, MOST_PROBES)
    scales = widest * np.geomspace(0.02, 1, 10 * FOLLOWERS)[:, None, None]
    round_ends = ends + scales * rng.standard_normal((len(scales), *ends.shape))
    anywhere, spare = rng.uniform(world.low, world.high, (2, left * FIRST_PROBES // ALL_PROBES, 3))
    probes, finds = np.vstack([round_ends.reshape(-1, 3), anywhere]), np.empty((0, 7))
    # To a probe, all between two heights above the ground would be a passage.
    geometry = world.geometry._replace(has_band=False)
    while len(probes) and left > 0:
        known, left = _cells(world, radius, finds), left - len(probes)
        found = _probe(geometry, probes[world.in_fence(probes)], widest)
        finds = np.vstack([finds, found[world.is_free(found[:, :3])]])
        finds = finds[np.argsort(-finds[:, ROOM], kind="stable")]
        cells, best = np.unique(_cells(world, radius, finds), return_index=True)
        finds = finds[best]
        new = np.repeat(finds[~np.isin(cells, known)], FOLLOWERS, axis=0)
        new = new[rng.permutation(len(new))[: max(left // 2, min(left, 2000))]]
        widths = np.maximum(new[:, [ROOM]] + world.safety_distance, radius / 100)
        probes = new[:, :3] + 1.5 * widths * rng.standard_normal((len(new), 3))
        if not len(probes):  # with probes to spare, look again for what was missed
            probes, spare = spare[: max(left, 0)], spare[:0]

    # An opening matters more than a corridor, and needs a point on each side to line up with it.
    sides, widening = _ways_through(world.geometry, finds, widest)
    order = np.argsort(rng.random(len(finds)) - (widening > 0))
    crowds = _keys((finds[order, :3] - world.low) // radius)
    by_crowd = np.argsort(crowds, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(crowds[by_crowd], crowds[by_crowd])
    kept = order[np.sort(by_crowd[rank < CROWD])][:uniform]
    return np.vstack([finds[kept, :3], *sides[:, kept[widening[kept] > 0]]])


def _cells(world: World, radius: float, finds: Floats) -> Floats:
    """Names the cell of each find, in a grid about as fine as its passage is wide."""
    widths = 2 * (finds[:, [ROOM]] + world.safety_distance)
    level = np.log2(radius / np.maximum(widths, radius / 128)).round().clip(1)
    return 8 * _keys((finds[:, :3] - world.low) // (radius / 2**level)) + level[:, 0].astype(int)


def _keys(cells: Floats) -> Floats:
    return cells.astype(np.int64) @ np.array([2**40, 2**20, 1])


@kernel
def _probe(world: Geometry, probes: Floats, widest: float) -> Floats:
    """(n, 7): a find for each probe that is in or before a passage with less room than `widest`."""
    finds, count = np.empty((len(probes), 7)), 0
    for i in range(len(probes)):
        p = _into_gap(world, row(probes, i), widest)
        room, away = -1.0, p
        for _ in range(3 if is_free(world, p, p) else 0):  # across, then up and down, say
            near, across = room_and_way_out(world, p, widest)
            far = _free_run(world, p, across, 2 * widest - near)
            if far < 0:
                break
            p, room, away = along(p, across, (far - near) / 2), (far + near) / 2, across
            if abs(far - near) < 0.2 * room:
                break
        if room > 0 and is_free(world, p, p):
            set_row(finds, count, p)
            finds[count, ROOM] = room_at(world, p, widest)
            finds[count, AWAY], finds[count, AWAY + 1], finds[count, AWAY + 2] = away
            count += 1
    return finds[:count]


@leaf
def _into_gap(world: Geometry, p: Point, widest: float) -> Point:
    """Midway between p's nearest surface and a second one; outside the fence if there is none.

    In front of a window, that is in the window.
    """
    nowhere = along(world.low, (1.0, 1.0, 1.0), -1.0)
    room, away = room_and_way_out(world, p, widest)
    if room >= widest or away == (0.0, 0.0, 0.0):
        return nowhere
    foot = along(p, away, -room - world.keep_out)
    centre, most = back_away(world, foot, away, widest)
    if most < 0.99 * widest:
        beyond = along(centre, away, 0.05 * (most + world.keep_out))  # the first may be a tie
        gap, other_way = room_and_way_out(world, beyond, widest)
        middle = between(foot, along(beyond, other_way, -gap - world.keep_out), 0.5)
        for _ in range(4):  # between two sides of a small window, it is too near to a third
            if is_free(world, middle, middle):
                return middle
            lack, out = room_and_way_out(world, middle, 0.0)
            middle = along(middle, out, 0.02 * world.keep_out - lack)
    return p if most < 0.99 * widest or fence_room(world, centre) < widest else nowhere


@leaf
def _free_run(world: Geometry, p: Point, way: Point, most: float) -> float:
    """How far it is free from p along `way`, a little short; -1 if that is `most` or more."""
    if is_free(world, p, along(p, way, most)):
        return -1.0
    free, step = 0.0, most / 2
    while step > max(free / 16, most / 1000):
        if is_free(world, along(p, way, free), along(p, way, free + step)):
            free += step
        step /= 2
    return free


@kernel
def _ways_through(world: Geometry, finds: Floats, widest: float) -> tuple[Floats, Floats]:
    """(2, n, 3) points before and behind each find, and by how much both have more room than it."""
    sides, widening = np.zeros((2, len(finds), 3)), np.zeros(len(finds))
    for i in range(len(finds)):
        p, room = row(finds, i), finds[i, ROOM]
        away = (finds[i, AWAY], finds[i, AWAY + 1], finds[i, AWAY + 2])
        upright = (0.0, 0.0, 1.0) if abs(away[2]) < 0.9 else (1.0, 0.0, 0.0)
        one = direction((0.0, 0.0, 0.0), cross_product(away, upright))
        other, step = cross_product(away, one), min(3 * (room + world.keep_out), 2 * widest)
        for turn in range(6 + HEADINGS):
            if turn < 6:
                a = along(p, one, step * math.cos(turn * math.pi / 6))
                a = along(a, other, step * math.sin(turn * math.pi / 6))
            elif widening[i] > 0 or room > world.keep_out / 2:
                break
            else:  # at the mouth of a small window, the nearest side is no guide
                heading = turn * math.pi / HEADINGS
                a = along(p, (math.cos(heading), math.sin(heading), 0.0), step)
            b, wanted = between(a, p, 2.0), 1.2 * room + widening[i]
            if room_at(world, a, 1.01 * wanted) > wanted:
                gain = min(room_at(world, a, step), room_at(world, b, step)) - 1.2 * room
                if gain > widening[i] and is_free(world, a, b):
                    widening[i] = gain
                    set_row(sides[0], i, a)
                    set_row(sides[1], i, b)
    return sides, widening
