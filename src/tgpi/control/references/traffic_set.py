"""The ways on offer among movers: each with its chance of meeting one, and manoeuvres beside."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.references.encounters import Threats, by_forecast_steps, hazard_among
from tgpi.control.references.fitter import LATE
from tgpi.control.references.live_set import LiveSet
from tgpi.control.references.manoeuvres import (
    SECONDS_PER_HAZARD,
    Terms,
    draw_manoeuvres,
    later,
    weigh_manoeuvres,
)
from tgpi.control.references.packed import PackedReferences, pack, unpack
from tgpi.control.references.passings import Passing, best_of_each
from tgpi.control.references.reference import (
    CAUTIOUS_HAZARD,
    COST,
    HAZARD,
    Reference,
    timed_reference,
)
from tgpi.control.references.surprises import dodging_time, hazard_at_entrances
from tgpi.control.references.timing import AGILITY, stopping_distance
from tgpi.control.references.track import Track
from tgpi.control.references.tracker import NO_TAPE, Tracker, fly_nominal
from tgpi.control.references.way import Way
from tgpi.planning.paths import arcs_of
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.traffic import LEADS, NO_MOVERS, STEPS, Forecast
from tgpi.sensing.sight import Sight
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import Geometry

WORTH_A_LOOK = 3e-4
"""No manoeuvre is sought while the way itself has less hazard."""
RETURNING = 0.05
"""A manoeuvre must save this much on the way itself, s."""
EVASIVE = 0.9
"""The share of the spare control that a manoeuvre may take."""
UNSEEN = 0.01
"""The hazard that stands for each metre of a stop outside the space that has been seen."""
PATIENCE = 5.0
"""Time counts up to twice as much to a vehicle that has been held up for about so long, s.

