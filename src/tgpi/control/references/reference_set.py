"""The references on offer, one per class, kept up to date as the vehicle and the air change."""

import itertools
import math

from tgpi.arrays import Floats, Ints, in_3d, path_length
from tgpi.control.references.draft import FIRST_WORK, Draft, room_for, rounds_in_one_cycle
from tgpi.control.references.offer import RoutesOnOffer
from tgpi.control.references.packed import advance_all, pack, unpack
from tgpi.control.references.progress import Progress
from tgpi.control.references.reference import Reference, make_reference
from tgpi.control.references.rejoin import rejoined
from tgpi.control.references.track import SpeedLimits
from tgpi.planning.routes.extraction import Branch, Extractor
from tgpi.planning.routes.shaping import ROUNDS, shape
from tgpi.planning.topology.signatures import key_of, signature
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import is_free

STALE = 2.0
"""A reference is renewed when the vehicle is this many margins from it."""
REVIEW_CYCLES, FAST_REVIEW = 10, 2.0
"""While all is well, the tree is asked for other classes once in this many cycles. In a fast loop
it is once in this many seconds."""
LONG_WAY = 300.0
"""With over this many seconds left to fly, that interval doubles; with over twice, it triples.

A longer route takes longer to shape, and a detour near the vehicle is a smaller share of its cost.
"""
OUTGROWN = (0.65, 1.2)
"""A route is shaped again once the margin leaves this range, relative to that it was shaped for."""


