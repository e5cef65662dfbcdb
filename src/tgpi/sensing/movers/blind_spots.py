"""How often a mover would arrive without ever having been in the sensor's view.

Those outside the view are taken to be as many to the cubic metre as those in it, and as fast.
"""

import collections
import math

import numpy as np

from tgpi.arrays import Floats, Point, Records
from tgpi.jit import inlined, leaf
from tgpi.sensing.corners import is_in_box
from tgpi.sensing.view import View, is_in_view
from tgpi.world.vectors import along, distance, minus, row

RADIUS = 5.0
"""Movers are counted this near to the sensor, m."""
MEMORY = 2.0
"""Their density is averaged over this long, s."""
LOOKS_BACK, LOOK_EVERY, TOO_LATE = 6, 0.29, 0.25
"""One counts as noticed if it was in view at one of so many times, so many seconds apart, of
which the last is at least so long ago."""
UNTRACKED = 0.3
"""The share of the others that no older track stands for. It is measured in fast swarms."""
_GRID = np.mgrid[-1:1:11j, -1:1:11j, -1:1:11j].reshape(3, -1).T
_BALL = RADIUS * _GRID[np.linalg.norm(_GRID, axis=1) < 1]
_CELL = (RADIUS / 5) ** 3


class BlindSpots:
    def __init__(self) -> None:
        self.rate = 0.0
        """Collisions a second."""
        self._poses = collections.deque[tuple[float, Floats]](maxlen=LOOKS_BACK + 1)
        self._count = self._volume = 0.0

    def note(
        self, view: View, pose: Floats, time: float, tracks: Records, room: Floats, radius: float
    ) -> None:
        """For all tracks, a (2, 3) box round the fence, and the safety distance."""
        if self._poses and time < self._poses[-1][0]:
            self._poses.clear()
        if self._poses and time - self._poses[-1][0] < LOOK_EVERY:
            return
        earlier = [each for each in self._poses if time - each[0] > TOO_LATE][-LOOKS_BACK:]
        self._poses.append((time, pose))
        if not earlier:
            self.rate = self._count = self._volume = 0.0
            return
        movers = tracks.compress(~tracks["is_doubtful"])
        fading = math.exp((earlier[-1][0] - time) / MEMORY)
        count = _count_in_view(view, pose, room, movers["position"].copy())
        volume = _CELL * _count_in_view(view, pose, room, pose[3] + _BALL)
        self._count = fading * self._count + count if len(movers) else 0.0
        self._volume = fading * self._volume + volume if len(movers) else 0.0
        ages, poses = time - np.array([t for t, _ in earlier]), np.array([p for _, p in earlier])
        swept = _swept_unseen(view, tuple(pose[3].tolist()), ages, poses, movers, radius)
        self.rate = UNTRACKED * swept * self._count / max(self._volume, 10 * _CELL)


@leaf
def _count_in_view(view: View, pose: Floats, room: Floats, points: Floats) -> int:
    count = 0
    for i in range(len(points)):
        p = row(points, i)
        is_near = distance(p, row(pose, 3)) < RADIUS and is_in_box(room, p)
        count += is_near and is_in_view(view, pose, p)
    return count


@leaf
def _swept_unseen(
    view: View, here: Point, ages: Floats, poses: Floats, movers: Records, radius: float
) -> float:
    """The cubic metres a second out of which an unnoticed one, flying either way, hits `here`."""
    flown, total = minus(here, row(poses[-1], 3)), 0.0
    for i in range(2 * len(movers)):
        mover, sign = movers[i // 2], 1 - 2 * (i % 2)
        velocity = (sign * mover.velocity[0], sign * mover.velocity[1], sign * mover.velocity[2])
        if not _was_in_view(view, here, ages, poses, velocity):
            x, y, z = along(velocity, flown, -1 / ages[-1])
            a, b, c = mover.half[0] + radius, mover.half[1] + radius, mover.half[2] + radius
            total += 4 * (abs(x) * b * c + a * abs(y) * c + a * b * abs(z))
    return total / max(2 * len(movers), 1)


@inlined
def _was_in_view(view: View, here: Point, ages: Floats, poses: Floats, velocity: Point) -> bool:
    seen = False
    for k in range(len(ages)):
        seen |= is_in_view(view, poses[k], along(here, velocity, -ages[k]))
    return seen
