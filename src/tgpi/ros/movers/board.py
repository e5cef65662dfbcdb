"""The markers of one topic that are in force, as RViz would show them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from tgpi.arrays import LARGEST, Floats
from tgpi.errors import TgpiError
from tgpi.ros.messages.marker_bytes import PlainMarker
from tgpi.ros.messages.movers import Key, Update, name_of
from tgpi.ros.movers.placement import MarkerPlacement
from tgpi.ros.movers.sighting import Sighting
from tgpi.ros.sensor.listener import LEAD
from tgpi.scenario.poses import Pose
from tgpi.simulation.movers import gaps_to_boxes

MOST_KEPT = 256
MOST_LOOKUPS = 32
"""Of the pose of a frame, for one message. Each takes some of the node's time."""
SAME_POSE = 0.02
"""The markers of one frame within so long are placed together, s."""
MOST_WAYPOINTS = 100
ADVICE = "check use_sim_time and its publisher's clock"


class Board:
    """Keeps the nearest few hundred.

    Args:
        timeout: An older marker is refused, s.
        of_peers: Markers have routes, and none outlives the timeout.
    """

    def __init__(self, placement: MarkerPlacement, timeout: float, of_peers: bool = False) -> None:
        self._placement, self._timeout, self._of_peers = placement, timeout, of_peers
        self._things: dict[Key, list[Sighting]] = {}
        self.changes = 0
        self.is_crowded = False
        """Whether the last message left it with too many to keep."""

    def __iter__(self) -> Iterator[tuple[str, Sighting]]:
        """Things that share a key are all there, under one name."""
        for key, twins in self._things.items():
            for sighting in twins:
                yield name_of(key), sighting

    def expire(self, now: float) -> None:
        """Drop what has outlived its lifetime, or is from before the clock jumped back."""
        self._keep(lambda each: each.time - LEAD <= now < each.expiry)

    def apply(self, update: Update, now: float, vehicle: Floats) -> dict[Key, str]:
        """Returns why each marker that is refused is so. Such a one keeps what it had."""
        refused, before = dict(update.refused), self._things
        rows, centres, sizes, turns = self._placed(update, now, refused)
        added: dict[Key, list[Sighting]] = defaultdict(list)
        for i in _nearest(vehicle, centres, sizes):
            marker = update.added[rows[i]]
            key = marker.namespace, marker.id
            try:
                new = self._sighting(marker, now, centres[i], sizes[i], turns[i])
                last = before.get(key, [])[len(added.get(key, ())) :]
                if last and new.time < last[0].time:
                    raise TgpiError("its stamps are out of order")
            except TgpiError as error:
                refused[key] = str(error)
            else:
                added[key].append(new.after(last[0]) if last else new)
        named = {(marker.namespace, marker.id) for marker in update.added}
        self._things = {
            key: twins
            for key, twins in before.items()
            if key in refused or not (key in named or update.removes(key))
        } | added
        self.changes += 1
        self.is_crowded = self._thin(vehicle) or len(rows) > MOST_KEPT
        return refused

    def _placed(
        self, update: Update, now: float, refused: dict[Key, str]
    ) -> tuple[list[int], Floats, Floats, Floats]:
        """The rows of `update.added` that can be placed, and their `Update.boxes`."""
        placed, boxes = [], [(np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 3, 3)))]
        for lookups, rows in enumerate(self._by_pose(update, now, refused)):
            try:
                boxes.append(update.boxes(rows, self._pose(update.added[rows[0]], now, lookups)))
            except TgpiError as error:
                refused |= {
                    (update.added[i].namespace, update.added[i].id): str(error) for i in rows
                }
            else:
                placed += rows
        centres, sizes, turns = map(np.concatenate, zip(*boxes, strict=True))
        return placed, centres, sizes, turns

    def _by_pose(self, update: Update, now: float, refused: dict[Key, str]) -> list[list[int]]:
        """The rows whose stamps are good, in groups that one pose places."""
        groups, world = defaultdict(list), ("", self._placement.world)
        stale = f"it is older than movers_timeout ({self._timeout:g} s); {ADVICE}"
        for i, marker in enumerate(update.added):
            if (age := now - (marker.time or now)) > self._timeout:
                refused[marker.namespace, marker.id] = stale
            elif age < -LEAD:
                refused[marker.namespace, marker.id] = f"it is stamped in the future; {ADVICE}"
            else:
                groups[marker.frame, 0 if marker.frame in world else age // SAME_POSE].append(i)
        return list(groups.values())

    def _pose(self, marker: PlainMarker, now: float, lookups: int) -> Pose:
        if lookups >= MOST_LOOKUPS and marker.frame not in ("", self._placement.world):
            raise TgpiError(f"its message has over {MOST_LOOKUPS} frames and stamps to look up")
        return self._placement.pose_of(marker.frame, marker.time or now)

    def _sighting(
        self, marker: PlainMarker, now: float, centre: Floats, size: Floats, turn: Floats
    ) -> Sighting:
        time, route = marker.time or now, None
        expiry = now + marker.lifetime if marker.lifetime > 0 else math.inf
        if self._of_peers:
            expiry, points = time + self._timeout, marker.points[:MOST_WAYPOINTS]
            if not (np.abs(points) < LARGEST).all():
                raise TgpiError("its points must be finite")
            route = centre + points @ turn.T if len(points) else None
        return Sighting(time, centre, size, expiry, route)

    def _thin(self, vehicle: Floats) -> bool:
        """Keep the nearest. Returns whether there were more."""
        every = [each for twins in self._things.values() for each in twins]
        if len(every) <= MOST_KEPT:
            return False
        centres, sizes = np.array([(each.position, each.size) for each in every]).swapaxes(0, 1)
        kept = {id(every[i]) for i in _nearest(vehicle, centres, sizes)}
        self._keep(lambda each: id(each) in kept)
        return True

    def _keep(self, is_kept: Callable[[Sighting], bool]) -> None:
        if not all(is_kept(each) for twins in self._things.values() for each in twins):
            left = {key: list(filter(is_kept, twins)) for key, twins in self._things.items()}
            self._things = {key: twins for key, twins in left.items() if twins}
            self.changes += 1


def _nearest(point: Floats, centres: Floats, sizes: Floats) -> list[int]:
    """In their own order, by which twins are told apart."""
    return sorted(gaps_to_boxes(point, centres, sizes).argsort()[:MOST_KEPT].tolist())
