"""Obstacles: as a scenario file states them, and as the upright prisms that they all become."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.validation import explain_validity

from tgpi.arrays import Floats, rectangle
from tgpi.scenario.fields import COORDINATE, ListOf, SettingError, Settings, setting, vector

MAX_VERTICES = 100_000


@dataclass(frozen=True, eq=False)
class Prism:
    """A footprint that is solid from `base` up to `top`, in metres.

    A polygon is its outer ring and then its holes, each (n, 2) with no repeated end point.
    A circle is one ring of one point, and a `radius`.
    """

    rings: tuple[Floats, ...]
    radius: float = 0.0
    base: float = 0.0
    top: float = math.inf

    @property
    def bounds(self) -> Floats:
        """[xmin, ymin, xmax, ymax]."""
        outer = self.rings[0]
        return np.concatenate([outer.min(axis=0) - self.radius, outer.max(axis=0) + self.radius])

    def reaches(self, low: Floats, high: Floats) -> bool:
        """Whether its bounds meet a box, seen from above."""
        bounds = self.bounds
        return bool((bounds[:2] <= high[:2]).all() and (bounds[2:] >= low[:2]).all())

    def directed_rings(self) -> list[Floats]:
        """The rings, each running so that the solid is on its left."""
        directed = []
        for index, ring in enumerate(self.rings):
            x, y = (ring - ring[0]).T
            anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
            directed.append(ring if anticlockwise == (index == 0) else ring[::-1])
        return directed


@dataclass(frozen=True)
class Outline(Settings):
    """A shape seen from above."""

    box: tuple[float, ...] | None = setting(
        vector("xmin", "ymin", "xmax", "ymax"), "A rectangle, m.", otherwise="another shape"
    )
    circle: tuple[float, ...] | None = setting(
        vector("x", "y", "radius"), "A circle, m.", otherwise="another shape"
    )
    polygon: tuple[tuple[float, ...], ...] | None = setting(
        ListOf(vector("x", "y"), 3, MAX_VERTICES, f"a list of 3 to {MAX_VERTICES} [x, y] corners"),
        "An outline that does not cross itself, in either direction, m.",
        otherwise="another shape",
    )

    def _complete(self) -> None:
        if [self.box, self.circle, self.polygon].count(None) != 2:
            raise SettingError("", "give exactly one of box, circle and polygon")
        if self.box and not (self.box[0] < self.box[2] and self.box[1] < self.box[3]):
            raise SettingError("box", f"needs xmin < xmax and ymin < ymax, not {list(self.box)}")
        if self.circle and self.circle[2] <= 0:
            raise SettingError("circle", f"the radius must be above 0, not {self.circle[2]:g}")
        if self.polygon and not (outline := Polygon(self.polygon)).is_valid:
            reason = explain_validity(outline)
            raise SettingError("polygon", f"must enclose an area and not cross itself: {reason}")

    def footprint(self, base: float = 0.0, top: float = math.inf) -> Prism:
        """The solid that it makes between two heights."""
        if self.circle:
            return Prism((np.array([self.circle[:2]]),), self.circle[2], base, top)
        ring = rectangle(*self.box) if self.box else np.array(self.polygon)
        return Prism((without_repeats(ring),), 0.0, base, top)


@dataclass(frozen=True)
class Obstacle(Outline):
    """One entry of `world.obstacles`."""

    height: float | None = setting(
        COORDINATE, "Height of the top above the ground, m. Ignored in 2D.", otherwise="unlimited"
    )
    base: float = setting(COORDINATE, "Height of the underside above the ground, m.", 0.0)

    def _complete(self) -> None:
        super()._complete()
        if self.height is not None and self.height <= self.base:
            raise SettingError("height", f"must be above base ({self.base:g}), not {self.height:g}")

    def prism(self) -> Prism:
        """The solid that this entry describes."""
        return self.footprint(self.base, math.inf if self.height is None else self.height)


@dataclass(frozen=True)
class Zone(Outline):
    """One entry of `world.keep_in` or `world.keep_out`."""

    label: str = ""
    """Its name in messages, if it is from a mission file."""


def without_repeats(ring: Floats) -> Floats:
    """Drop each corner of a closed ring that equals the next one."""
    return ring[(ring != np.roll(ring, -1, axis=0)).any(axis=1)]


def polygons_of(shape: Any) -> list[Polygon]:
    """The parts of any shape of Shapely's that have an area."""
    return [part for part in getattr(shape, "geoms", [shape]) if part.area > 0]
