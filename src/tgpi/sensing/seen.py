"""The space that has been seen free: what lies before the surface in a recent range image."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import inlined, leaf
from tgpi.sensing.view import View, in_sensor_frame, is_clear_to, place_in_image
from tgpi.world.vectors import between, distance, dot, row

KEPT = 48
"""This many images are kept."""
STRIDE, TURN = 0.05, 0.25
"""An image is kept once the sensor has moved by this share of its range, or turned this far."""


class Slack(NamedTuple):
    """A path may lie `metres` above or below a view, where its slopes are within these."""

    metres: float
    down: float
    up: float


class SeenSpace:
    def __init__(self, view: View) -> None:
        self._view = view
        self._poses = np.zeros((KEPT, 4, 3))
        self._images = np.zeros((KEPT, view.rows, view.columns), np.float32)
        self._count = 0

    def add(self, pose: Floats, image: Floats) -> None:
        """The newest image replaces the one before it, unless that showed something new."""
        latest, before = (self._poses[(self._count - age) % KEPT].tolist() for age in (1, 2))
        *turns, shift = map(math.dist, latest, before)
        if self._count < 2 or shift > STRIDE * self._view.far or max(turns) > TURN:
            self._count += 1
        self._poses[(self._count - 1) % KEPT], self._images[(self._count - 1) % KEPT] = pose, image

    def forget(self) -> None:
        self._count = 0

    def length(self, path: Floats, radius: float, slack: Slack, skip: float) -> float:
        """How far along an (n, 3) path a ball of this radius stays in it; infinity if all the way.

        Args:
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
    slack: Slack,
    skip: float,
) -> float:
    arc, start, last, kept = skip, 0.0, 0, min(count, KEPT)
    for i in range(len(path) - 1):
        a, b = row(path, i), row(path, i + 1)
        end, run = start + distance(a, b), math.hypot(b[0] - a[0], b[1] - a[1])
        allowed = slack.metres * (-slack.down * run <= b[2] - a[2] <= slack.up * run)
        while arc <= end:
            p, is_seen = between(a, b, (arc - start) / (end - start)), False
            for tried in range(kept):  # from the image that showed the point before
                frame = (count - 1 - (last + tried) % kept) % KEPT
                if _shows(view, poses[frame], images[frame], p, radius, allowed):
                    is_seen, last = True, (last + tried) % kept
                    break
            if not is_seen:
                return arc
            arc += radius
        start = end
    return math.inf


@inlined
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
    return is_clear_to(view, image, place, u, v, reach)
