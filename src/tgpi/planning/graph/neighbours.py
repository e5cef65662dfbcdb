"""All pairs of points within a radius, several times as fast as a k-d tree finds them.

The plane is cut into strips as wide as the radius, and the strips are laid end to end. A point's
later neighbours then lie in two short stretches of that line: just after it, and one strip on.
"""

import numpy as np

from tgpi.arrays import Floats, Ints
from tgpi.jit import leaf


def _on_line(points: Floats, radius: float) -> tuple[Floats, float]:
    """Where each point is on the line, and the length of a strip."""
    x, y = (points[:, axis] - points[:, axis].min(initial=np.inf) for axis in (0, 1))
    strip = x.max(initial=0.0) + 3 * radius
    return x + np.floor(y / radius) * strip, strip


def near_to_near(points: Floats, radius: float) -> Ints:
    """An order of (n, d) points in which neighbours in space are neighbours in memory."""
    return np.argsort(_on_line(points, radius)[0])


def pairs_within(points: Floats, radius: float) -> Ints:
    """(pairs, 2) indices into (n, 3) `points`. Those with the same first point are together."""
    line, strip = _on_line(points, radius)
    order = np.argsort(line, kind="stable")
    line, reach = line[order], radius * (1 + 1e-6)
    stretches = line.searchsorted([line + reach, line + strip - reach, line + strip + reach])
    pairs = np.empty((32 * len(points), 2), np.int32)
    while (count := _sweep(points[order], order, stretches, radius, pairs)) >= len(pairs):
        pairs = np.empty((count + 1, 2), np.int32)
    return pairs[:count]


@leaf
def _sweep(points: Floats, names: Ints, stretches: Ints, radius: float, pairs: Ints) -> int:
    """Returns how many pairs there are. They are filled in only if they all fit."""
    count, last = 0, len(pairs) - 1
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        for begin, end in ((i + 1, stretches[0, i]), (stretches[1, i], stretches[2, i])):
            for j in range(np.uint64(begin), np.uint64(end)):
                square = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2 + (points[j, 2] - z) ** 2
                at = np.uint64(min(count, last))  # always written, and kept only if near: no branch
                pairs[at, 0], pairs[at, 1] = names[i], names[j]
                count += square <= radius * radius
    return count
