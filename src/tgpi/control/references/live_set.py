"""The ways on offer to a vehicle that plans as it flies."""

import dataclasses
import itertools
import math

from tgpi.arrays import Floats
from tgpi.control.references.fitter import MOVING, Fitter, Onward
from tgpi.control.references.offer import RoutesOnOffer
from tgpi.control.references.packed import PackedReferences, advance_all, pack
from tgpi.control.references.progress import Progress
from tgpi.control.references.reference import CAUTIOUS_HAZARD, COST, HAZARD, Reference
from tgpi.control.references.track import SpeedLimits
from tgpi.control.references.way import Way
from tgpi.planning.detours.scout import Scout, Situation
from tgpi.planning.paths import sweeps_into
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.topology.signatures import signature
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.sensing.sight import Sight
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import Geometry

MOST_WAYS = 4
STEPS, URGENT_STEPS, FIRST_STEPS = 3, 6, 60
"""Of the scout in a cycle: while all is well, while no way is free, and before the flight."""
BETTER = 0.15
"""A twin takes the place of a way if it saves this much, s."""
LAST_RESORT = 1e5
"""What is added to the time of a way that does not reach the goal, s."""
RULED_OUT = 50.0
"""The hazard that is added to a way which must not be chosen."""


class LiveSet(RoutesOnOffer):
    """The way that is being flown is fitted to every scan, and the others in turn.

    A way that is cut stays on offer only while the vehicle needs it to stop on.
    """

    def __init__(
        self, scenario: Scenario, extractor: Extractor, world: Geometry, sight: Sight | None
    ) -> None:
        self.routes, self.progress = {}, Progress(extractor.problem.rays)
        self.ways: dict[int, Way] = {}
        self._scenario, self._world, self._sight = scenario, world, sight
        self._rays, self._serials = extractor.problem.rays, itertools.count(1)
        self._fitter = Fitter(extractor.problem, scenario, world, sight)
        self.scout = Scout(extractor, world)
        self._fitted_to: dict[int, tuple[int, int]] = {}
        self._tunings, self._is_halted, self._must_halt, self._is_due = 0, False, False, False
        self._is_new = True

    @property
    def flown(self) -> Way | None:
        return self.ways.get(self.flown_key)

    @property
    def speed(self) -> float:
        """The vehicle's, at the last `update`."""
        return self._fitter.speed

    @property
    def flown_key(self) -> int:
        return abs(self.progress.chosen or 0)

    def retune(self, error: TrackingError, limits: SpeedLimits) -> None:
        self._fitter.retune(error, limits)
        self._tunings, self._time_step = self._tunings + 1, limits.time_step

    def brief(self, velocity: Floats, must_halt: bool) -> None:
        """Say what the next `update` needs to know beside the position."""
        self._velocity, self._must_halt = velocity, must_halt

    def go_on(self, onward: Onward | None) -> None:
        """Fly through the goal and on into this, where that is safe. With None, stop at it."""
        if onward is not self._fitter.onward:
            self._fitter.onward, self._tunings = onward, self._tunings + 1

    def update(self, position: Floats, urgent: bool, gradual: bool) -> None:
        self.progress.move_to(position)
        self._fitter.move(position, self._velocity, self.flown)
        if gradual and self._is_new:
            self._take_the_guide()
        chosen, was_halted, self._is_new = self.flown_key, self._is_halted, False
        if self._must_halt and chosen in self.ways:
            self._keep([chosen])
            if not was_halted or self.packed.entries["offset"][0] > self._fitter.wishes.comfort:
                self._refit(chosen)
        else:
            if is_busy := chosen in self.ways and (was_halted or self._is_behind(chosen)):
                self._refit(chosen)
            self._is_due = not self._is_due or not is_busy
            if self._is_due or urgent or self._is_cut:  # at least every other cycle
                self._renew_another()
                self._search(urgent, gradual)
            self._drop_the_cut()
        self._is_halted = self._must_halt
        self._pack()

    def rejudge(self, place: int) -> bool:
        key = list(self.routes)[place]
        if (
            is_behind := key > 0
            and key != self.flown_key
            and self.ways[key].fitted_at is not self._fitter.position
        ):
            self._refit(key)
            self._pack()
        return is_behind

    def _take_the_guide(self) -> None:
        """A vehicle in flight cannot wait for a search. If this way is cut, it is mended on it."""
        if (path := self.scout.first_guide(self._situation())) is not None:
            self._consider(self._fitter.fit(path, path[0], 3, self._must_halt), next(self._serials))

    def _is_behind(self, key: int) -> bool:
        moved = math.dist(self.ways[key].fitted_at, self._fitter.position)
        return self._fitted_to[key] != self._knowledge or moved > 2 * self._fitter.wishes.spacing

    @property
    def _knowledge(self) -> tuple[int, int]:
        return self._tunings, self._sight.changes if self._sight else 0

    def _refit(self, key: int) -> None:
        old, is_flown = self.ways[key], key == self.flown_key
        # If the way on needs a stop, there is no gain in flying up to the obstacle first.
        must_stop = is_flown and old.is_cut and self._has_whole_way
        halt = self._must_halt or must_stop
        way = self._fitter.fit(old.path, old.fitted_at, 1, halt)
        if is_flown and not way.can_be_flown:
            # Smoothing may have moved it into a shadow, and so taken away the room to stop in.
            kept = self._fitter.fit(old.path, old.fitted_at, 0, halt)
            gains = kept.can_be_flown or kept.seen > way.seen
            if gains and not kept.is_cut and self._rank(kept)[0] <= self._rank(way)[0]:
                way = kept
        self._put(key, way, self._route(key, way))

    def _renew_another(self) -> None:
        """The one that was fitted longest ago."""
        others = [key for key in self.ways if key != self.flown_key and self._is_behind(key)]
        if others:
            key = max(
                others, key=lambda k: math.dist(self.ways[k].fitted_at, self._fitter.position)
            )
            old = self.ways[key]
            self._keep([k for k in self.ways if k != key])
            self._consider(self._fitter.fit(old.path, old.fitted_at, 1, False), key)

    def _search(self, urgent: bool, gradual: bool) -> None:
        steps = URGENT_STEPS if urgent or self._is_cut else STEPS
        for _ in range(steps if gradual else FIRST_STEPS):
            if (path := self.scout.step(self._situation())) is not None:
                way = self._fitter.fit(path, path[0], 3, self._must_halt)
                self._consider(way, next(self._serials))
                break

    def _consider(self, way: Way, key: int) -> None:
        """Put a way on offer, or in the place of its twin if it is the better of the two."""
        flown = self.flown
        if self.ways and (way.is_cut or not (way.can_be_flown or not flown or flown.is_cut)):
            return
        wishes, route = self._fitter.wishes, self._route(key, way)
        for twin, old in self.ways.items():
            if old.is_cut or self.routes[twin].signature != route.signature:
                continue
            if sweeps_into(self._world, way.ahead, old.ahead, wishes.spacing, 2 * wishes.window):
                if self._is_better(way, old):
                    self._put(twin, way, dataclasses.replace(route, way=twin))
                return
        self._put(key, way, route)
        if len(self.ways) > min(MOST_WAYS, self._scenario.planner.max_classes) + self._is_cut:
            others = [k for k in self.ways if k != self.flown_key]
            worst = max(others, key=lambda k: self._rank(self.ways[k]))
            self._keep([k for k in self.ways if k != worst])

    def _rank(self, way: Way) -> tuple[float, float]:
        return max(way.hazard, self._scenario.controller.max_risk / 2), way.cost

    def _is_better(self, way: Way, old: Way) -> bool:
        (hazard, cost), (old_hazard, old_cost) = self._rank(way), self._rank(old)
        since = math.dist(old.fitted_at, way.fitted_at) / self._fitter.wishes.speed
        is_quicker = cost < old_cost - (BETTER + since) * self._scenario.cost.time
        gains = hazard < old_hazard / 2 or (hazard <= old_hazard and is_quicker)
        return gains if way.can_be_flown == old.can_be_flown else way.can_be_flown

    def _drop_the_cut(self) -> None:
        """To stop on the one that is being flown may be safer than to swerve, so it goes last."""
        whole = [key for key, way in self.ways.items() if not way.is_cut]
        if whole:
            is_moving = self._fitter.speed >= MOVING
            self._keep([*whole, self.flown_key] if is_moving else whole)

    @property
    def _is_cut(self) -> bool:
        return not self.ways or bool(self.flown and self.flown.is_cut)

    @property
    def _has_whole_way(self) -> bool:
        return any(not way.is_cut for way in self.ways.values())

    def _situation(self) -> Situation:
        fitter, flown = self._fitter, self.flown or next(iter(self.ways.values()), None)
        is_cut = not self._has_whole_way
        return Situation(
            fitter.position, fitter.velocity, fitter.wishes, flown and flown.ahead, is_cut
        )

    def _put(self, key: int, way: Way, route: Route) -> None:
        self.ways[key], self.routes[key] = way, route
        self._fitted_to[key] = self._knowledge

    def _keep(self, keys: list[int]) -> None:
        for key in self.ways.keys() - set(keys):
            del self.ways[key], self.routes[key], self._fitted_to[key]

    def _route(self, key: int, way: Way) -> Route:
        crossings = self.progress.crossings
        if len(crossings):
            crossings = crossings + signature(self._rays, way.ahead)
        return Route(way.free_part, tuple(crossings.tolist()), key)

    def _pack(self) -> None:
        if self.ways:
            self.packed = self._packed()

    def _packed(self) -> PackedReferences:
        packed = pack([self._offered(way) for way in self.ways.values()])
        advance_all(self._world, packed, tuple(self._fitter.position.tolist()), self._time_step)
        return packed

    def _offered(self, way: Way) -> Reference:
        flown = self.flown
        is_cornered = flown is not None and flown.is_cut and not flown.can_be_flown
        is_fit = not way.is_cut and (way.can_be_flown or is_cornered)
        if is_fit or (way is flown and not way.is_cut) or len(self.ways) == 1:
            return way.reference
        profile = way.reference.profile.copy()
        profile[:, COST] += LAST_RESORT * self._scenario.cost.time
        profile[:, [HAZARD, CAUTIOUS_HAZARD]] += RULED_OUT * (way is not flown)
        return way.reference._replace(profile=profile)