class ReferenceSet(RoutesOnOffer):
    """The routes of the tree, on a map that does not change.

    The paper extracts every reference anew in every cycle. Shaping costs too much for that, so
    shaped references are kept. Those that the vehicle leaves behind, or whose margin the air has
    outgrown, are renewed one at a time.
    """

    def __init__(self, scenario: Scenario, extractor: Extractor, shaped: bool) -> None:
        self.routes = {}
        self._scenario, self._extractor, self._shaped = scenario, extractor, shaped
        self._world, self._rays = extractor.problem.world.geometry, extractor.problem.rays
        self.progress, self._cycle, self._turn = Progress(self._rays), 0, 0
        self._pending: Draft | None = None
        self._prepared_at: Floats | None = None
        self._shaped_for: dict[int, float] = {}
        self._misjudged: set[int] = set()  # their profiles are for other conditions
        self._backlog: list[int] = []  # classes to shape before any that is merely stale
        self._check_rooms = self._pending_is_backlog = False
        self._is_retuned = False  # in this cycle, which that has made long enough

    @property
    def is_complete(self) -> bool:
        return not (self._backlog or (self._pending and self._pending_is_backlog))

    def retune(self, error: TrackingError, limits: SpeedLimits) -> None:
        self._error, self._limits, self._margin = error, limits, error.margin
        self._misjudged, self._check_rooms = set(self.routes), bool(self.routes)
        self._is_retuned = True

    def prepare(self, position: Floats) -> None:
        if self._shaped and self.progress.chosen is None and not self._is_prepared_for(position):
            self._prepared_at, self.progress = position, Progress(self._rays)
            self._start_over(position, math.inf)

    def update(self, position: Floats, urgent: bool, gradual: bool) -> None:
        if self._prepared_at is not None:
            self.progress = Progress(self._rays)
            if self._is_prepared_for(position):
                self.progress.move_to(self._prepared_at)
            else:
                self.routes = {}
            self._prepared_at = None
        self.progress.move_to(position)
        self._cycle += 1
        if not self._shaped:
            self.routes = {}
        if self.routes:
            self._catch_up(position)

        if not self.routes or (key := self.progress.chosen) not in (None, *self.routes):
            may_wait = self._shaped and self._scenario.vehicle.is_quadrotor
            self._start_over(position, (0 if gradual else FIRST_WORK) if may_wait else math.inf)
        elif key is not None:
            self._renew(key, position, urgent or not self.is_complete)
        self._misjudged &= self.routes.keys()
        self._is_retuned = False
        if self._misjudged and not self.rejudge(self.chosen or 0):  # one in each cycle
            self.rejudge(list(self.routes).index(min(self._misjudged)))

    def rejudge(self, place: int) -> bool:
        if (key := list(self.routes)[place]) not in self._misjudged:
            return False
        old = unpack(self.packed, place)
        new = self._reference(self.routes[key])
        self._store(key, new._replace(segment=old.segment, arc=old.arc, offset=old.offset))
        return True

    def _is_prepared_for(self, position: Floats) -> bool:
        if self._prepared_at is None or not self.routes or any(map(self._is_outgrown, self.routes)):
            return False
        ends = tuple(self._prepared_at.tolist()), tuple(position.tolist())
        return is_free(self._world, *ends) and math.dist(*ends) <= STALE * self._margin

    def _renew(self, key: int, position: Floats, urgent: bool) -> None:
        if self._check_rooms and self._is_outgrown(key):
            self._reshape_all(key, position)
        elif self._is_stale(key):
            self._rejoin(key, position, self._shaped_for[key], rounds=1)
        else:
            self._renew_others(position, urgent)

    def _start_over(self, position: Floats, most_points: float) -> None:
        """All classes, if their paths have at most so many points; else one, and the rest later."""
        paths, chosen = self._paths(position), self.progress.chosen
        self.routes, self._pending, self._misjudged, self._check_rooms = {}, None, set(), False
        is_gradual = sum(map(len, paths.values())) > most_points
        first = [chosen] if chosen in paths else list(paths)[:1]
        for key in first if is_gradual else list(paths):
            path = paths.pop(key)
            if self._shaped:
                path = self._shape(path, rounds_in_one_cycle(path) if is_gradual else ROUNDS)
            self.routes[key] = self._route(path, self.progress.crossings)
        self._shaped_for = dict.fromkeys(self.routes, self._margin)
        self._backlog = _by_length(paths)
        if self.routes:
            self.packed = pack([self._reference(route) for route in self.routes.values()])

    def _reshape_all(self, key: int, position: Floats) -> None:
        """The class that is being flown at once, and then the others, from the shortest on."""
        paths, self._check_rooms = self._paths(position), False
        if key in paths:
            path = self._shape(paths[key], rounds_in_one_cycle(paths[key]))
            self._put(key, self._route(path, self.progress.crossings), self._margin)
        else:
            self._rejoin(key, position, self._margin, rounds=2)
        waiting = (key, *self._backlog)
        self._backlog += [k for k in _by_length(paths) if k not in waiting]

    def _rejoin(self, key: int, position: Floats, margin: float, rounds: int) -> None:
        """Go on from where the vehicle is, by what is left of the route."""
        points, reference = in_3d(self.routes[key].points), unpack(self.packed, self.chosen)
        path = rejoined(self._world, self._rays, points, reference, position)
        self._put(key, self._route(self._shape(path, rounds), self.progress.crossings), margin)

    def _renew_others(self, position: Floats, urgent: bool) -> None:
        fast, period = self._scenario.is_fast_loop, self._scenario.controller.period
        cycles = math.ceil(FAST_REVIEW / period) if fast else REVIEW_CYCLES
        cycles *= max(math.ceil(self.packed.entries["seconds"][self.chosen] / LONG_WAY), 1)
        if self._pending is None and (urgent or self._cycle % cycles == 0):
            self._pending = self._review(position)
        if (draft := self._pending) is None:
            return
        is_hurried = urgent and not self._is_retuned
        for done in range((2 if fast else ROUNDS) if is_hurried else 1):
            if draft.is_shaped:
                self._finish(draft, position)
                return
            if done < draft.pace:
                draft.shape_on(self._extractor.problem, room_for(self._scenario, draft.margin))

    def _finish(self, draft: Draft, position: Floats) -> None:
        self._pending = None
        if draft.key != self.progress.chosen:
            self._put(draft.key, self._route(draft.path, draft.flown), draft.margin)
            self._catch_up(position)

    def _review(self, position: Floats) -> Draft | None:
        """Drop the classes that are no longer on offer, and begin to renew or add one that is."""
        offered, most = self._offered(position), self._scenario.planner.max_classes
        others = [key for key in offered if key != self.progress.chosen][: most - 1]
        self._keep([k for k in self.routes if k == self.progress.chosen or k in others])
        self._backlog = [key for key in self._backlog if key in others]
        self._pending_is_backlog = bool(self._backlog)
        if self._backlog:
            key = self._backlog.pop(0)
        elif due := [key for key in others if self._is_stale(key) or self._is_outgrown(key)]:
            self._turn += 1
            key = due[self._turn % len(due)]
        else:
            return None
        path = self._extractor.path(position, offered[key])
        # It gets another round when it is taken, as the vehicle then has to rejoin it.
        rounds = 2 if self._pending_is_backlog else 1
        return Draft(key, self.progress.crossings, path, self._margin, rounds)

    def _shape(self, path: Floats, rounds: int) -> Floats:
        return shape(self._world, self._rays, path, room_for(self._scenario, self._margin), rounds)

    def _catch_up(self, position: Floats) -> None:
        """Slide along the references, and drop those that an obstacle now hides."""
        x, y, z = position.tolist()
        if advance_all(self._world, self.packed, (x, y, z), self._limits.time_step):
            self._keep(list(itertools.compress(self.routes, self.packed.entries["in_sight"])))

    def _offered(self, position: Floats) -> dict[int, Branch]:
        flown = key_of(self._rays, self.progress.crossings)
        branches = self._extractor.branches(position, self._shaped, self._margin)
        return {flown + branch.key: branch for branch in branches}

    def _paths(self, position: Floats) -> dict[int, Floats]:
        offered = self._offered(position).items()
        return {key: self._extractor.path(position, branch) for key, branch in offered}

    def _is_stale(self, key: int) -> bool:
        place = self._place(key)
        return place is None or self.packed.entries["offset"][place] > STALE * self._margin

    def _is_outgrown(self, key: int) -> bool:
        return not OUTGROWN[0] <= self._margin / self._shaped_for[key] <= OUTGROWN[1]

    def _keep(self, keys: list[int]) -> None:
        if len(keys) < len(self.routes):
            places = [self._place(key) for key in keys]
            self.packed = self.packed._replace(entries=self.packed.entries[places])
            self.routes = {key: self.routes[key] for key in keys}
            self._shaped_for = {key: self._shaped_for[key] for key in keys}

    def _put(self, key: int, route: Route, margin: float) -> None:
        self._store(key, self._reference(route))
        self.routes[key], self._shaped_for[key] = route, margin

    def _store(self, key: int, reference: Reference) -> None:
        references = {k: unpack(self.packed, i) for i, k in enumerate(self.routes)}
        self.packed = pack(list((references | {key: reference}).values()))
        self._misjudged.discard(key)

    def _route(self, path: Floats, flown: Ints) -> Route:
        crossings = flown + signature(self._rays, path)
        return Route(path[:, : self._scenario.dimensions], tuple(crossings.tolist()))

    def _reference(self, route: Route) -> Reference:
        world, error, limits = self._world, self._error, self._limits
        return make_reference(route, self._scenario, world, error, limits, self._shaped)


def _by_length(paths: dict[int, Floats]) -> list[int]:
    return sorted(paths, key=lambda key: path_length(paths[key]))
