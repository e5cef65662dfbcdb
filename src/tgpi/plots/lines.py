"""Polylines, cut and thinned to be drawn."""

from typing import Any

import numpy as np

from tgpi.arrays import Floats, Ints


def segments(lines: Floats) -> Floats:
    """(..., n - 1, 2, d): the ends of each piece of (..., n, d) polylines."""
    return np.stack([lines[..., :-1, :], lines[..., 1:, :]], axis=-2)


def evenly(count: int, most: int) -> Ints:
    """At most `most` of so many indices, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def thinned(points: Floats, most: int) -> Floats:
    """At most `most` of the points of a polyline. Those that bend it least go first."""
    while len(points) > most:
        before, after = points[1:-1] - points[:-2], points[2:] - points[1:-1]
        squares = (before**2).sum(axis=1) * (after**2).sum(axis=1)
        areas = squares - (before * after).sum(axis=1) ** 2
        # Of two neighbours one may go in a round, or a corner that is marked twice would be lost.
        pairs = np.append(areas, [np.inf] * (len(areas) % 2)).reshape(-1, 2)
        lesser = 2 * np.arange(len(pairs)) + pairs.argmin(axis=1)
        lesser = lesser[np.append(True, np.diff(lesser) > 1)]
        count = min(len(points) - most, (len(lesser) + 1) // 2)
        points = np.delete(points, 1 + lesser[areas[lesser].argsort()[:count]], axis=0)
    return points


def ahead_of(points: Floats, position: Floats) -> Floats:
    """The rest of a polyline, from its point that is nearest to a position."""
    if len(points) < 2:
        return points
    starts, steps = points[:-1], np.diff(points, axis=0)
    shares = ((position - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-18)
    feet = starts + shares.clip(0, 1)[:, None] * steps
    nearest = int(((feet - position) ** 2).sum(axis=1).argmin())
    return np.vstack([feet[nearest], points[nearest + 1 :]])


def circle(centre: Any, radius: float, corners: int = 32) -> Floats:
    """(corners + 1, 3): a closed, level ring."""
    angles = np.linspace(0, 2 * np.pi, corners + 1)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def cage(ring: Floats, floor: float, ceiling: float) -> Floats:
    """(n, 2, 3): the edges of the prism over an open (m, 2) ring, with no posts along a curve."""
    closed = np.vstack([ring, ring[:1]])
    rims = np.array([np.column_stack([closed, np.full(len(closed), z)]) for z in (floor, ceiling)])
    headings = np.arctan2(*np.diff(closed, axis=0).T)
    is_corner = np.cos(headings - np.roll(headings, 1)) < 0.95
    return np.concatenate(
        [segments(rims).reshape(-1, 2, 3), rims[:, :-1][:, is_corner].swapaxes(0, 1)]
    )
