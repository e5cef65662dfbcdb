"""SampleGoal and SampleFree, the connection radius, and extra samples at bottlenecks."""

import math

import numpy as np

from tgpi.arrays import Floats, Point, in_3d
from tgpi.jit import kernel, leaf
from tgpi.scenario.planner import MAX_NODES, PlannerSettings
from tgpi.scenario.settings import Goal
from tgpi.world.ground import lowest_cruise
from tgpi.world.prisms import hollowed
from tgpi.world.queries import Geometry, back_away, room_and_way_out
from tgpi.world.vectors import along, between, direction, distance, dot
from tgpi.world.walls import AX, AY, BASE, BX, BY, RADIUS, TOP
from tgpi.world.world import World, spread_directions

MOST_AUTOMATIC_SAMPLES = 200_000
GOAL_SAMPLES = 32
FAN = math.pi / 8
"""The angle between the searches for a bottleneck that leave one corner."""
WINDING = 0.2
"""Where under this share of edges is free, uniform samples do not join up along a passage.
Mazes have 0.08 to 0.15, and cities 0.4 and more."""


def sample_counts(world: World, settings: PlannerSettings) -> list[int]:
    """How many uniform samples to draw in each attempt at finding a route."""
    if settings.samples:
        return [settings.samples]
    most = min(MOST_AUTOMATIC_SAMPLES, MAX_NODES // settings.max_classes)
    # The walls of a building's rooms, or of a maze, are one obstacle but need the samples of many.
    first = 4000 + 10 * max(len(world.prisms), len(world.geometry.walls) // 16)
    first += 4000 * bool(world.shapes)
    return sorted({min(first * factor, most) for factor in (1, 3, 9)})


def sample_goal(world: World, goal: Goal, rng: np.random.Generator) -> Floats:
    """The goal's centre, and points of the goal that can see it."""
    directions = rng.standard_normal((GOAL_SAMPLES, world.dimensions))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    radii = goal.radius * rng.random((GOAL_SAMPLES, 1)) ** (1 / world.dimensions)
    points = goal.position + radii * directions
    return np.vstack([goal.position, points[world.is_free(points, goal.position)]])


def sample_free(world: World, count: int, rng: np.random.Generator) -> tuple[Floats, float]:
    """Up to `count` uniform free points, and the share of the fenced space that is free."""
    batches, found, drawn = [], 0, 0
    while found < count and drawn < 200 * count:
        size = min(count, math.ceil(1.1 * (count - found) * (drawn + 1) / (found + 1)) + 100)
        points = rng.uniform(world.low, world.high, (size, world.dimensions))
        batches.append(points[world.is_free(points)])
        found, drawn = found + len(batches[-1]), drawn + size
    return np.vstack(batches)[:count], max(found, 1) / drawn


def off_the_ground(world: World, points: Floats) -> Floats:
    """The points that keep the safety distance from the ground too."""
    return points[in_3d(points)[:, 2] >= lowest_cruise(world.geometry)]


def connection_radius(world: World, count: int, free_share: float) -> float:
    """FMT*'s radius, gamma (log n / n)^(1/d), with gamma a fifth above its lower bound.

    A thin altitude band holds less than a ball of that radius, and is treated as flat.
    """
    size, n = np.sort(world.high - world.low)[::-1], max(count, 3)
    unit_balls = (2.0, math.pi, 4 * math.pi / 3)[: world.dimensions]
    return max(
        2.4 * float(free_share * size[:d].prod() / (d * ball) * math.log(n) / n) ** (1 / d)
        for d, ball in enumerate(unit_balls, start=1)
    )


def sample_bottlenecks(world: World, radius: float, uniform: int) -> Floats:
    """Points along the middle of each passage that `uniform` samples at this radius could miss."""
    geometry = world.geometry
    rows = _bottlenecks(geometry, hollowed(geometry), radius, world.dimensions == 3)[1:]
    if world.dimensions == 3 and len(slots := _slots(geometry)):
        rows += _openings(geometry, slots, radius)[1:]
    found = np.array(rows).reshape(-1, 4)
    points, room = found[:, : world.dimensions], found[:, 3:]

    def thinned(level: Floats) -> Floats:
        """A point for each cell, whose side is the radius halved `level` times."""
        cells = np.hstack([level, (points - world.low) // (radius / 2**level)])
        order = np.lexsort(cells.T[::-1])  # `np.unique` sorts rows far more slowly
        kept = points[order[np.diff(cells[order], axis=0, prepend=np.nan).any(axis=1)]]
        return kept[world.is_free(kept)]

    # Both walls of a passage find it, and so does every notch in them.
    level = np.clip(np.log2(2 * radius / (room + world.safety_distance)), 2, 5).round()
    # In a city every street counts as a passage. In a maze every one is needed, at each turn.
    if len(kept := thinned(level)) > uniform and _sight(world, kept, radius) > WINDING:
        return thinned(np.where(room > radius / 10, 1, level))
    return kept


def _sight(world: World, points: Floats, radius: float) -> float:
    """The share of level edges of the median length, from these points, that are free."""
    some = points[:: 1 + len(points) // 100, None]
    steps = radius / math.sqrt(2) * in_3d(spread_directions(2))[:, : world.dimensions]
    return float(world.is_free(some, some + steps).mean())


@kernel
def _bottlenecks(
    world: Geometry, hollow: Geometry, radius: float, is_3d: bool
) -> list[tuple[float, ...]]:
    """(x, y, z, room) after a first dummy row: search outwards from every wall and corner."""
    found: list[tuple[float, ...]] = [(0.0, 0.0, 0.0, 0.0)]
    walls, spacing, nudge, ring_start = world.walls, radius / 2, 1e-4 * radius / 3, 0
    for w in range(len(walls)):
        ax, ay, bx, by = walls[w, AX], walls[w, AY], walls[w, BX], walls[w, BY]
        girth = walls[w, RADIUS]
        closes = bx == walls[ring_start, AX] and by == walls[ring_start, AY]
        after = ring_start if closes else w + 1
        ring_start = w + 1 if closes else ring_start
        normal = math.atan2(ax - bx, by - ay)
        turn = math.atan2(walls[after, AX] - walls[after, BX], walls[after, BY] - walls[after, AY])
        turn = 2 * math.pi if girth else (turn - normal + math.pi) % (2 * math.pi) - math.pi
        first, last = _fenced_part(world, ax, ay, bx, by, radius + world.keep_out + girth)
        floor, top = max(walls[w, BASE], world.low[2]), min(walls[w, TOP], world.high[2])
        if last < first or top < floor:
            continue

        stations = math.ceil((last - first) * math.hypot(bx - ax, by - ay) / spacing)
        fans = min(math.ceil(max(turn, 0.0) / min(FAN, spacing / max(girth, 1e-9))), 10_000)
        levels = max(math.ceil((top - floor) / spacing), 1) if is_3d else 1
        for level in range(levels):
            z = floor + (level + 0.5) * (top - floor) / levels if is_3d else 0.0
            for i in range(stations + fans + 1):
                t = first + (last - first) * min(i / max(stations, 1), 1.0)
                heading = normal + turn * max(i - stations, 0) / max(fans, 1)
                away = (math.cos(heading), math.sin(heading), 0.0)
                foot = along((ax + t * (bx - ax), ay + t * (by - ay), z), away, girth)
                if (
                    room_and_way_out(world, along(foot, away, world.keep_out + nudge), nudge)[0]
                    <= 0
                ):
                    continue
                middle, room = _middle_of_gap(hollow, foot, away, radius / 3)
                if room > 0:
                    found.append((middle[0], middle[1], middle[2], room))
    return found


def _slots(world: Geometry) -> Floats:
    """(n, 7): under each lintel, and over each roof by the ceiling.

    A row is the two ends of a wall from above, the height of its edge, 1 if the slot is over that
    or else -1, and the height of the slot.
    """
    walls, band = world.walls, world.high[2] - world.low[2]
    heights, ups = walls[:, [BASE, TOP]], np.array([-1.0, 1.0])
    gaps = ups * ([world.low[2], world.high[2]] - heights) - world.keep_out
    w, side = np.nonzero((gaps > 0) & (gaps < [band, band / 10]))  # samples find a taller one
    return np.column_stack([walls[w, :4], heights[w, side], ups[side], gaps[w, side]])


@kernel
def _openings(world: Geometry, slots: Floats, radius: float) -> list[tuple[float, ...]]:
    """Like `_bottlenecks`, but upright, in `_slots`."""
    found: list[tuple[float, ...]] = [(0.0, 0.0, 0.0, 0.0)]
    widest = radius / 3
    for slot in range(len(slots)):
        ax, ay, bx, by, z, up, gap = slots[slot]
        a, b = (ax, ay, z), (bx, by, z)
        first, last = _fenced_part(world, ax, ay, bx, by, radius)
        edge = direction(a, b)
        stations = 2 * math.ceil((last - first) * distance(a, b) / radius) + 1
        for i in range(stations if first <= last else 0):
            foot = between(a, b, first + (last - first) * (i + 0.5) / stations)
            middle, room = back_away(world, foot, (0.0, 0.0, up), min(widest, gap / 2))
            if 0 < room < 0.99 * widest:
                # Points in front and behind too, to line up with a deep opening and cross it.
                for step in range(-3, 2):
                    point = along(middle, (edge[1], -edge[0], 0.0), step * widest)
                    found.append((point[0], point[1], point[2], room))
    return found


@leaf
def _fenced_part(
    world: Geometry, ax: float, ay: float, bx: float, by: float, reach: float
) -> tuple[float, float]:
    """The fractions of segment ab between which it is within `reach` of the fenced area."""
    first, last = 0.0, 1.0
    for axis, a, b in ((0, ax, bx), (1, ay, by)):
        span = b - a if b != a else 1e-300
        t0, t1 = (world.low[axis] - reach - a) / span, (world.high[axis] + reach - a) / span
        first, last = max(first, min(t0, t1)), min(last, max(t0, t1))
    return first, last


@leaf
def _middle_of_gap(world: Geometry, foot: Point, away: Point, widest: float) -> tuple[Point, float]:
    """The point between `foot` and whatever faces it, and its room; or no room if nothing does."""
    middle, room = back_away(world, foot, away, widest)
    if room > 0.99 * widest:
        return middle, 0.0
    # The walls of an inside corner do not face each other.
    facing = dot(room_and_way_out(world, along(middle, away, 0.1 * room), widest)[1], away) < -0.2
    return middle, room if facing else 0.0
