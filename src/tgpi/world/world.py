"""The world: prisms inside a fence."""

import functools
import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from tgpi.arrays import Bools, Floats, in_3d
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.settings import Scenario
from tgpi.world.box_tree import build_box_tree
from tgpi.world.queries import FAR, TOUCH, Geometry, fill_clearances
from tgpi.world.walls import BASE, RADIUS, TOP


class World:
    """Obstacles and a fence, in 2D or 3D. Queries take one point (d,) or many (n, d), in metres."""

    def __init__(
        self, prisms: Sequence[Prism], low: Any, high: Any, safety_distance: float
    ) -> None:
        self.prisms = tuple(prisms)
        self.low, self.high = np.array(low, dtype=float), np.array(high, dtype=float)
        self.dimensions = len(self.low)
        self.safety_distance = safety_distance

    @classmethod
    def of(cls, scenario: Scenario) -> "World":
        """The world of a loaded scenario. Its prisms begin with those of `world.obstacles`."""
        settings = scenario.world
        low, high = settings.bounds[:2], settings.bounds[2:]
        if scenario.dimensions == 3:
            low, high = (*low, settings.altitude[0]), (*high, settings.altitude[1])
        prisms = [*(obstacle.prism() for obstacle in settings.obstacles), *scenario.buildings]
        return cls(prisms, low, high, scenario.vehicle.safety_distance)

    def span(self, prism: Prism) -> tuple[float, float]:
        """The heights that a prism blocks. Nothing passes under one that stands on the ground."""
        if self.dimensions == 2:
            return -FAR, FAR
        return prism.base if prism.base > 0 else -FAR, min(prism.top, FAR)

    @functools.cached_property
    def geometry(self) -> Geometry:
        """The arrays and indices that the kernels work on."""
        rows, owners = [np.empty((0, 7))], [np.empty(0, np.int64)]
        boxes: list[tuple[float, ...]] = []
        for prism in self.prisms:
            base, top = self.span(prism)
            for ring in prism.directed_rings():
                rows.append(_walls(ring, (prism.radius, base, top)))
                owners.append(np.full(len(ring), -1 if prism.radius else len(boxes), np.int64))
            if not prism.radius:
                x0, y0, x1, y1 = prism.bounds
                boxes.append((x0, y0, base, x1, y1, top))
        walls = np.concatenate(rows)
        a, b, radius = walls[:, 0:2], walls[:, 2:4], walls[:, [RADIUS]]
        wall_boxes = np.column_stack(
            [np.minimum(a, b) - radius, walls[:, BASE], np.maximum(a, b) + radius, walls[:, TOP]]
        )
        low, high = [*self.low.tolist(), -FAR], [*self.high.tolist(), FAR]
        return Geometry(
            walls=walls,
            owner=np.concatenate(owners),
            wall_tree=build_box_tree(wall_boxes),
            polygon_tree=build_box_tree(np.array(boxes).reshape(-1, 6)),
            low=(low[0], low[1], low[2]),
            high=(high[0], high[1], high[2]),
            keep_out=self.safety_distance + TOUCH,
        )

    @functools.cached_property
    def fingerprint(self) -> str:
        """The same for two worlds if they block the same space, stated alike to 0.1 mm."""
        numbers: list[Any] = [self.low, self.high, [self.safety_distance]]
        for prism in self.prisms:
            numbers += [[prism.radius, *self.span(prism)], *(ring.ravel() for ring in prism.rings)]
        rounded = np.round(np.concatenate(numbers) * 1e4).astype("<i8")
        return hashlib.sha256(rounded.tobytes()).hexdigest()

    def clearance(self, starts: Any, ends: Any = None, limit: float = FAR) -> Floats:
        """The distance, at most `limit`, from each point or segment to the nearest obstacle."""
        a, b = np.broadcast_arrays(in_3d(starts), in_3d(starts if ends is None else ends))
        out = np.empty(a.shape[:-1])
        a, b = (np.array(points.reshape(-1, 3), order="C") for points in (a, b))
        fill_clearances(self.geometry, a, b, float(limit), out.reshape(-1))
        return out

    def in_fence(self, points: Any) -> Bools:
        """Whether each point is inside the fence or on it."""
        axes = np.moveaxis(np.asarray(points), -1, 0)  # NumPy is slow along a short last axis
        inside = [(a <= x) & (x <= b) for a, x, b in zip(self.low, axes, self.high, strict=True)]
        return functools.reduce(np.logical_and, inside)

    def is_free(self, starts: Any, ends: Any = None) -> Bools:
        """Whether each point or segment is inside the fence and keeps the safety distance."""
        keep_out = self.geometry.keep_out
        fenced = self.in_fence(starts) & (ends is None or self.in_fence(ends))
        return fenced & (self.clearance(starts, ends, keep_out) >= keep_out)

    def nearest_free(self, point: Any) -> Floats | None:
        """A free point about as near to `point` as any, by a search on growing spheres."""
        inset = 1e-3 * (self.high - self.low).min()
        centre = np.clip(point, self.low + inset, self.high - inset)
        directions = _directions(self.dimensions)
        for radius in (0.0, *np.geomspace(inset, np.linalg.norm(self.high - self.low), 200)):
            sphere = centre + radius * directions
            if len(free := sphere[self.is_free(sphere)]):
                return free[self.clearance(free).argmax()]
        return None

    def why_not_free(self, point: Any) -> str | None:
        """What is wrong with a point as a start or goal, and where to put it instead."""
        if self.is_free(point):
            return None
        if not self.in_fence(point):
            key = "bounds" if self.in_fence([*point[:2], *self.low[2:]]) == 0 else "altitude"
            fence = f"{describe(self.low)} to {describe(self.high)}"
            problem = f"is outside the fence, {fence} (world.{key})"
            if key == "altitude" and point[2] < 0 <= self.low[2]:
                problem += ", and under the ground, which is solid unless that floor is below 0"
        elif (clearance := float(self.clearance(point))) < TOUCH:
            problem = "is inside an obstacle"
        else:
            limit = f"vehicle.safety_distance ({self.safety_distance:g} m)"
            problem = f"is {clearance:.3g} m from an obstacle, within {limit}"
        free = self.nearest_free(point)
        advice = (
            "no point is free" if free is None else f"the nearest free point is {describe(free)}"
        )
        return f"{describe(point)} {problem}; {advice}"


def describe(point: Any) -> str:
    """A point as a user would type it."""
    return "[" + ", ".join(f"{round(float(x), 4):.12g}" for x in point) + "]"


def _walls(ring: Floats, rest: tuple[float, float, float]) -> Floats:
    """A wall for each edge of a ring."""
    walls = np.empty((len(ring), 7))
    walls[:, 0:2], walls[:-1, 2:4], walls[-1, 2:4], walls[:, 4:] = ring, ring[1:], ring[0], rest
    return walls


def _directions(dimensions: int) -> Floats:
    """Unit vectors spread over the circle or the sphere, the axes among them."""
    heading = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    level = np.column_stack([np.cos(heading), np.sin(heading)])
    if dimensions == 2:
        return level
    slopes = np.linspace(-np.pi / 2, np.pi / 2, 5)
    return np.vstack([np.column_stack([level * np.cos(s), np.full(48, np.sin(s))]) for s in slopes])
