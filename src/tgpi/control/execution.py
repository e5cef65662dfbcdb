"""One pass through the paper's Algorithm 2, for a known state and a known noise."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.methods import Method
from tgpi.control.references.reference_set import Progress, ReferenceSet
from tgpi.control.references.tracker import Tracker
from tgpi.control.safety.filter import SafetyFilter
from tgpi.control.safety.hold import PositionHold
from tgpi.control.safety.risk import HOPELESS, choose
from tgpi.control.sampling.path_integral import estimate_tape, sample_weights
from tgpi.control.sampling.sampler import Batch, Sampler
from tgpi.planning.routes.extraction import Extractor
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import TrackingError, tracker_gains
from tgpi.world.queries import is_free

EFFECTIVE_SHARE = 0.15
"""Tempering keeps at least this share of the samples effective. More would blunt the correction."""


class Decision(NamedTuple):
    chosen: int
    """The index of the class."""
    risk: float
    tape: Floats | None
    """(tape_steps, 3), or None if no tape is safe."""
    effective_samples: float = 0.0


class Execution:
    """ExtractReference, a tracker and rollouts for each class, and the tape that they give."""

    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        method: Method,
        progress: Progress,
        rng: np.random.Generator,
    ) -> None:
        self.scenario, self._method, self._progress = scenario, method, progress
        model, error, world = (
            ReducedModel.of(scenario),
            TrackingError.of(scenario),
            extractor.problem.world,
        )
        model = model if method.real_loop else replace(model, lag=0.0)
        gains = tracker_gains(scenario, paper=not method.tuned_tracker)
        tracker = Tracker.of(model, gains, scenario.vehicle.speed)
        shaped, tape_steps = method.shaped_routes, scenario.controller.tape_steps

        self._world, self._status = world.geometry, Status.FLYING
        self._references = ReferenceSet(
            scenario, extractor, error, tracker.limits, shaped, progress
        )
        self._sampler = Sampler(scenario, method, model, tracker, world.geometry, error.margin, rng)
        self._filter = SafetyFilter(world.geometry, tracker, error.margin, tape_steps)
        self._hold = PositionHold(world, tracker, error.margin, tape_steps)

    def run(self, state: Floats, share: float) -> Command:
        """The command for a (3, 3) state, from a `share` of the samples. Its controls are 3D."""
        position, references, scenario = tuple(state[0].tolist()), self._references, self.scenario
        if not is_free(self._world, position, position):
            return self._hold_with(state, Status.RECOVERING)
        references.update(state[0], urgent=self._status not in (Status.FLYING, Status.ARRIVED))
        if not references.routes:
            return self._hold_with(state, Status.NO_ROUTE)

        d, routes = scenario.dimensions, list(references.routes.values())
        arrived = math.dist(position[:d], scenario.goal.position) <= scenario.goal.radius
        decide = self._choose if self._method.choice_by_risk else self._mix
        batches, (chosen, risk, tape, effective) = decide(state, share, arrived)
        self._progress.chosen = list(references.routes)[chosen]
        if tape is None:
            self._status, tape, risk = Status.BRAKING, self._hold.tape(state), 1.0
        else:
            self._hold.leave()
            flying = Status.RISKY if risk > scenario.controller.max_risk else Status.FLYING
            self._status = Status.ARRIVED if arrived else flying
        steps = sum(batch.steps for batch in batches)
        drawn = tuple((r, batch.traces[..., :d]) for r, batch in zip(routes, batches, strict=True))
        return Command(tape, self._status, routes[chosen], risk, steps, effective, drawn)

    def _samples(self, wanted: int, share: float) -> int:
        """With no noise, all samples would be the same."""
        return max(round(share * wanted), 1) if self.scenario.noise > 0 else 1

    def _mix(self, state: Floats, share: float, arrived: bool) -> tuple[list[Batch], Decision]:
        """The paper's way: weigh the samples of all classes together."""
        packed, classes = self._references.packed, range(len(self._references.routes))
        samples = self._samples(self.scenario.controller.samples_per_class, share)
        batches = self._sampler.sample(packed, classes, classes, state, samples)
        return batches, self._weigh(batches, classes, state, arrived)

    def _choose(self, state: Floats, share: float, arrived: bool) -> tuple[list[Batch], Decision]:
        """Choose a class by cost and risk, and weigh its samples alone."""
        settings, references, sample = (
            self.scenario.controller,
            self._references,
            self._sampler.sample,
        )
        packed, current, classes = (
            references.packed,
            references.chosen,
            range(len(references.routes)),
        )
        samples = self._samples(settings.samples_per_class, share)
        enough = max(self._samples(settings.risk_samples, share), samples)
        batches = sample(packed, classes, [current] * (samples == enough), state, samples)
        while True:
            chosen = choose([batch.assessment for batch in batches], current, settings.max_risk)
            if len(batches[chosen].costs):
                break
            # A closer look, which may change the choice.
            (closer,) = sample(packed, [chosen], [chosen], state, enough)
            batches[chosen] = closer._replace(steps=closer.steps + batches[chosen].steps)
        risk = batches[chosen].assessment.risk
        if risk >= HOPELESS:
            return batches, Decision(chosen, risk, None)
        return batches, self._weigh(batches, [chosen], state, arrived)._replace(risk=risk)

    def _weigh(
        self, batches: list[Batch], classes: Sequence[int], state: Floats, arrived: bool
    ) -> Decision:
        """The path integral over a mixture of classes. The one with the most weight is chosen."""
        costs = np.array([batches[i].costs for i in classes])
        least = int(costs.argmin())
        chosen = classes[least // costs.shape[1]]
        if math.isinf(costs.flat[least]):
            return Decision(chosen, 1.0, None)
        temperature = self.scenario.cost.control * self.scenario.noise**2
        tape, effective = batches[chosen].tracked, 0.0
        if self._method.path_integral and temperature > 1e-100 and not arrived:
            share = EFFECTIVE_SHARE * self._method.tempering
            weights, effective = sample_weights(costs.ravel(), temperature, share)
            tape = estimate_tape(weights, np.concatenate([batches[i].tapes for i in classes], 2))
            if len(classes) > 1:
                chosen = classes[weights.reshape(costs.shape).sum(axis=1).argmax()]
        batch, safe = batches[chosen], tape
        if self._method.safety_filter:
            safe = self._filter.apply(self._references.packed, chosen, state, batch.tracked, tape)
        return Decision(chosen, batch.collided, safe, effective)

    def _hold_with(self, state: Floats, status: Status) -> Command:
        self._status, chosen = status, self._progress.chosen
        route = None if chosen is None else self._references.routes.get(chosen)
        return Command(self._hold.tape(state), status, route, risk=1.0)