A flow that never ends looks safer to cross later, since no forecast reaches that far.
"""
WORST = 2.0
"""No hazard counts for more, so that the best of bad manoeuvres is still flown."""


class Manoeuvre(NamedTuple):
    steering: Floats
    reference: Reference
    route: Route
    intention: str


class TrafficSet(LiveSet):
    """The name of a manoeuvre is negative. It holds its class, and the way that it rejoins."""

    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        world: Geometry,
        sight: Sight | None,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(scenario, extractor, world, sight)
        self._rng, self._forecast, self._held_up = rng, NO_MOVERS, 0.0
        self._manoeuvres: dict[int, Manoeuvre] = {}

    @property
    def flown_key(self) -> int:
        chosen = self.progress.chosen or 0
        return chosen if chosen >= 0 else -chosen // len(Passing)

    @property
    def intention(self) -> str:
        """What the manoeuvre that is being flown does, in words."""
        manoeuvre = self._manoeuvres.get(self.progress.chosen or 0)
        return manoeuvre.intention if manoeuvre else ""

    def foresee(
        self, forecast: Forecast, state: Floats, tracker: Tracker, error: TrackingError
    ) -> None:
        """Say what the next `update` needs to know of the movers."""
        self._forecast, self._state, self._tracker, self._error = forecast, state, tracker, error
        if not forecast.is_clear:
            self._threats = Threats.of(forecast, self._world, error, dodging_time(tracker))
        self._is_sought, goal = False, in_3d(self._scenario.goal.position)
        is_slow = math.hypot(*state[1]) < 0.5 * tracker.limits.speed
        is_held_up = is_slow and bool(self._manoeuvres) and math.dist(state[0], goal) > 2
        share = min(self._scenario.controller.period / PATIENCE, 1.0)
        self._held_up += share * (is_held_up - self._held_up)

    def hazard_of(self, positions: Floats) -> float:
        """Among the movers, of a flight with a position for each step of the forecast."""
        return sum(self._hazards_of(positions)) + self._unnoticed

    def flight_along(self, reference: Reference) -> Floats:
        """Where the real loop takes the vehicle with no noise, at each step of the forecast."""
        tracker, (track, _, segment, *_) = self._tracker, reference
        steps = math.ceil(LEADS[-1] / tracker.time_step)
        positions = fly_nominal(tracker, track, segment, self._state, NO_TAPE, steps).positions
        return by_forecast_steps(positions, tracker.time_step)

    @property
    def _unnoticed(self) -> float:
        return self._forecast.unnoticed * LEADS[-1]

    def _hazards_of(self, positions: Floats) -> tuple[float, float]:
        """Of those that are there, and of those that may appear."""
        threats = self._threats
        known = min(hazard_among(threats, positions, WORST)[0], WORST)
        return known, hazard_at_entrances(threats, positions, (0.0, 0.0, 0.0), 0.0)

    def _packed(self) -> PackedReferences:
        self.routes = {key: route for key, route in self.routes.items() if key > 0}
        packed = super()._packed()
        if self._forecast.is_clear:
            self._manoeuvres = {}
            return packed
        references = [unpack(packed, place) for place in range(len(self.ways))]
        hazards = [self._hazards_of(self.flight_along(reference)) for reference in references]
        if not self._is_sought:
            keys = sorted(self._manoeuvres, key=lambda key: key != self.progress.chosen)
            last = [self._manoeuvres[key].steering for key in keys]
            self._is_sought, self._manoeuvres, key = True, {}, self.flown_key
            if key in self.ways:
                place = list(self.ways).index(key)
                if sum(hazards[place]) > WORTH_A_LOOK or (self.progress.chosen or 0) < 0:
                    self._seek(key, references[place], last)
        self.routes |= {key: manoeuvre.route for key, manoeuvre in self._manoeuvres.items()}
        ways = [self._charged(r, *hazard) for r, hazard in zip(references, hazards, strict=True)]
        return pack([*ways, *(manoeuvre.reference for manoeuvre in self._manoeuvres.values())])

    def _charged(self, reference: Reference, known: float, unknown: float) -> Reference:
        """An entrance costs a way nothing: the others pass it too, if a little later."""
        profile = reference.profile.copy()
        profile[:, HAZARD : CAUTIOUS_HAZARD + 1] += known + unknown + self._unnoticed
        profile[:, COST] += SECONDS_PER_HAZARD * known * self._scenario.cost.time
        return reference._replace(profile=profile)

    def _seek(self, key: int, offered: Reference, last: list[Floats]) -> None:
        """`last` has the steerings of the cycle before, with the one that was flown first."""
        way, tracker, threats = self.ways[key], self._tracker, self._threats
        is_bound = way.is_cut or way.is_paced_by_sight or self._must_halt
        guide = way.reference if is_bound else way.whole
        heading = guide.track.velocity[guide.segment] * (guide.track.arc[-1] - guide.arc > 1)
        begun = [later(steering, self._scenario.controller.period) for steering in last]
        steerings = draw_manoeuvres(self._rng, heading, tracker.limits.speed, begun)
        flights, seconds, costs = weigh_manoeuvres(
            self._world, tracker, guide, self._state, threats, steerings, self._terms()
        )
        costs[0] -= RETURNING
        mover = hazard_among(threats, flights[0, 0], math.inf)[1]
        box, name = (
            (threats.boxes[:, mover], self._forecast.names[mover]) if mover >= 0 else (None, "")
        )
        base = math.nan
        for kind, (cost, i, unseen) in best_of_each(flights, costs, box, self._unseen).items():
            reference, points = self._timed(flights[i], guide), flights[i, 0]
            known, unknown = self._hazards_of(points)
            if math.isnan(base):  # the best is charged as a way is, and the others beyond it
                base = seconds[i] - seconds[0] + unseen + SECONDS_PER_HAZARD * known - cost
            reference.profile[:, HAZARD : CAUTIOUS_HAZARD + 1] += known + unknown + self._unnoticed
            reference.profile[:, COST] = (base + cost) * self._scenario.cost.time + np.interp(
                offered.arc, offered.track.arc, offered.profile[:, COST]
            )
            whole = np.concatenate([points, _beyond(way, points)])
            route = Route(whole, self.routes[key].signature, key)
            self._manoeuvres[-(key * len(Passing) + kind)] = Manoeuvre(
                steerings[i], reference, route, kind.describe(name)
            )

    def _terms(self) -> Terms:
        wishes, goal = self._fitter.wishes, self._scenario.goal
        return Terms(
            EVASIVE / AGILITY * self._tracker.limits.acceleration,
            (wishes.margin + wishes.comfort) / 2,
            1 + self._held_up,
            tuple(in_3d(goal.position).tolist()),
            goal.radius,
            self._fitter.onward is not None,
        )

    def _timed(self, flight: Floats, guide: Reference) -> Reference:
        """With the hazard of what stands still, on the flight and on the rest of the way."""
        points, velocities = flight
        track = Track(points, LEADS, np.zeros(STEPS + 1), velocities)
        reference, end = timed_reference(track, self._world, self._error), arcs_of(points)[-1]
        beyond = np.interp(guide.arc + end, guide.track.arc, guide.profile[:, HAZARD])
        reference.profile[:, HAZARD : CAUTIOUS_HAZARD + 1] += max(beyond, 0.0)
        return reference

    def _unseen(self, flight: Floats) -> float:
        """The price of not being able to stop in seen space, a moment from now."""
        if self._sight is None:
            return 0.0
        speed = float(np.linalg.norm(flight[1, 3]))
        needed = arcs_of(flight[0, :4])[-1] + LATE * stopping_distance(self._tracker.limits, speed)
        missing = needed + self._sight.near - self._sight.seen_length(flight[0, : STEPS // 2])
        return SECONDS_PER_HAZARD * UNSEEN * max(missing, 0.0)


def _beyond(way: Way, points: Floats) -> Floats:
    """The part of a way that lies after the end of a manoeuvre."""
    if way.is_cut:
        return np.empty((0, 3))
    return way.ahead[
        min(np.linalg.norm(way.ahead - points[-1], axis=1).argmin() + 1, len(way.ahead) - 1) :
    ]
