"""All that moves, whoever tracks it."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point, Records
from tgpi.jit import kernel
from tgpi.sensing.corners import is_in_box, meets_box, point
from tgpi.sensing.movers.blind_spots import BlindSpots
from tgpi.sensing.movers.entrances import ENTRANCE
from tgpi.sensing.movers.given import GivenTracks
from tgpi.sensing.movers.mover import Mover
from tgpi.sensing.movers.tracker import Tracker
from tgpi.sensing.movers.tracks import Tracks, centre_at
from tgpi.sensing.scan import CheckedScan
from tgpi.sensing.view import Returns, View
from tgpi.world.shapes.pieces import highest, lowest
from tgpi.world.vectors import dot, row

STEP, STEPS = 0.1, 30
"""A forecast looks this many steps of this many seconds ahead."""
LEADS = STEP * np.arange(STEPS + 1)
MOST_MOVERS, MOST_CLAIMS = 40, 200
"""Those that could reach the vehicle soonest are in a forecast, and claim a scan's returns."""
BEYOND = 4.0
"""It holds the entrances that are at most this far from where the vehicle can get, m."""
HALO = 0.2
"""Returns this near to a mover's box are its own, m."""
RUN = 32
"""So many returns in a row lie close together, and are first tested as one."""
SEEN, DOUBTFUL = "seen", "something"
"""How the names of our own tracks begin: if they move, and if that is not known yet."""
HALF, SPREAD = 3, 6
"""Where those begin among the columns of a forecast's boxes."""
_TRAIL_HALO = np.array([[-HALO], [HALO]]) / 2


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
        known = [i for i, name in enumerate(self.names) if i < self.given or name.startswith(SEEN)]
        if not known:
            return ()
        boxes, routes = self.boxes.take(known, axis=1), np.empty((len(known), STEPS + 1, 4))
        routes[..., 0], routes[..., 1:] = LEADS, boxes[..., :3].swapaxes(0, 1)
        now, soon = boxes[:2]
        parts = now[:, :3], 2 * now[:, HALF:SPREAD], (soon - now)[:, :3] / STEP, routes
        return tuple(map(Mover, (self.names[i] for i in known), *parts))


NO_MOVERS = Forecast([], np.empty((STEPS + 1, 0, 8)), 0, np.zeros(0, ENTRANCE), 0.0)


class Traffic:
    def __init__(self) -> None:
        self.given, self.seen = GivenTracks(), Tracker()
        self._blind_spots = BlindSpots()

    def claim(
        self,
        view: View,
        scan: CheckedScan,
        image: Floats,
        returns: Returns,
        is_new: Bools,
        room: tuple[Floats, float],
    ) -> Floats:
        """Unmark the returns that are of movers. Returns (n, 2, 3) boxes round the trails left.

        Args:
            room: A (2, 3) box round the fence, and the safety distance.
        """
        given, seen, time = self.given, self.seen, scan.time
        near = _soonest(given, scan.pose[3], view.far / LEADS[-1], time)[:MOST_CLAIMS]
        _unmark_inside(given.rows, near, time, returns.points, is_new)
        trails = seen.take(view, scan.pose, image, returns, is_new, time)
        _unmark_inside(seen.rows, seen.moving, time, returns.points, is_new)
        self._blind_spots.note(view, scan.pose, time, seen.rows, *room)
        return trails + _TRAIL_HALO

    def forecast(self, position: Floats, speed: float, time: float) -> Forecast:
        """From `time` on, for a vehicle that is here and may fly this fast."""
        given, seen = self.given, self.seen
        entrances = given.entrances.near(position, speed * LEADS[-1] + BEYOND, time)
        if not (len(given.rows) or len(seen.rows) or len(entrances)):
            return NO_MOVERS
        theirs, times = _soonest(given, position, speed, time)[:MOST_MOVERS], time + LEADS
        names, boxes = [given.names[i] for i in theirs.tolist()], given.predict(theirs, times)
        if len(seen.rows):
            mine = self._seen_only(position, speed, time)
            kinds = zip(seen.rows["is_doubtful"][mine], seen.states["serial"][mine], strict=True)
            names += [f"{DOUBTFUL if is_doubtful else SEEN} {n}" for is_doubtful, n in kinds]
            boxes = np.concatenate([boxes, seen.predict(mine, times)], axis=1)
        return Forecast(names, boxes, len(theirs), entrances, self._blind_spots.rate)

    def _seen_only(self, position: Floats, speed: float, time: float) -> Ints:
        """Our own tracks for a forecast. What is both given and seen counts once."""
        given, seen = self.given.rows, self.seen
        seen.expire(time)
        counts, rows = seen.may_move, _soonest(seen, position, speed, time)
        if len(given):
            _unmark_inside(given, np.arange(len(given)), time, seen.at(time), counts)
        return rows[counts[rows]][:MOST_MOVERS]


def _soonest(tracks: Tracks, position: Floats, speed: float, time: float) -> Ints:
    """Those that could meet the vehicle within a forecast, the soonest first."""
    rows, seconds = _in_reach(tracks.rows, tuple(position.tolist()), float(speed), time)
    return rows[seconds.argsort(kind="stable")]


@kernel
def _in_reach(tracks: Records, position: Point, speed: float, time: float) -> tuple[Ints, Floats]:
    rows, seconds, count = np.empty(len(tracks), np.int64), np.empty(len(tracks)), 0
    for i, track in enumerate(tracks):
        centre, velocity, square = centre_at(track, time), point(track.velocity), 0.0
        for axis in range(3):
            square += max(abs(centre[axis] - position[axis]) - track.half[axis], 0.0) ** 2
        closing = speed + 0.5 + math.sqrt(dot(velocity, velocity))
        rows[count], seconds[count] = i, math.sqrt(square) / closing
        count += seconds[count] < STEP * STEPS
    return rows[:count], seconds[:count]


@kernel
def _unmark_inside(tracks: Records, rows: Ints, time: float, points: Floats, marks: Bools) -> None:
    """Take the marks off the points that are within the halo of one of some tracks."""
    boxes = np.empty((len(rows), 2, 3))
    for k, at in enumerate(rows):
        centre = centre_at(tracks[at], time)
        for axis in range(3):
            reach = tracks[at].half[axis] + HALO
            boxes[k, 0, axis], boxes[k, 1, axis] = centre[axis] - reach, centre[axis] + reach
    for first in range(0, len(points) if len(rows) else 0, RUN):
        low, high = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)
        run = range(first, min(first + RUN, len(points)))
        for i in run:
            if marks[i]:
                low, high = lowest(low, row(points, i)), highest(high, row(points, i))
        for box in boxes:
            if meets_box(box, low, high):
                for i in run:
                    marks[i] &= not is_in_box(box, row(points, i))
