"""The holes in free space, which are what tell classes of route apart."""

import math
from typing import Any

import numpy as np
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union
from shapely.prepared import prep

from tgpi.arrays import Bools, Floats
from tgpi.planning.topology.columns import Columns
from tgpi.scenario.obstacles import Prism
from tgpi.world.world import World


class Holes:
    """The groups of obstacles that a route can pass on either side, but not over or under.

    Footprints that touch once grown by the safety distance are one hole. A group that is joined
    to the fence has one side only, and is none. Those of prisms are exact, and come first.
    """

    def __init__(self, world: World) -> None:
        self._fence = box(*world.low[:2], *world.high[:2])
        self._solids = [*_barriers(world), *(p for s in _stacks(world) for p in _parts(s))]
        self._holes = _islands(self._solids, world)
        # Not the centroid, which may lie outside.
        points = [hole.representative_point().coords[0] for hole in self._holes]
        self._columns = Columns(world) if world.shapes else None
        self._places: dict[int, int] = {}  # of the groups of columns, by label
        if self._columns:
            self._places = {self._columns.label_at(point): i for i, point in enumerate(points)}
            for label, point in self._columns.points.items():
                if self._places.setdefault(label, len(points)) == len(points):
                    points.append(point)
            self._places.pop(0, None)
        self.points = np.array(points).reshape(-1, 2)
        """(n, 2): the paper's representative points, zeta."""

    def index_at(self, point: Any) -> int | None:
        """The hole that covers a point."""
        place = Point(point[0], point[1])
        found = next((i for i, hole in enumerate(self._holes) if hole.intersects(place)), None)
        if found is None and self._columns:
            return self._places.get(self._columns.label_at(point))
        return found

    def separate(self, a: Any, b: Any) -> bool:
        """Whether it is certain that no route joins two free points."""
        regions = _parts(self._fence.difference(unary_union(self._solids)))
        at_a, at_b = Point(a[0], a[1]), Point(b[0], b[1])
        return not any(r.distance(at_a) < 1e-5 and r.distance(at_b) < 1e-5 for r in regions)


def _barriers(world: World) -> list[Polygon]:
    """What each obstacle blocks at every height of the altitude band, seen from above."""
    floor, ceiling = world.geometry.low[2], world.geometry.high[2]
    shapes = []
    for prism in world.barriers:
        base, top = world.span(prism)
        gap = max(base - floor, ceiling - top, 0.0)
        if gap <= world.safety_distance:
            shapes.append(_grown(prism, math.sqrt(world.safety_distance**2 - gap**2)))
    return shapes


def _stacks(world: World) -> list[Any]:
    """Where prisms that stand on one another block the whole band together."""
    floor, ceiling = world.geometry.low[2], world.geometry.high[2]
    reach = world.safety_distance / math.sqrt(2)  # this far both up and sideways is still blocked
    spans = np.array([world.span(prism) for prism in world.barriers]).reshape(-1, 2)
    bases, tops = spans[:, 0] - reach - 1e-9, spans[:, 1] + reach + 1e-9
    raised = np.flatnonzero((floor < bases) & (bases < ceiling))
    if not len(raised):
        return []
    boxes = np.array([prism.bounds for prism in world.barriers]) + reach * np.array([-1, -1, 1, 1])
    supports = (bases <= floor) & (floor <= tops) & (tops < ceiling)
    columns: dict[int, Any] = {}  # the part of a raised prism that is solid down to the floor
    for i in raised[np.argsort(bases[raised])].tolist():
        below = [
            columns[j] if j in columns else _grown(world.barriers[j], reach)
            for j in np.flatnonzero(supports & _meet(boxes, boxes[i]) & (tops >= bases[i])).tolist()
        ]
        column = _grown(world.barriers[i], reach).intersection(unary_union(below))
        if column.area > 0:
            columns[i], supports[i] = unary_union(_parts(column)), tops[i] < ceiling
    return [column for i, column in columns.items() if tops[i] >= ceiling]


def _grown(prism: Prism, reach: float) -> Polygon:
    """A footprint grown by `reach`, or by a little, so that corners that just touch are joined."""
    outer, *inner = prism.rings
    core = Point(*outer[0]) if prism.radius else Polygon(outer, inner)
    return core.buffer(prism.radius + max(reach, 1e-6), 16 if prism.radius else 4)


def _parts(shape: Any) -> list[Polygon]:
    return [part for part in getattr(shape, "geoms", [shape]) if part.area > 0]


def _islands(solids: list[Polygon], world: World) -> list[Polygon]:
    """The joined groups that do not reach the fence.

    A union is slow among many walls, so what reaches the fence by itself is left out of it.
    """
    boxes = np.array([solid.bounds for solid in solids]).reshape(-1, 4)
    is_inside = ((world.low[:2] < boxes[:, :2]) & (boxes[:, 2:] < world.high[:2])).all(axis=1)
    shores, boxes = [prep(solids[i]) for i in np.flatnonzero(~is_inside)], boxes[~is_inside]
    return [
        group
        for group in _parts(unary_union([solids[i] for i in np.flatnonzero(is_inside)]))
        if not any(shores[i].intersects(group) for i in np.flatnonzero(_meet(boxes, group.bounds)))
    ]


def _meet(boxes: Floats, bounds: Any) -> Bools:
    return ((boxes[:, :2] <= bounds[2:]) & (bounds[:2] <= boxes[:, 2:])).all(axis=1)
