"""Tracks: a Kalman filter of constant velocity for each, and the errors of its predictions."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point, Records
from tgpi.jit import inlined, leaf
from tgpi.sensing.corners import point
from tgpi.world.vectors import along

TRACK = np.dtype(
    [
        *((name, "f8", 3) for name in ("position", "velocity", "half")),
        ("covariance", "f8", 3),  # of position, of both, and of velocity; the same on all axes
        ("time", "f8"),
        ("born", "f8"),
        ("promise", "f8", 3),  # where it was predicted to be at the time `due`
        ("due", "f8"),
        ("is_doubtful", "?"),  # it may not move at all, and so says nothing of the others
        ("error", "f8", 2),  # the mean square of such predictions' errors: level, and vertical
    ],
    align=True,
)
LEAD = 1.0
"""Predictions this far ahead are checked, s."""
GROWTH = 1.4
"""The error grows with this power of the lead: between a wrong velocity and an acceleration."""
LONGEST_LEAD = 4.0
"""No track is carried on for longer, s. One that is not renewed stays where it then is."""
FIRST_ERROR, LEAST_ERROR = (0.3, 0.15), 0.03
"""Of a prediction, level and vertical, before any has been checked; and the least of either, m."""
MEMORY = 0.3, 0.03
"""The weight of one check in a track's own error, and the least in that of all."""
FIRST_CHECKS = 4
"""What is assumed before any check weighs as much as so many."""
AGILE = 1.2
"""The filter's agility is at least this for each metre of the error of all."""
UNKNOWN_SPEED = 1.0
"""The standard deviation of a new track's velocity, m/s."""
DOUBT = 0.25
"""What has not shown yet that it moves is slow: its spread grows by at most this, m/s."""
JUMP = 1.0
"""A track starts anew if it is this far from its prediction, beyond what the filter expects, m."""


class Source(NamedTuple):
    """What is known of those who measure."""

    agility: float
    """The diffusion of a mover's velocity, m/s^1.5."""
    settling: float
    """Until a track is this old, its velocity is too rough for its errors to say much, s."""


class Tracks:
    def __init__(self, source: Source) -> None:
        self.rows: Records = np.zeros(0, TRACK)
        self._source, self._error = source, np.r_[np.square(FIRST_ERROR), 0.0]
        """That of all tracks: the level and vertical mean squares, and the count of checks."""

    def add(self, count: int) -> Ints:
        """Rows that `correct` will start."""
        new = np.zeros(count, TRACK)
        new["time"] = new["due"] = -math.inf
        self.rows = joined(self.rows, new)
        return np.arange(len(self.rows) - count, len(self.rows))

    def correct(self, rows: Ints, places: Floats, noises: Floats, time: float) -> None:
        """Take in (n, 3) measured centres, with their (n,) standard deviations."""
        _correct(self.rows, self._source, self._error, rows, places, noises, time)

    def at(self, time: float) -> Floats:
        """(n, 3) centres."""
        leads = np.minimum(time - self.rows["time"], LONGEST_LEAD)
        return self.rows["position"] + leads[:, None] * self.rows["velocity"]

    def predict(self, rows: Ints, times: Floats) -> Floats:
        """(k, n, 8) for k times: the centre, the half size, and the level and vertical spread."""
        out = np.empty((len(times), len(rows), 8))
        _predict(self.rows, self._source, self._error, rows, times, out)
        return out


def joined(one: Records, other: Records) -> Records:
    """Records of one type. `np.concatenate` would first compare their fields, which is slow."""
    both = np.empty(len(one) + len(other), one.dtype)
    both[: len(one)], both[len(one) :] = one, other
    return both


@inlined
def centre_at(track: Records, time: float) -> Point:
    return along(point(track.position), point(track.velocity), min(time - track.time, LONGEST_LEAD))


@leaf
def _correct(
    tracks: Records,
    source: Source,
    pooled: Floats,
    rows: Ints,
    places: Floats,
    noises: Floats,
    time: float,
) -> None:
    agility = max(source.agility**2, AGILE**2 * max(pooled[0], pooled[1]))
    for i, at in enumerate(rows):
        track, square = tracks[at], noises[i] ** 2
        dt, (pp, pv, vv) = min(time - track.time, 1e3), track.covariance
        fresh = agility * dt
        pp, pv, vv = (
            pp + dt * (2 * pv + dt * vv + dt * fresh / 3),
            pv + dt * (vv + fresh / 2),
            vv + fresh,
        )
        miss = 0.0
        for axis in range(3):
            track.position[axis] += dt * track.velocity[axis]
            miss = max(miss, abs(places[i, axis] - track.position[axis]))
        track.time = time
        if dt > LONGEST_LEAD or miss > JUMP + 4 * math.sqrt(pp + square):
            track.born, track.due = time, -math.inf
            for axis in range(3):
                track.position[axis], track.velocity[axis] = places[i, axis], 0.0
                track.covariance[axis] = (square, 0.0, UNKNOWN_SPEED**2)[axis]
            track.error[0], track.error[1] = pooled[0], pooled[1]
            continue
        moves, speeds = pp / (pp + square), pv / (pp + square)
        for axis in range(3):
            surprise = places[i, axis] - track.position[axis]
            track.position[axis] += moves * surprise
            track.velocity[axis] += speeds * surprise
            track.covariance[axis] = (pp - moves * pp, pv - moves * pv, vv - speeds * pv)[axis]
        if time >= track.due and time - track.born >= source.settling:
            _check_promise(tracks, at, pooled)


@leaf
def _check_promise(tracks: Records, at: int, pooled: Floats) -> None:
    """Learn from the prediction that has come due, and make the next."""
    track, level, vertical = tracks[at], 0.0, 0.0
    late = min(track.time - track.due, LEAD)
    for axis in range(3):
        square = (track.position[axis] - late * track.velocity[axis] - track.promise[axis]) ** 2
        level, vertical = (level, square) if axis == 2 else (level + square / 2, 0.0)
        track.promise[axis] = track.position[axis] + LEAD * track.velocity[axis]
    if late < LEAD / 2:
        pooled[2] += not track.is_doubtful
        weight = 0.0 if track.is_doubtful else max(MEMORY[1], 1 / (pooled[2] + FIRST_CHECKS))
        for k, square in enumerate((level, vertical)):
            track.error[k] += MEMORY[0] * (square - track.error[k])
            pooled[k] += weight * (square - pooled[k])
    track.due = track.time + LEAD


@leaf
def _predict(
    tracks: Records, source: Source, pooled: Floats, rows: Ints, times: Floats, out: Floats
) -> None:
    for i, at in enumerate(rows):
        track = tracks[at]
        rough = track.covariance[2] if track.time - track.born < source.settling else 0.0
        for k, time in enumerate(times):
            lead = min(max(time - track.time, 0.0), LONGEST_LEAD)
            for axis in range(3):
                out[k, i, axis] = track.position[axis] + lead * track.velocity[axis]
                out[k, i, 3 + axis] = track.half[axis]
            growth = (lead / LEAD) ** (2 * GROWTH)
            for side in range(2):
                learned = ((track.error[side] + pooled[side]) / 2 + LEAST_ERROR**2) * growth
                learned = max(learned, rough * lead**2)
                learned = min(learned, (DOUBT * lead) ** 2) if track.is_doubtful else learned
                out[k, i, 6 + side] = math.sqrt(track.covariance[0] + learned)
