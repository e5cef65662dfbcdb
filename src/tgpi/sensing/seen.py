"""The space that has been seen free: what lies before the surface in a recent range image."""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import leaf
from tgpi.sensing.view import View, in_sensor_frame, nearest_return, place_in_image
from tgpi.world.vectors import between, distance, dot, row

KEPT = 48
"""This many images are kept."""
STRIDE, TURN = 0.05, 0.25
"""An image is kept once the sensor has moved by this share of its range, or turned this far."""


class SeenSpace:
    def __init__(self, view: View) -> None:
        self._view = view
        self._poses = np.zeros((KEPT, 4, 3))
        self._images = np.zeros((KEPT, view.rows, view.columns), np.float32)
        self._count = 0

    def add(self, pose: Floats, image: Floats) -> None:
        """The newest image replaces the one before it, unless that showed something new."""
        latest, before = (
            self._poses[(self._count - 1) % KEPT],
            self._poses[(self._count - 2) % KEPT],
        )
        shifts = np.linalg.norm(latest - before, axis=1)
        if self._count < 2 or shifts[3] > STRIDE * self._view.far or shifts[:3].max() > TURN:
            self._count += 1
        self._poses[(self._count - 1) % KEPT], self._images[(self._count - 1) % KEPT] = pose, image

    def forget(self) -> None:
        self._count = 0

    def length(self, path: Floats, radius: float, slack: Floats, skip: float) -> float:
        """How far along an (n, 3) path a ball of this radius stays in it; infinity if all the way.

        Args:
            slack: (n - 1,): how far above or below a view each segment may lie, m.
            skip: The first metres, which are too near for any sensor, and are not looked at.
        """
        frames = self._view, self._poses, self._images, self._count
        return _seen_length(*frames, path, radius, slack, skip)


@leaf
def _seen_length(
    view: View,
    poses: Floats,
    images: Floats,
    count: int,
    path: Floats,
    radius: float,
    slack: Floats,
    skip: float,
) -> float:
    arc, start, last, kept = skip, 0.0, 0, min(count, KEPT)
    for i in range(len(path) - 1):
        a, b = row(path, i), row(path, i + 1)
        end = start + distance(a, b)
        while arc <= end:
            p, is_seen = between(a, b, (arc - start) / (end - start)), False
            for tried in range(kept):  # from the image that showed the point before
                frame = (count - 1 - (last + tried) % kept) % KEPT
                if _shows(view, poses[frame], images[frame], p, radius, slack[i]):
                    is_seen, last = True, (last + tried) % kept
                    break
            if not is_seen:
                return arc
            arc += radius
        start = end
    return math.inf


@leaf
def _shows(view: View, pose: Floats, image: Floats, p: Point, radius: float, slack: float) -> bool:
    """Whether an image shows the ball round p to be free."""
    local = in_sensor_frame(pose, p)
    reach = math.sqrt(dot(local, local))
    if not max(view.near, radius) < reach < view.far - radius:
        return False
    column, line = place_in_image(view, local)
    level = max(math.hypot(local[0], local[1]), radius)
    u, v = math.asin(radius / level) / view.wide, math.asin(radius / reach) / view.high
    if not (view.all_round or u <= column <= view.columns - u):
        return False
    beyond = slack / reach / view.high
    if not -beyond <= line <= view.rows + beyond:
        return False
    place = column, min(max(line, 0.0), view.rows - 0.5)
    return nearest_return(view, image, place, u, v) > reach
