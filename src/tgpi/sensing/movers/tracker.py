"""Finding what moves in the scans.

Every small cluster is followed, and so is a larger one that appears where space was free. It stays
an obstacle of the memory until it has shown that it moves: by appearing so, or by travelling.
"""

import math

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Records
from tgpi.jit import kernel
from tgpi.sensing.corners import include, point
from tgpi.sensing.movers.boxes import measure_boxes
from tgpi.sensing.movers.clusters import Earlier, find_clusters
from tgpi.sensing.movers.tracks import Source, Tracks, centre_at, joined
from tgpi.sensing.view import Returns, View, is_in_view
from tgpi.world.shapes.pieces import highest, lowest
from tgpi.world.vectors import distance, dot, row, set_row

SOURCE = Source(agility=0.5, settling=0.7)
LOOKS_BACK, LOOK_EVERY = 4, 0.19
"""This many earlier scans are kept, this many seconds apart."""
MOST_TRIED = 32, 200
"""So many returns of a cluster are looked up in those: while nothing moves, and once it does."""
GATE = 0.35, 3.0
"""A cluster may be this far from a track's box, m, and a new track may be this fast, m/s."""
MOVING, RESTING = 0.3, 0.2
"""The speeds above which a thing begins to move, and below which it may have stopped, m/s."""
PATIENCE = 0.45, 1.5
"""How long a track lives unseen, before it has moved and after, s. A stop takes as long."""
OUT_OF_VIEW = 3.5, 6.0
"""A mover that has left the view lives so many seconds, if it is within so many metres."""
MOST_TRACKS = 100
UNCLAIMED, OUTBID = -1, -2
"""In the place of a cluster's track: none is near, or another cluster took the near one."""
_STATE = np.dtype(
    [
        ("serial", "i8"),
        ("proof", "f8"),  # that it moves
        ("moved_at", "f8"),
        ("trail", "f8", (2, 3)),  # the corners of the box round what it has left in the memory
        ("is_out_of_view", "?"),
    ],
    align=True,
)


class Tracker(Tracks):
    """A track is doubtful unless it is known to move."""

    def __init__(self) -> None:
        super().__init__(SOURCE)
        self.states: Records = np.zeros(0, _STATE)
        self._serials = 0
        self.forget()

    @property
    def moving(self) -> Ints:
        return np.flatnonzero(~self.rows["is_doubtful"])

    @property
    def may_move(self) -> Bools:
        """For each track, whether it moves, or has not shown yet that it does not."""
        times = self.rows["time"]
        is_open = (times > self.rows["born"]) & (times - self.states["moved_at"] < SOURCE.settling)
        return is_open | ~self.rows["is_doubtful"]

    def forget(self) -> None:
        self._keep(np.zeros(len(self.rows), bool))
        self._earlier = Earlier(np.empty((0, 4, 3)), np.empty((0, 0, 0), np.float32))
        self._looked_at = math.inf

    def take(
        self, view: View, pose: Floats, image: Floats, returns: Returns, is_new: Bools, time: float
    ) -> Floats:
        """Follow a scan's new returns. Returns (n, 2, 3) boxes round the trails of new movers."""
        most = MOST_TRIED[len(self.moving) > 0]
        clusters = find_clusters(view, returns, is_new, image, self._earlier, most)
        if not 0 <= time - self._looked_at < LOOK_EVERY:
            self._remember(pose, image, time)
        self.states["is_out_of_view"] = _out_of_view(view, pose, self.rows, time)
        self.expire(time)
        found, rows, fresh = _matched(clusters, self.rows, time)
        if fresh:
            self._begin(fresh)
        clusters, origin = clusters.take(found), tuple(pose[3].tolist())
        self.correct(rows, *measure_boxes(view, clusters, origin, self.rows, rows, time), time)
        return _judge(clusters, self.rows, self.states, rows, time)

    def expire(self, time: float) -> None:
        self._keep(_alive(self.rows, self.states, time))

    def _keep(self, kept: Bools) -> None:
        if not kept.all():
            self.rows, self.states = self.rows.compress(kept), self.states.compress(kept)

    def _remember(self, pose: Floats, image: Floats, time: float) -> None:
        poses, images = (each[1 - LOOKS_BACK :] for each in self._earlier)
        self._earlier = Earlier(np.array([*poses, pose]), np.array([*images, image]))
        self._looked_at = time

    def _begin(self, count: int) -> None:
        states = np.zeros(count, _STATE)
        states["serial"] = np.arange(self._serials, self._serials + count)
        states["trail"] = [[math.inf], [-math.inf]]
        self._serials, self.states = self._serials + count, joined(self.states, states)
        new = self.add(count)
        self.rows["is_doubtful"][new] = True


