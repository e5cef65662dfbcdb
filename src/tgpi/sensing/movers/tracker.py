"""Finding what moves in the scans.

Every small cluster is followed, and so is a larger one that appears where space was free. It stays
an obstacle of the memory until it has shown that it moves: by appearing so, or by travelling.
"""

import collections

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Records
from tgpi.jit import kernel
from tgpi.sensing.movers.boxes import measure_boxes
from tgpi.sensing.movers.clusters import count_appeared, find_clusters
from tgpi.sensing.movers.tracks import Source, Tracks
from tgpi.sensing.view import Returns, View, is_in_view
from tgpi.world.vectors import distance, row

SOURCE = Source(agility=0.5, settling=0.7)
LOOKS_BACK, LOOK_EVERY = 4, 0.19
"""This many earlier scans are kept, this many seconds apart."""
MOST_TRIED = 32, 200
"""So many returns of a cluster are looked up in those: while nothing moves, and once it does."""
FEWEST_RETURNS, THINNEST = 4, 0.12
"""A cluster needs this many returns, and this width both ways, m. Wires are no movers."""
SMALL, LARGEST = 1.9, 6.0
"""What is small may show by its speed alone that it moves. Nothing larger is tracked whole, m."""
GATE = 0.35, 3.0
"""A cluster may be this far from a track's box, m, and a new track may be this fast, m/s."""
MOVING, RESTING = 0.3, 0.2
"""The speeds above which a thing begins to move, and below which it may have stopped, m/s."""
PATIENCE = 0.45, 1.5
"""How long a track lives unseen, before it has moved and after, s. A stop takes as long."""
OUT_OF_VIEW = 3.5, 6.0
"""A mover that has left the view lives so many seconds, if it is within so many metres."""
MOST_TRACKS = 100
_STATE = np.dtype(
    [
        *(("serial", "i8"), ("proof", "f8"), ("moved_at", "f8"), ("trail", "f8", (2, 3))),
        *(("moves", "?"), ("is_out_of_view", "?")),
    ]
)


