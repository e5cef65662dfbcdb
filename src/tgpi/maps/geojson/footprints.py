"""Valid footprints from any rings. A repair may add to a building, but never takes from it."""

from typing import Any

import numpy as np
from shapely.geometry import LineString, MultiPoint, Polygon
from shapely.ops import unary_union

from tgpi.arrays import Floats, path_length
from tgpi.scenario.obstacles import polygons_of, without_repeats

THICKNESS = 0.02
"""Of a wall that has none, m."""
SCRIBBLE = 10
"""A ring this many times as long as its convex hull can have too many crossings to work out."""

Footprint = tuple[Floats, ...]


def as_it_stands(rings: list[Floats]) -> Footprint | None:
    """The footprint that the rings describe, if they are a valid polygon."""
    rings = [without_repeats(ring) for ring in rings]
    if min(map(len, rings)) >= 3 and Polygon(rings[0], rings[1:]).is_valid:
        return tuple(rings)
    return None


def repaired(rings: list[Floats]) -> list[Footprint]:
    """All that any ring encloses or touches, less the holes that are beyond doubt."""
    shell = _filled(rings[0])
    solids, courtyards = [], Polygon()
    for ring in rings[1:]:
        hole = Polygon(ring) if as_it_stands([ring]) else None
        # A ring may also be a second building, a copy of the first, or an island in a courtyard.
        if hole and shell.contains(hole) and hole.area < 0.9 * shell.area:
            courtyards = courtyards.symmetric_difference(hole)
        else:
            solids.append(_filled(ring))
    return footprints_of(unary_union([shell.difference(courtyards), *solids]))


def made_valid(rings: list[Floats]) -> list[Footprint]:
    """The rings as they stand, or else repaired."""
    return [footprint] if (footprint := as_it_stands(rings)) else repaired(rings)


def wall_along(line: Floats) -> list[Footprint]:
    """A thin wall along a line that is not closed."""
    return footprints_of(_traced(line))


def _filled(ring: Floats) -> Any:
    traced = _traced(np.vstack([ring, ring[:1]]))
    return unary_union([Polygon(part.exterior) for part in polygons_of(traced)])


def _traced(line: Floats) -> Any:
    hull = MultiPoint(line).convex_hull
    shape = LineString(line) if 0 < path_length(line) <= SCRIBBLE * hull.length else hull
    return shape.buffer(THICKNESS / 2, 2)


def footprints_of(shape: Any) -> list[Footprint]:
    """The rings of each polygon of a shape of Shapely's."""
    return [
        tuple(without_repeats(np.array(ring.coords)) for ring in (part.exterior, *part.interiors))
        for part in polygons_of(shape)
    ]
