"""All that moves, whoever tracks it."""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Records
from tgpi.jit import leaf
from tgpi.sensing.movers.blind_spots import BlindSpots
from tgpi.sensing.movers.entrances import ENTRANCE
from tgpi.sensing.movers.given import GivenTracks
from tgpi.sensing.movers.mover import Mover
from tgpi.sensing.movers.tracker import Tracker
from tgpi.sensing.movers.tracks import Tracks
from tgpi.sensing.scan import CheckedScan
from tgpi.sensing.view import Returns, View, is_in_box
from tgpi.world.vectors import row

STEP, STEPS = 0.1, 30
"""A forecast looks this many steps of this many seconds ahead."""
LEADS = STEP * np.arange(STEPS + 1)
MOST_MOVERS = 40
"""A forecast holds those that could reach the vehicle soonest."""
BEYOND = 4.0
"""It holds the entrances that are at most this far from where the vehicle can get, m."""
HALO = 0.2
"""Returns this near to a mover's box are its own, m."""
SEEN, DOUBTFUL = "seen", "something"
"""How the names of our own tracks begin: if they move, and if that is not known yet."""
HALF, SPREAD = 3, 6
"""Where those begin among the columns of a forecast's boxes."""


class Forecast(NamedTuple):
    names: list[str]
    boxes: Floats
    """(STEPS + 1, n, 8): the centre, the half size, and the level and the vertical spread."""
    given: int
    """The first so many are given, and the others seen."""
    entrances: Records
    """Where others may appear."""
    unnoticed: float
    """The collisions a second with others, which come from outside the sensor's view."""

    @property
    def is_clear(self) -> bool:
        return not (self.names or len(self.entrances))

    def movers(self) -> tuple[Mover, ...]:
        """Those that are known to move, each with its predicted path as its `route`."""
        routes = np.empty((len(self.names), STEPS + 1, 4))
        routes[..., 0], routes[..., 1:] = LEADS, self.boxes[..., :3].swapaxes(0, 1)
        now, soon = self.boxes[:2]
        parts = now[:, :3], 2 * now[:, HALF:SPREAD], (soon - now)[:, :3] / STEP, routes
        movers = enumerate(map(Mover, self.names, *parts))
        return tuple(m for i, m in movers if i < self.given or m.name.startswith(SEEN))


NO_MOVERS = Forecast([], np.empty((STEPS + 1, 0, 8)), 0, np.zeros(0, ENTRANCE), 0.0)


class Traffic:
    def __init__(self) -> None:
        self.given, self.seen = GivenTracks(), Tracker()
        self.blind_spots = BlindSpots()

    def claim(
        self, view: View, scan: CheckedScan, image: Floats, returns: Returns, is_new: Bools
    ) -> Floats:
        """Unmark the returns that are of movers. Returns (n, 2, 3) boxes round the trails left."""
        given, seen, time = self.given, self.seen, scan.time
        if len(given.rows):
            near = _soonest(
                given, np.arange(len(given.rows)), scan.pose[3], view.far / LEADS[-1], time, 200
            )
            unmark_inside(boxes_of(given, near, time), returns.points, is_new)
        trails = seen.take(view, scan.pose, image, returns, is_new, time)
        if len(moving := seen.moving):
            unmark_inside(boxes_of(seen, moving, time), returns.points, is_new)
        return trails + np.array([[-HALO], [HALO]]) / 2

    def forecast(self, position: Floats, speed: float, time: float) -> Forecast:
        """From `time` on, for a vehicle that is here and may fly this fast."""
        given, seen = self.given, self.seen
        entrances = given.entrances.near(position, speed * LEADS[-1] + BEYOND, time)
        if not (len(given.rows) or len(seen.rows) or len(entrances)):
            return NO_MOVERS
        seen.expire(time)
        mine = np.concatenate([seen.moving, seen.doubtful])
        if len(mine) and len(given.rows):  # what is both given and seen counts once
            is_own = np.ones(len(mine), bool)
            unmark_inside(
                boxes_of(given, np.arange(len(given.rows)), time), seen.at(time)[mine], is_own
            )
            mine = mine[is_own]
        theirs = _soonest(given, np.arange(len(given.rows)), position, speed, time)
        mine = _soonest(seen, mine, position, speed, time)
        kinds = np.where(seen.states["moves"][mine], SEEN, DOUBTFUL)
        names = [given.names[i] for i in theirs]
        names += [f"{kind} {n}" for kind, n in zip(kinds, seen.states["serial"][mine], strict=True)]
        boxes = given.predict(theirs, time + LEADS), seen.predict(mine, time + LEADS)
        unknown = entrances, self.blind_spots.rate
        return Forecast(names, np.concatenate(boxes, axis=1), len(theirs), *unknown)


def _soonest(
    tracks: Tracks, rows: Ints, position: Floats, speed: float, time: float, most: int = MOST_MOVERS
) -> Ints:
    chosen = tracks.rows[rows]
    gaps = np.maximum(np.abs(tracks.at(time)[rows] - position) - chosen["half"], 0.0)
    seconds = np.linalg.norm(gaps, axis=1) / (
        speed + 0.5 + np.linalg.norm(chosen["velocity"], axis=1)
    )
    order = seconds.argsort()[:most]
    return rows[order[seconds[order] < LEADS[-1]]]


def boxes_of(tracks: Tracks, rows: Ints, time: float) -> Floats:
    """(n, 2, 3): the corners of some tracks, with their halo."""
    centres, halves = tracks.at(time)[rows], tracks.rows["half"][rows] + HALO
    return np.stack([centres - halves, centres + halves], axis=1)


@leaf
def unmark_inside(boxes: Floats, points: Floats, marks: Bools) -> None:
    for i in range(len(points)):
        for k in range(len(boxes) if marks[i] else 0):
            x = points[i, 0]
            if boxes[k, 0, 0] <= x <= boxes[k, 1, 0] and is_in_box(boxes[k], row(points, i)):
                marks[i] = False
                break
