"""From the visible side of a thing to its box."""

import math

import numpy as np

from tgpi.arrays import Floats, Ints, Point, Records
from tgpi.jit import inlined, kernel
from tgpi.sensing.corners import point
from tgpi.sensing.movers.tracks import centre_at
from tgpi.sensing.view import View
from tgpi.world.vectors import between, distance

DEPTH = 0.7, 0.5
"""A thing is at least this share as deep as it is wide, up to a half size of so many metres."""
GROWING, SHRINKING = 0.5, 0.03
"""How far one scan takes a size towards what it shows."""
OTHER_THING = 0.22
"""If a half size changes by more at once, two things have met or parted, m."""


@kernel
def measure_boxes(
    view: View, clusters: Records, origin: Point, tracks: Records, rows: Ints, time: float
) -> tuple[Floats, Floats]:
    """Resize the clusters' tracks. Returns (n, 3) centres, and their standard deviations, m.

    A face that looks at the sensor is where it seems. A thing that is partly hidden moves no more
    than it must, to hold its returns. A track shifts with its new size, since that is no motion.
    """
    centres, noises = np.empty((len(rows), 3)), np.empty(len(rows))
    for i, cluster in enumerate(clusters):
        track, low, high = tracks[rows[i]], point(cluster.low), point(cluster.high)
        middle, is_new, is_whole = between(low, high, 0.5), math.isinf(track.time), cluster.is_whole
        gap = distance(middle, origin) * view.ray
        shown, before = _shown(cluster, gap / 2 - 2 * view.noise), point(track.half)
        is_other = is_new or _is_another(shown, before, is_whole)
        predicted = low if is_new else centre_at(track, time)
        for axis in range(3):
            change = shown[axis] - before[axis]
            change *= 1.0 if is_other else GROWING if change > 0 else SHRINKING * is_whole
            track.half[axis] += change
            spare = max(track.half[axis] - (high[axis] - low[axis]) / 2, 0.0)
            away = int(origin[axis] < low[axis]) - int(origin[axis] > high[axis])
            hidden = min(max(predicted[axis] - middle[axis], -spare), spare)
            centres[i, axis] = middle[axis] + (away * spare if is_whole or is_new else hidden)
            jump = centres[i, axis] - predicted[axis]
            track.position[axis] += jump if is_other else away * change * is_whole
        noises[i] = (0.04 + gap / 3) * (1 if is_whole else 2)
    return centres, noises


@inlined
def _shown(cluster: Records, missed: float) -> Point:
    """The half size of a thing whose returns fall short of it by `missed`."""
    x = max(cluster.high[0] - cluster.low[0] + missed, 0.05) / 2
    y = max(cluster.high[1] - cluster.low[1] + missed, 0.05) / 2
    z = max(cluster.high[2] - cluster.low[2] + missed, 0.05) / 2
    depth = DEPTH[0] * min(max(x, y), DEPTH[1])
    return max(x, depth), max(y, depth), z


@inlined
def _is_another(shown: Point, before: Point, is_whole: bool) -> bool:
    wider, higher = max(shown[0], shown[1]) - max(before[0], before[1]), shown[2] - before[2]
    return max(wider, higher) > OTHER_THING or (is_whole and min(wider, higher) < -OTHER_THING)
