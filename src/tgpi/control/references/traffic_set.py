"""The ways on offer among movers: each with its chance of meeting one, and a manoeuvre beside."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.encounters import as_met, by_forecast_steps, hazard_among
from tgpi.control.references.live_set import LiveSet
from tgpi.control.references.manoeuvres import (
    SECONDS_PER_HAZARD,
    draw_manoeuvres,
    later,
    weigh_manoeuvres,
)
from tgpi.control.references.reference import (
    CAUTIOUS_HAZARD,
    COST,
    HAZARD,
    Reference,
    timed_reference,
)
from tgpi.control.references.timing import AGILITY, stopping_distance
from tgpi.control.references.track import Track
from tgpi.control.references.tracker import NO_TAPE, Tracker, fly_nominal
from tgpi.control.references.ways import LATE, Way
from tgpi.planning.paths import arcs_of
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.traffic import HALF, LEADS, NO_MOVERS, STEPS, Forecast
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
WORST = 2.0
"""No hazard counts for more, so that the best of bad manoeuvres is still flown."""


class TrafficSet(LiveSet):
    """A manoeuvre has the name of the way that it leaves and rejoins, with a minus sign."""

    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        world: Geometry,
        sight: Sight | None,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(scenario, extractor, world, sight)
        self._rng, self._forecast = rng, NO_MOVERS
        self._best: Floats | None = None
        self._manoeuvre: tuple[int, Reference, Route] | None = None
        self.intention = ""
        """What the manoeuvre on offer does, in words."""

    def foresee(
        self, forecast: Forecast, state: Floats, tracker: Tracker, error: TrackingError
    ) -> None:
        """Say what the next `update` needs to know of the movers."""
        self._forecast, self._state, self._tracker, self._error = forecast, state, tracker, error
        self._boxes = (
            as_met(forecast, self._world.keep_out, error) if forecast.names else forecast.boxes
        )
        self._is_sought = False

    def hazard_of(self, positions: Floats) -> float:
        """Among the movers, of a flight with a position for each step of the forecast."""
        return min(hazard_among(self._boxes, positions, WORST)[0], WORST)

    def flight_along(self, reference: Reference) -> Floats:
        """Where the real loop takes the vehicle with no noise, at each step of the forecast."""
        tracker, (track, _, segment, *_) = self._tracker, reference
        steps = math.ceil(LEADS[-1] / tracker.time_step)
        positions = fly_nominal(tracker, track, segment, self._state, NO_TAPE, steps).positions
        return by_forecast_steps(positions, tracker.time_step)

    def _references(self) -> list[Reference]:
        self.routes = {key: route for key, route in self.routes.items() if key > 0}
        references = super()._references()
        if not self._forecast.names:
            self._best = None
            return references
        hazards = [self.hazard_of(self.flight_along(reference)) for reference in references]
        if not self._is_sought:
            self._is_sought, self._manoeuvre, key = True, None, self.flown_key
            if key in self.ways:
                place = list(self.ways).index(key)
                if hazards[place] > WORTH_A_LOOK or (self.progress.chosen or 0) < 0:
                    self._seek(key, references[place])
            self._best = self._best if self._manoeuvre else None
        if self._manoeuvre:
            key, reference, self.routes[key] = self._manoeuvre
            references.append(reference)
            hazards.append(self.hazard_of(reference.track.points))
        return [self._charged(*each) for each in zip(references, hazards, strict=True)]

    def _charged(self, reference: Reference, hazard: float) -> Reference:
        profile = reference.profile.copy()
        profile[:, HAZARD : CAUTIOUS_HAZARD + 1] += hazard
        profile[:, COST] += SECONDS_PER_HAZARD * hazard * self._scenario.cost.time
        return reference._replace(profile=profile)

    def _seek(self, key: int, offered: Reference) -> None:
        way, tracker, state = self.ways[key], self._tracker, self._state
        wishes = self._fitter.wishes
        guide = way.reference if way.is_cut or self._must_halt else way.whole
        last = None if self._best is None else later(self._best, self._scenario.controller.period)
        heading = guide.track.velocity[guide.segment] * (guide.track.arc[-1] - guide.arc > 1)
        manoeuvres = draw_manoeuvres(self._rng, heading, tracker.limits.speed, last)
        limits = (
            EVASIVE / AGILITY * tracker.limits.acceleration,
            (wishes.margin + wishes.comfort) / 2,
        )
        flights, seconds, costs = weigh_manoeuvres(
            self._world, tracker, guide, state, self._boxes, manoeuvres, limits
        )
        costs[0] -= RETURNING
        best, least, unseen = -1, math.inf, 0.0
        for i in costs.argsort()[:8].tolist():
            if costs[i] < least and costs[i] + (price := self._unseen(flights[i])) < least:
                best, least, unseen = i, costs[i] + price, price
        if best <= 0:
            return
        self._best, (points, velocities) = manoeuvres[best], flights[best]
        track = Track(points, LEADS, np.zeros(STEPS + 1), velocities)
        reference = timed_reference(track, self._world, self._error)
        beyond = np.interp(
            guide.arc + arcs_of(points)[-1], guide.track.arc, guide.profile[:, HAZARD]
        )
        reference.profile[:, HAZARD : CAUTIOUS_HAZARD + 1] += max(beyond, 0.0)
        delay = (seconds[best] - seconds[0] + unseen) * self._scenario.cost.time
        reference.profile[:, COST] = (
            np.interp(offered.arc, offered.track.arc, offered.profile[:, COST]) + delay
        )
        route = Route(
            np.concatenate([points, _beyond(way, points)]), self.routes[key].signature, key
        )
        self._manoeuvre, self.intention = (
            (-key, reference, route),
            self._describe(flights[0, 0], flights[best]),
        )

    def _unseen(self, flight: Floats) -> float:
        """The price of not being able to stop in seen space, a moment from now."""
        if self._sight is None:
            return 0.0
        speed = float(np.linalg.norm(flight[1, 3]))
        needed = arcs_of(flight[0, :4])[-1] + LATE * stopping_distance(self._tracker.limits, speed)
        missing = needed + self._sight.near - self._sight.seen_length(flight[0, : STEPS // 2])
        return SECONDS_PER_HAZARD * UNSEEN * max(missing, 0.0)

    def _describe(self, unchanged: Floats, flight: Floats) -> str:
        """By how the vehicle passes the mover that the way itself would meet."""
        if (mover := hazard_among(self._boxes, unchanged, math.inf)[1]) < 0:
            return "returning to the way"
        box, name = self._boxes[:, mover], self._forecast.names[mover]
        offsets = flight[0] - box[:, :3]
        k = int(np.linalg.norm(offsets, axis=1).argmin())
        if np.linalg.norm(flight[1, k]) < 0.3:
            return f"waiting for {name}"
        if abs(offsets[k, 2]) > box[k, HALF + 2]:
            return f"passing {'above' if offsets[k, 2] > 0 else 'below'} {name}"
        is_ahead = offsets[k] @ (box[-1, :3] - box[0, :3]) > 0
        return f"passing {'before' if is_ahead else 'behind'} {name}"


def _beyond(way: Way, points: Floats) -> Floats:
    """The part of a way that lies after the end of a manoeuvre."""
    if way.is_cut:
        return np.empty((0, 3))
    return way.ahead[
        min(np.linalg.norm(way.ahead - points[-1], axis=1).argmin() + 1, len(way.ahead) - 1) :
    ]