class Tracker(Tracks):
    def __init__(self) -> None:
        super().__init__(SOURCE)
        self.states: Records = np.zeros(0, _STATE)
        self._earlier = collections.deque[tuple[float, Floats, Floats]](maxlen=LOOKS_BACK)
        self._serials = 0

    @property
    def moving(self) -> Ints:
        return np.flatnonzero(self.states["moves"])

    @property
    def doubtful(self) -> Ints:
        """Those that have not shown yet whether they move."""
        ages, at_rest = (
            self.rows["time"] - self.rows["born"],
            self.rows["time"] - self.states["moved_at"],
        )
        return np.flatnonzero(~self.states["moves"] & (ages > 0) & (at_rest < SOURCE.settling))

    def forget(self) -> None:
        self._keep(np.zeros(len(self.rows), bool))
        self._earlier.clear()

    def take(
        self, view: View, pose: Floats, image: Floats, returns: Returns, is_new: Bools, time: float
    ) -> Floats:
        """Follow a scan's new returns. Returns (n, 2, 3) boxes round the trails of new movers."""
        clusters, labels = find_clusters(view, returns, is_new, tuple(pose[3].tolist()), image)
        if len(self._earlier) >= 2:
            _, poses, images = zip(*self._earlier, strict=True)
            earlier = np.array(poses), np.array(images)
            most = MOST_TRIED[bool(self.states["moves"].any())]
            count_appeared(view, clusters, labels, returns.points, *earlier, most)
        if not self._earlier or not 0 <= time - self._earlier[-1][0] < LOOK_EVERY:
            self._earlier.append((time, pose, image.copy()))
        clusters, appeared, is_small = _worth_following(clusters)
        self.states["is_out_of_view"] = _out_of_view(view, pose, self.at(time))
        self.expire(time)
        rows = self._matched(clusters, time)
        is_fresh = (rows == -1) & (appeared | (is_small & ~clusters["is_at_the_edge"]))
        is_fresh &= np.cumsum(is_fresh) <= MOST_TRACKS - len(self.rows)
        rows[is_fresh] = self._begin(clusters[is_fresh])
        found = rows >= 0
        self._measure(view, rows[found], clusters[found], pose[3], time)
        return self._judge(rows[found], clusters[found], appeared[found], is_small[found], time)

    def expire(self, time: float) -> None:
        ages = np.abs(time - self.rows["time"])
        lives = np.where(self.states["is_out_of_view"], OUT_OF_VIEW[0], PATIENCE[1])
        self._keep(ages < np.where(self.states["moves"], lives, PATIENCE[0]))

    def _keep(self, kept: Bools) -> None:
        if not kept.all():
            self.rows, self.states = self.rows[kept], self.states[kept]

    def _matched(self, clusters: Records, time: float) -> Ints:
        """For each cluster its track; -1 if none is near, and -2 if another took the near one."""
        rows, tracks = np.full(len(clusters), -1), self.rows
        centres, halves = self.at(time), tracks["half"]
        low, high = clusters["low"][:, None], clusters["high"][:, None]
        outside = np.maximum(centres - halves - low, high - centres - halves).max(axis=2, initial=0)
        is_young = tracks["time"] - tracks["born"] < SOURCE.settling / 2
        gates = GATE[0] + (time - tracks["time"]) * np.where(is_young, GATE[1], 0.5)
        near, taken = np.argwhere(outside < gates), set()
        rows[near[:, 0]] = -2
        for i, track in sorted(
            near.tolist(),
            key=lambda pair: -clusters["count"][pair[0]] / (0.2 + outside[pair[0], pair[1]]),
        ):
            if rows[i] < 0 and track not in taken:
                rows[i] = track
                taken.add(track)
        return rows

    def _begin(self, clusters: Records) -> Ints:
        states = np.zeros(len(clusters), _STATE)
        states["serial"] = self._serials + np.arange(len(clusters))
        states["trail"] = np.stack([clusters["low"], clusters["high"]], axis=1)
        self._serials, self.states = (
            self._serials + len(clusters),
            np.concatenate([self.states, states]),
        )
        return self.add(len(clusters))

    def _measure(
        self, view: View, rows: Ints, clusters: Records, origin: Floats, time: float
    ) -> None:
        tracks = self.rows[rows]
        is_new = np.isinf(tracks["time"])
        predicted = np.where(is_new[:, None], clusters["low"], self.at(time)[rows])
        found = measure_boxes(view, clusters, origin, predicted, tracks["half"], is_new)
        self.rows["position"][rows] += found.shifts
        self.rows["half"][rows] = found.halves
        self.correct(rows, found.centres, found.noises, time)

    def _judge(
        self, rows: Ints, clusters: Records, appeared: Bools, is_small: Bools, time: float
    ) -> Floats:
        states, tracks = self.states[rows], self.rows[rows]
        speeds = np.linalg.norm(tracks["velocity"], axis=1)
        travels = is_small & (speeds > MOVING + np.sqrt(tracks["covariance"][:, 2]) / 2)
        states["proof"] = 0.8 * states["proof"] + appeared + 0.7 * (travels & clusters["is_whole"])
        begins = ~states["moves"] & (states["proof"] > 1.5) & (speeds > MOVING)
        states["moved_at"][appeared | (speeds > RESTING) | (tracks["born"] == time)] = time
        states["moves"] = (states["moves"] | begins) & (time - states["moved_at"] < PATIENCE[1])
        trail = states["trail"]
        trail[:, 0], trail[:, 1] = (
            np.minimum(trail[:, 0], clusters["low"]),
            np.maximum(trail[:, 1], clusters["high"]),
        )
        trails = trail[begins]
        trail[states["moves"]] = np.stack([clusters["low"], clusters["high"]], axis=1)[
            states["moves"]
        ]
        self.states[rows], self.rows["is_doubtful"][rows] = states, ~states["moves"]
        return trails


@kernel
def _out_of_view(view: View, pose: Floats, centres: Floats) -> Bools:
    out = np.empty(len(centres), np.bool_)
    for i in range(len(centres)):
        p = row(centres, i)
        out[i] = distance(p, row(pose, 3)) < OUT_OF_VIEW[1] and not is_in_view(view, pose, p)
    return out


def _worth_following(clusters: Records) -> tuple[Records, Bools, Bools]:
    """Those clusters, and whether each has appeared, and is small."""
    extents = np.sort(clusters["high"] - clusters["low"])
    is_solid = (clusters["count"] >= FEWEST_RETURNS) & (extents[:, 1] > THINNEST)
    appeared, is_small = clusters["appeared"] >= 2 + clusters["tried"] // 80, extents[:, 2] < SMALL
    # A mover that touches something large shows only by the front that has appeared.
    is_mostly_old = (clusters["appeared"] < 0.25 * clusters["tried"]) | (extents[:, 2] > LARGEST)
    is_front = appeared & is_mostly_old & ~is_small
    clusters["low"][is_front], clusters["high"][is_front] = clusters["front"][is_front].swapaxes(
        0, 1
    )
    clusters["is_whole"] &= ~is_front
    widths = (clusters["high"] - clusters["low"]).max(axis=1, initial=0)
    kept = is_solid & (widths < np.where(is_front, SMALL, LARGEST))
    return clusters[kept], appeared[kept], is_small[kept]