@kernel
def _out_of_view(view: View, pose: Floats, tracks: Records, time: float) -> Bools:
    out = np.empty(len(tracks), np.bool_)
    for i, track in enumerate(tracks):
        p = centre_at(track, time)
        out[i] = distance(p, row(pose, 3)) < OUT_OF_VIEW[1] and not is_in_view(view, pose, p)
    return out


@kernel
def _alive(tracks: Records, states: Records, time: float) -> Bools:
    alive = np.empty(len(tracks), np.bool_)
    for i, track in enumerate(tracks):
        life = OUT_OF_VIEW[0] if states[i].is_out_of_view else PATIENCE[1]
        alive[i] = abs(time - track.time) < (PATIENCE[0] if track.is_doubtful else life)
    return alive


@kernel
def _matched(clusters: Records, tracks: Records, time: float) -> tuple[Ints, Ints, int]:
    """The clusters that get a track, its row, and how many of those rows are yet to be added."""
    rows, found = _claims(clusters, tracks, time), np.empty(len(clusters), np.int64)
    count, end = 0, len(tracks)
    for i, cluster in enumerate(clusters):
        is_suspect = cluster.has_appeared or (cluster.is_small and not cluster.is_at_the_edge)
        if rows[i] == UNCLAIMED and is_suspect and end < MOST_TRACKS:
            rows[i], end = end, end + 1
        if rows[i] >= 0:
            found[count], rows[count], count = i, rows[i], count + 1
    return found[:count], rows[:count], end - len(tracks)


@kernel
def _claims(clusters: Records, tracks: Records, time: float) -> Ints:
    """Each cluster's track. The one with many returns that fits a track's box best goes first."""
    rows, most = np.empty(len(clusters), np.int64), len(clusters) * len(tracks)
    pairs, bids, count = np.empty((most, 2), np.int64), np.empty(most), 0
    for i, cluster in enumerate(clusters):
        rows[i] = UNCLAIMED
        for k, track in enumerate(tracks):
            centre, outside = centre_at(track, time), 0.0
            for axis in range(3):
                reach = max(centre[axis] - cluster.low[axis], cluster.high[axis] - centre[axis])
                outside = max(outside, reach - track.half[axis])
            is_young = track.time - track.born < SOURCE.settling / 2
            if outside < GATE[0] + (time - track.time) * (GATE[1] if is_young else 0.5):
                pairs[count, 0], pairs[count, 1], bids[count] = (
                    i,
                    k,
                    cluster.count / (0.2 + outside),
                )
                rows[i], count = OUTBID, count + 1
    for _ in range(min(len(clusters), len(tracks), count)):
        best = 0
        for pair in range(count):
            best = pair if bids[pair] > bids[best] else best
        if bids[best] > 0:
            rows[pairs[best, 0]] = pairs[best, 1]
        for pair in range(count):
            if pairs[pair, 0] == pairs[best, 0] or pairs[pair, 1] == pairs[best, 1]:
                bids[pair] = 0.0
    return rows


@kernel
def _judge(clusters: Records, tracks: Records, states: Records, rows: Ints, time: float) -> Floats:
    """Decide which move. Returns the trails of those that have just begun to."""
    trails, count = np.empty((len(rows), 2, 3)), 0
    for i, cluster in enumerate(clusters):
        track, state = tracks[rows[i]], states[rows[i]]
        speed = math.sqrt(dot(point(track.velocity), point(track.velocity)))
        travels = cluster.is_small and speed > MOVING + math.sqrt(track.covariance[2]) / 2
        state.proof = (
            0.8 * state.proof + cluster.has_appeared + 0.7 * (travels and cluster.is_whole)
        )
        begins = track.is_doubtful and state.proof > 1.5 and speed > MOVING
        if cluster.has_appeared or speed > RESTING or track.born == time:
            state.moved_at = time
        moves = (begins or not track.is_doubtful) and time - state.moved_at < PATIENCE[1]
        track.is_doubtful, low, high = not moves, state.trail[0], state.trail[1]
        if begins:
            set_row(trails[count], 0, lowest(point(low), point(cluster.low)))
            set_row(trails[count], 1, highest(point(high), point(cluster.high)))
            count += 1
        include(low, high, point(cluster.low), moves)
        include(low, high, point(cluster.high), False)
    return trails[:count]
