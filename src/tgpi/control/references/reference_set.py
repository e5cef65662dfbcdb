"""The references on offer, one per class, kept up to date as the vehicle moves."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, in_3d
from tgpi.control.references.packed import PackedReferences, advance_all, pack, unpack
from tgpi.control.references.reference import Reference, make_reference
from tgpi.control.references.track import SpeedLimits, look_up
from tgpi.planning.routes.extraction import Branch, Extractor
from tgpi.planning.routes.shaping import shape, stages_of_shape
from tgpi.planning.topology.signatures import Rays, key_of, signature
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking import TrackingError

STALE = 2.0
"""A reference is renewed when the vehicle is this many margins from it."""
REVIEW_CYCLES = 10
"""While all is well, the tree is asked for other classes once in this many cycles."""
LONG_WAY = 300.0
"""With over this many seconds left to fly, that interval doubles; with over twice, it triples.

A longer route takes longer to shape, and a detour near the vehicle is a smaller share of its cost.
"""


class Progress:
    """The signature of the flight so far, and the class that is being flown.

    A class is named by the key of the whole flight, so its name holds as the vehicle moves.
    """

    def __init__(self, rays: Rays) -> None:
        self.chosen: int | None = None
        self.crossings = np.zeros(len(rays.keys), np.int64)
        self._rays = rays
        self.position = np.empty(0)

    def move_to(self, position: Floats) -> None:
        if len(self.position):
            self.crossings += signature(self._rays, np.array([self.position, position]))
        self.position = position.copy()


class _PendingRoute(NamedTuple):
    """A route that is shaped over several cycles, so that none of them is long."""

    key: int
    flown: Ints
    """The signature of the flight up to where it begins."""
    path: Floats
    stages_done: int = 0


class ReferenceSet:
    """The routes on offer by the name of their class, and their references, in the same order.

    The paper extracts every reference anew in every cycle. Shaping costs too much for that, so
    shaped references are kept, and those that the vehicle leaves behind are renewed one at a time.
    """

    packed: PackedReferences

    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        error: TrackingError,
        limits: SpeedLimits,
        shaped: bool,
        progress: Progress,
    ) -> None:
        self.routes: dict[int, Route] = {}
        self._scenario, self._extractor, self._error, self._limits = (
            scenario,
            extractor,
            error,
            limits,
        )
        self._shaped, self._progress, self._cycle, self._turn = shaped, progress, 0, 0
        self._world, self._rays = extractor.problem.world.geometry, extractor.problem.rays
        self._pending: _PendingRoute | None = None

    @property
    def chosen(self) -> int | None:
        """The place of the class that is being flown, if it is still on offer."""
        return self._place(self._progress.chosen)

    def update(self, position: Floats, urgent: bool) -> None:
        """Move to a free (3,) position. If `urgent`, look for other classes in every cycle."""
        self._progress.move_to(position)
        self._cycle += 1
        if not self._shaped:
            self.routes = {}
        if self.routes:
            self._catch_up()

        if (key := self._progress.chosen) is None or key not in self.routes:
            self._start_over(position)
        elif self._is_stale(key):
            self._rejoin(key, position)
        else:
            if urgent or self._cycle % self._review_interval() == 0:
                self._pending = self._review(position)
            self._shape_pending()
            while urgent and self._pending:
                self._shape_pending()

    def _review_interval(self) -> int:
        seconds = self.packed.entries["seconds"][self.chosen]
        return REVIEW_CYCLES * max(math.ceil(seconds / LONG_WAY), 1)

    def _start_over(self, position: Floats) -> None:
        self.routes, self._pending = {}, None
        for key, branch in self._offered(position).items():
            path = self._extractor.path(position, branch)
            if self._shaped:
                path = shape(self._world, self._rays, path, self._error.margin)
            self.routes[key] = self._route(path, self._progress.crossings)
        if self.routes:
            self.packed = pack([self._reference(route) for route in self.routes.values()])

    def _rejoin(self, key: int, position: Floats) -> None:
        """Go on from where the vehicle is. The rest is in shape already, so one round will do."""
        track, _, segment, arc, _ = unpack(self.packed, self.chosen)
        points = in_3d(self.routes[key].points)
        arcs = np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))
        ahead = points[1 + min(arcs.searchsorted(arc, "right"), len(arcs) - 1) :]
        path = np.vstack([position, look_up(track, track.points, segment, arc), ahead])
        path = shape(self._world, self._rays, path, self._error.margin, rounds=1)
        self._put(key, self._route(path, self._progress.crossings))

    def _review(self, position: Floats) -> _PendingRoute | None:
        """Drop the classes that are no longer on offer, and begin to renew or add one that is."""
        offered, most = self._offered(position), self._scenario.planner.max_classes
        others = [key for key in offered if key != self._progress.chosen][: most - 1]
        self._keep([k for k in self.routes if k == self._progress.chosen or k in others])
        if not (due := [key for key in others if self._is_stale(key)]):
            return None
        self._turn += 1
        key = due[self._turn % len(due)]
        path = self._extractor.path(position, offered[key])
        return _PendingRoute(key, self._progress.crossings.copy(), path)

    def _shape_pending(self) -> None:
        """Do one stage of its shaping, or else put it on offer."""
        if (pending := self._pending) is None:
            return
        if stages := stages_of_shape()[pending.stages_done :]:
            path = stages[0](self._world, self._rays, pending.path, self._error.margin)
            self._pending = pending._replace(path=path, stages_done=pending.stages_done + 1)
            return
        self._pending = None
        if pending.key != self._progress.chosen:
            self._put(pending.key, self._route(pending.path, pending.flown))
            self._catch_up()

    def _catch_up(self) -> None:
        """Slide along the references, and drop those that an obstacle now hides."""
        x, y, z = self._progress.position.tolist()
        if advance_all(self._world, self.packed, (x, y, z), self._limits.time_step):
            self._keep(list(itertools.compress(self.routes, self.packed.entries["in_sight"])))

    def _offered(self, position: Floats) -> dict[int, Branch]:
        flown = key_of(self._rays, self._progress.crossings)
        branches = self._extractor.branches(position, self._shaped, self._error.margin)
        return {flown + branch.key: branch for branch in branches}

    def _place(self, key: int | None) -> int | None:
        return list(self.routes).index(key) if key in self.routes else None

    def _is_stale(self, key: int) -> bool:
        place = self._place(key)
        return place is None or self.packed.entries["offset"][place] > STALE * self._error.margin

    def _keep(self, keys: list[int]) -> None:
        if len(keys) < len(self.routes):
            places = [self._place(key) for key in keys]
            self.packed = self.packed._replace(entries=self.packed.entries[places])
            self.routes = {key: self.routes[key] for key in keys}

    def _put(self, key: int, route: Route) -> None:
        references = {k: unpack(self.packed, i) for i, k in enumerate(self.routes)}
        self.routes[key], references[key] = route, self._reference(route)
        self.packed = pack(list(references.values()))

    def _route(self, path: Floats, flown: Ints) -> Route:
        crossings = flown + signature(self._rays, path)
        return Route(path[:, : self._scenario.dimensions], tuple(crossings.tolist()))

    def _reference(self, route: Route) -> Reference:
        world, error, limits = self._world, self._error, self._limits
        return make_reference(route, self._scenario, world, error, limits, self._shaped)
