"""`markers/movers` and `markers/tracks`: what moves, and what the controller makes of it."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.plots.lines import segments
from tgpi.plots.picture import MOVER, PREDICTION
from tgpi.ros import messages
from tgpi.ros.node import ScenarioNode
from tgpi.ros.view.markers import Display, marker
from tgpi.sensing.movers.mover import Mover
from tgpi.simulation.movers import SimulatedMovers

FRAME_TIME = 0.1
"""The least wall seconds between two pictures."""
MOST_TRACKS = 20
"""Python builds each marker in the controller's time."""
EVERY = 5
"""Of the points of a prediction, one in so many is drawn."""
PEN = 0.05


class MovingDisplay:
    """A `Display` that is offered more pictures than the eye needs."""

    def __init__(self, node: ScenarioNode, name: str) -> None:
        self._display, self._drawn_at, self._is_empty = Display(node, name), -math.inf, True
        self._display.show(list)

    def show(self, draw: Callable[[], Sequence[Marker]] | None) -> None:
        """None wipes it."""
        if (draw or not self._is_empty) and time.monotonic() >= self._drawn_at + FRAME_TIME:
            self._drawn_at, self._is_empty = time.monotonic(), not draw
            self._display.show(draw or list)


def draw_movers(movers: SimulatedMovers, seconds: float) -> list[Marker]:
    """As they are so long into the flight: a list of cubes for each size."""
    centres, drawn = movers.at(seconds), list[Marker]()
    is_there = np.isfinite(centres[:, 0])
    for i, size in enumerate(np.unique(movers.sizes[is_there], axis=0)):
        points = centres[is_there & (movers.sizes == size).all(axis=1)]
        drawn.append(marker(Marker.CUBE_LIST, "movers", MOVER, size, id=i, points=points))
    return drawn


def draw_tracks(movers: Sequence[Mover], vehicle: Floats) -> list[Marker]:
    """A faint box for each of the nearest, and a line along its prediction."""
    nearest = sorted(movers, key=lambda mover: math.dist(mover.position, vehicle))[:MOST_TRACKS]
    box = partial(marker, Marker.CUBE, "tracks", PREDICTION, alpha=0.35)
    boxes = [box(m.size, id=i, pose=messages.pose(m.position)) for i, m in enumerate(nearest)]
    lines = segments(np.array([mover.route[::EVERY, 1:] for mover in nearest]))
    return [*boxes, marker(Marker.LINE_LIST, "predictions", PREDICTION, PEN, points=lines)]
