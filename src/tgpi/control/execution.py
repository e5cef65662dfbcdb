"""One pass through the paper's Algorithm 2, for an estimated state and a known noise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command, Offer, Status
from tgpi.control.methods import Method
from tgpi.control.references.offer import RoutesOnOffer
from tgpi.control.references.packed import unpack
from tgpi.control.references.reference_set import ReferenceSet
from tgpi.control.references.tracker import is_slowed_by_wind
from tgpi.control.safety.filter import safe_tape
from tgpi.control.safety.hold import PositionHold
from tgpi.control.safety.risk import HOPELESS, Assessment, choose
from tgpi.control.safety.wind_limit import WindLimit
from tgpi.control.sampling.path_integral import estimate_tape, sample_weights
from tgpi.control.sampling.sampler import Batch, Sampler
from tgpi.control.tuning import Tuning
from tgpi.planning.routes.extraction import Extractor
from tgpi.scenario.settings import Scenario
from tgpi.scenario.world import STANDING
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import Wind
from tgpi.world.ground import reaches_ground
from tgpi.world.queries import is_free
from tgpi.world.world import World

EFFECTIVE_SHARE = 0.15
"""Tempering keeps at least this share of the samples effective. More would blunt the correction."""
RETURN_SHARE = 0.1
"""A class that a quadrotor left for its risk is taken again only within this share of the limit."""
RESUME_SHARE = 0.8
"""A hold ends once the risk is within this share of `hold_risk`."""
SLOWED = "the wind allows less than vehicle.speed on this heading"
NO_SAFE_TAPE = "every route would end in a collision"

Batches = dict[int, Batch]
"""By the place of the class."""


class Decision(NamedTuple):
    chosen: int
    """The place of the class."""
    risk: float
    tape: Floats | None
    """(tape_steps, 3), or None to hold."""
    effective_samples: float = 0.0
    reason: str = ""


class Execution:
    """ExtractReference, a tracker and rollouts for each class, and the tape that they give."""

    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        method: Method,
        rng: np.random.Generator,
        offer: tuple[World, RoutesOnOffer] | None = None,
    ) -> None:
        """Unless others are given, the world and the routes on offer are the tree's."""
        world, self._references = offer or (
            extractor.problem.world,
            ReferenceSet(scenario, extractor, method.shaped_routes),
        )
        self._scenario, self._method, self._clear_gain = scenario, method, math.inf
        self._world, self._status = world.geometry, Status.FLYING
        self._tuning = Tuning(scenario, method)
        self._sampler = Sampler(scenario, method, world.geometry, rng)
        self._hold = PositionHold(world, scenario.controller.tape_steps)
        self._wind_limit = WindLimit(self._tuning.model.max_control)
        self._left_for_risk: set[int] = set()
        self._risks: list[float] = []
        """Of the routes on offer, as the last decision judged them."""
        self._retune()

    @property
    def references(self) -> RoutesOnOffer:
        return self._references

    @property
    def tuning(self) -> Tuning:
        return self._tuning

    def work_ahead(self, position: Floats, conditions: Conditions, wind: Wind) -> None:
        """As `Controller.prepare`, for a (3,) position."""
        if self._tuning.update(conditions, wind):
            self._retune()
        if is_free(self._world, point := tuple(position.tolist()), point):
            self._references.prepare(position)

    def run(
        self, state: Floats, conditions: Conditions, wind: Wind, share: float, in_flight: bool
    ) -> Command:
        """The command for a (3, 3) state, from a `share` of the samples. Its controls are 3D."""
        if reaches_ground(self._world) and -STANDING < state[0, 2] - self._world.low[2] < 0:
            state[0, 2] = self._world.low[2]  # it stands on the ground, and cannot be in it
        position, references, scenario = tuple(state[0].tolist()), self._references, self._scenario
        if self._tuning.update(conditions, wind):
            self._retune()
        self._prepare(state)
        if reason := self._wind_limit(wind):
            references.progress.move_to(state[0])
            return self._hold_with(state, Status.WIND_LIMIT, reason)
        if not is_free(self._world, position, position):
            reason = "the vehicle is within the safety distance, or outside the fence"
            return self._hold_with(state, Status.RECOVERING, reason)
        urgent = self._status not in (Status.FLYING, Status.ARRIVED)
        references.update(state[0], urgent, gradual=in_flight and scenario.vehicle.is_quadrotor)
        if not references.routes:
            return self._hold_with(state, Status.NO_ROUTE, "the tree does not reach this place")

        d, tuning = scenario.dimensions, self._tuning
        arrived = math.dist(position[:d], scenario.goal.position) <= scenario.goal.radius
        decide = self._choose if self._method.choice_by_risk else self._mix
        batches, (chosen, risk, tape, effective, reason) = decide(state, share, arrived)
        references.progress.chosen = list(references.routes)[chosen]
        routes = list(references.routes.values())
        if tape is None:
            self._status = Status.BRAKING
            tape = self._hold.tape(state, tuning.tracker, tuning.error)
            risk, reason = (risk, reason) if reason else (1.0, NO_SAFE_TAPE)
        else:
            self._hold.leave()
            flying = Status.RISKY if risk > scenario.controller.max_risk else Status.FLYING
            self._status = Status.ARRIVED if arrived else flying
            if wind.drag and not arrived:
                track, _, segment, *_ = unpack(references.packed, chosen)
                reason = SLOWED * is_slowed_by_wind(tuning.tracker, track, segment)
        return Command(
            *(tape, self._status, routes[chosen], risk),
            rollout_steps=sum(batch.steps for batch in batches.values()),
            effective_samples=effective,
            rollouts=tuple((routes[i], batch.traces) for i, batch in batches.items()),
            noise=tuning.error.noise,
            reason=reason,
            offers=tuple(map(Offer, routes, self._risks)),
        )

    def _prepare(self, state: Floats) -> None:
        """Called in each cycle once it is tuned, before the routes are updated."""

    def _retune(self) -> None:
        tuning = self._tuning
        self._references.retune(tuning.error, tuning.tracker.limits)
        self._sampler.retune(tuning.model, tuning.tracker, tuning.error.margin)

    def _sample(
        self, classes: Sequence[int], weighed: Sequence[int | None], state: Floats, samples: int
    ) -> Batches:
        packed, tracker = self._references.packed, self._tuning.tracker
        batches = self._sampler.sample(packed, tracker, classes, weighed, state, samples)
        return dict(zip(classes, batches, strict=True))

    def _samples(self, wanted: int, share: float) -> int:
        """With no noise, all samples would be the same."""
        return max(round(share * wanted), 1) if self._tuning.error.noise > 0 else 1

    def _mix(self, state: Floats, share: float, arrived: bool) -> tuple[Batches, Decision]:
        """The paper's way: weigh the samples of all classes together."""
        classes = range(len(self._references.routes))
        samples = self._samples(self._scenario.controller.samples_per_class, share)
        batches = self._sample(classes, classes, state, samples)
        self._risks = [batch.collided for batch in batches.values()]
        return batches, self._weigh(batches, classes, state, arrived)

    def _choose(self, state: Floats, share: float, arrived: bool) -> tuple[Batches, Decision]:
        """Choose a class by cost and risk, and weigh its samples alone."""
        settings, references = self._scenario.controller, self._references
        current, classes = references.chosen, range(len(references.routes))
        samples = self._samples(settings.samples_per_class, share)
        enough = max(self._samples(settings.risk_samples, share), samples)
        if self._scenario.is_fast_loop:  # a class is rolled out only once it is to be flown
            batches, assessments = {}, self._sampler.assess(references.packed)
        else:
            batches = self._sample(classes, [current] * (samples == enough), state, samples)
            assessments = [batch.assessment for batch in batches.values()]
        while True:
            chosen = self._best(assessments, current)
            if not references.rejudge(chosen) and chosen in batches and len(batches[chosen].costs):
                break
            # A closer look, which may change the choice.
            closer = self._sample([chosen], [chosen], state, enough)[chosen]
            steps = closer.steps + (batches[chosen].steps if chosen in batches else 0)
            batches[chosen], assessments[chosen] = closer._replace(steps=steps), closer.assessment

        if current not in (None, chosen) and assessments[current].cautious_risk > settings.max_risk:
            self._left_for_risk.add(list(references.routes)[current])
        self._risks = [assessment.risk for assessment in assessments]
        risk = self._risks[chosen]
        if not arrived and self._should_hold(state, chosen, risk):
            reason = f"every route's risk is above controller.hold_risk ({settings.hold_risk:g})"
            return batches, Decision(chosen, risk if risk < HOPELESS else 1.0, None, reason=reason)
        if risk >= HOPELESS:
            return batches, Decision(chosen, risk, None)
        as_tracked = arrived or not self._may_correct()
        return batches, self._weigh(batches, [chosen], state, as_tracked)._replace(risk=risk)

    def _best(self, assessments: list[Assessment], current: int | None) -> int:
        settings, references = self._scenario.controller, self._references
        if not self._scenario.vehicle.is_quadrotor:
            return choose(assessments, current, settings.max_risk)
        limit, judged = min(settings.max_risk, settings.hold_risk), list(assessments)
        for i, key in enumerate(references.routes if self._left_for_risk else ()):
            if key in self._left_for_risk and i != current:
                wary = judged[i].cautious_risk + (1 - RETURN_SHARE) * limit
                judged[i] = judged[i]._replace(cautious_risk=wary)
        best = choose(judged, current, limit, self._clear_gain)
        if (
            current is not None
            and not references.is_complete
            and judged[best].cautious_risk > limit
        ):
            return current  # a better one may be about to come
        if judged[best].risk <= settings.hold_risk:
            return best
        safest = min(range(len(judged)), key=lambda i: judged[i].risk)
        return safest if judged[safest].risk <= settings.hold_risk else best

    def _may_correct(self) -> bool:
        """Whether the path integral may move the tape off the tracker's."""
        return True

    def _should_hold(self, state: Floats, chosen: int, risk: float) -> bool:
        limit = self._scenario.controller.hold_risk
        if self._status is Status.BRAKING and limit < 1:
            limit *= RESUME_SHARE
        if not self._scenario.vehicle.is_quadrotor or risk <= limit:
            return False
        seconds, tuning = self._references.packed.entries["seconds"][chosen], self._tuning
        return self._hold.risk(state, tuning.tracker, tuning.error, seconds) < risk

    def _weigh(
        self, batches: Batches, classes: Sequence[int], state: Floats, as_tracked: bool
    ) -> Decision:
        """The path integral over a mixture of classes. The one with the most weight is chosen."""
        costs, tuning = np.array([batches[i].costs for i in classes]), self._tuning
        least = int(costs.argmin())
        chosen = classes[least // costs.shape[1]]
        if math.isinf(costs.flat[least]):
            return Decision(chosen, 1.0, None)
        temperature = self._scenario.cost.control * tuning.error.noise**2
        tape, effective = batches[chosen].tracked, 0.0
        if self._method.path_integral and temperature > 1e-100 and not as_tracked:
            share = EFFECTIVE_SHARE * self._method.tempering
            weights, effective = sample_weights(costs.ravel(), temperature, share)
            tapes = batches[chosen].tapes
            if len(classes) > 1:
                tapes = np.concatenate([batches[i].tapes for i in classes], 2)
                chosen = classes[weights.reshape(costs.shape).sum(axis=1).argmax()]
            tape = estimate_tape(weights, tapes)
        batch = batches[chosen]
        safe: Floats | None = tape
        if self._method.safety_filter:
            setup = self._world, tuning.tracker, tuning.error.margin, self._references.packed
            safe = safe_tape(*setup, chosen, state, batch.tracked, tape)
        return Decision(chosen, batch.collided, safe, effective)

    def _hold_with(self, state: Floats, status: Status, reason: str) -> Command:
        self._status, chosen, tuning = status, self._references.progress.chosen, self._tuning
        route = None if chosen is None else self._references.routes.get(chosen)
        tape = self._hold.tape(state, tuning.tracker, tuning.error)
        return Command(tape, status, route, 1.0, noise=tuning.error.noise, reason=reason)
