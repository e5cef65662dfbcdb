"""Where given movers come and go: doors, corners, and the edges of their tracker's view.

The next one is likely to appear where others have appeared or vanished.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Records

ENTRANCE = np.dtype([("position", "f8", 3), ("half", "f8", 3), ("rate", "f8")])
"""`rate` is how many movers of this half size appear round it in a second."""
MEMORY, MOST = 60.0, 200
"""So many seconds of comings and goings are kept, and at most so many."""
SETTLING = 2.0
"""Added to the time for which they have been watched, so that the first few are no flood, s."""
FLICKER = 0.6, 0.7
"""One that comes within so many seconds and metres of one that went is the same thing."""
OUTAGE = 4
"""If so many come or go at once, and most of all, it is their tracker that did."""
NEAR = 4.0
"""The rates are checked against what happens this near to the vehicle, m."""
_EVENT = np.dtype([("position", "f8", 3), ("half", "f8", 3), ("time", "f8"), ("came", "?")])


class Entrances:
    def __init__(self) -> None:
        self._events = np.zeros(0, _EVENT)
        self._since = self._asked_at = math.inf
        self._vehicle = np.full(3, math.inf)
        self._expected = self._happened = 1.0

    def note(self, came: Floats, went: Floats, stayed: int, time: float) -> None:
        """Take in the change between two reports. A row is a centre and a half size, (n, 6)."""
        if time < self._since:  # the first report, or the clock has been set back
            self._since, self._events = time, self._events[:0]
            return
        for boxes, has_come in ((went, False), (came, True)):
            if len(boxes) < max(OUTAGE, stayed):
                for box in boxes[:MOST]:
                    self._add(box, has_come, time)

    def near(self, position: Floats, reach: float, time: float) -> Records:
        """Those within reach of the vehicle, as records of `ENTRANCE`."""
        seconds = min(max(time - self._asked_at, 0.0), 1.0)
        self._vehicle, self._asked_at = position.copy(), time
        if len(self._events):
            self._events = self._events.compress(np.abs(time - self._events["time"]) < MEMORY)
        if not len(events := self._events):
            return np.zeros(0, ENTRANCE)
        began = events["time"][0] if len(events) == MOST else self._since
        rate = 0.5 / (min(max(time - began, 0.0), MEMORY) + SETTLING)  # each comes, and goes
        gaps = np.linalg.norm(events["position"] - position, axis=1)
        # The edge of a tracker's view that travels with the vehicle is never met.
        fading = math.exp(-seconds / MEMORY)
        self._expected += rate * seconds * np.count_nonzero(gaps < NEAR)
        self._expected, self._happened = (
            1 + fading * (count - 1) for count in (self._expected, self._happened)
        )
        found = np.zeros(np.count_nonzero(gaps < reach), ENTRANCE)
        found["position"], found["half"] = (
            events["position"][gaps < reach],
            events["half"][gaps < reach],
        )
        found["rate"] = rate * min(self._happened / self._expected, 1.0)
        return found

    def _add(self, box: Floats, has_come: bool, time: float) -> None:
        events = self._events
        is_same = (time - events["time"] < FLICKER[0]) & (events["came"] != has_come)
        is_same &= np.linalg.norm(events["position"] - box[:3], axis=1) < FLICKER[1]
        is_near = math.dist(box[:3], self._vehicle) < NEAR
        if is_same.any():
            self._events = np.delete(events, is_same.argmax())
            self._happened = max(self._happened - 0.5 * is_near, 1.0)
        else:
            self._events = np.append(events, np.array((box[:3], box[3:], time, has_come), _EVENT))
            self._events, self._happened = self._events[-MOST:], self._happened + 0.5 * is_near
