"""Outlines for OpenStreetMap's ways of which nodes are missing, as at the edge of an extract."""

import numpy as np
from shapely.geometry import LineString, MultiPoint, Point, Polygon
from shapely.ops import unary_union

from tgpi.arrays import Floats

NEAR_EDGE = 100.0
"""A gap is taken to cross the extract's edge if that is within this, and the building's size, m."""
LEAST_DEPTH = 10.0
"""How far the lost part of a building may reach, at the least, m."""


def completed(ring: Floats, edge: Floats | None) -> Floats:
    """An outline that holds the known corners of a ring, and the likely places of the others.

    Args:
        ring: (n, 2) longitudes and latitudes, NaN where a node is missing. One at least is known.
        edge: (2, 2): the corners of the extract, if the file states them.
    """
    known = np.flatnonzero(~np.isnan(ring[:, 0]))
    origin = ring[known[0]]
    scale = 111_320 * np.array([np.cos(np.radians(origin[1])), 1])
    corners = (ring[known] - origin) * scale
    edge = np.full((2, 2), np.inf) if edge is None else (edge - origin) * scale
    lost = (np.roll(known, -1) - known - 1) % len(ring)
    ends = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    depth = max(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).max(), LEAST_DEPTH)
    is_simple = len(corners) >= 3 and Polygon(corners).is_valid
    parts = [(Polygon(corners) if is_simple else MultiPoint(corners).convex_hull).buffer(0.01, 1)]
    parts += [
        _gap(pair, count, edge, depth) for pair, count in zip(ends, lost, strict=True) if count
    ]
    whole = unary_union(parts)
    outline = whole.exterior if whole.geom_type == "Polygon" else whole.convex_hull.exterior
    return np.array(outline.coords) / scale + origin


def _gap(ends: Floats, lost: int, edge: Floats, depth: float) -> Polygon:
    """Where `lost` corners between two known ones may be."""
    away = np.abs(ends[:, None] - edge)  # (end, low or high side, axis)
    if away.min(axis=(1, 2)).max() > min(depth, NEAR_EDGE):
        return _inland(ends, lost, depth)
    # From each end a wall runs to the nearest side, and meets it at 45 degrees or more.
    reached = [*ends]
    for end, distances in zip(ends, away, strict=True):
        side, axis = np.unravel_index(distances.argmin(), (2, 2))
        for sign in (-1, 1):
            reached.append(end + sign * distances.min())
            reached[-1][axis] = edge[side, axis]
    crossing = MultiPoint(reached).convex_hull.buffer(0.01, 1)
    return crossing.union(_inland(ends, lost, depth)) if lost == 1 else crossing


def _inland(ends: Floats, lost: int, depth: float) -> Polygon:
    """One corner that is not sharp lies in the circle on the gap. Several may reach `depth`."""
    length = float(np.linalg.norm(ends[1] - ends[0]))
    if lost == 1 and length:
        return Point(ends.mean(axis=0)).buffer(0.51 * length + 0.01, 4)
    return (LineString(ends) if length else Point(ends[0])).buffer(1.02 * depth, 4)
