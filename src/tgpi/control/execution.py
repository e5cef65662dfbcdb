"""One pass through the paper's Algorithm 2, for a known state and a known noise."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.command import Command, Status
from tgpi.control.methods import Method
from tgpi.control.path_integral import estimate_tape, sample_weights
from tgpi.control.repertoire import Progress, Repertoire
from tgpi.control.risk import HOPELESS, choose
from tgpi.control.safety import Refuge, Shield
from tgpi.control.sampler import Batch, Sampler
from tgpi.control.tracker import Tracker
from tgpi.planning.extraction import Extractor
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import Tube, tracker_gains
from tgpi.world.queries import is_free

EFFECTIVE_SHARE = 0.3
"""Tempering keeps at least this share of the samples effective."""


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
        model, tube, world = ReducedModel.of(scenario), Tube.of(scenario), extractor.problem.world
        model = model if method.real_loop else replace(model, lag=0.0)
        gains = tracker_gains(scenario, paper=not method.tuned_tracker)
        tracker = Tracker.of(model, gains, scenario.vehicle.speed)
        shaped, tape_steps = method.shaped_routes, scenario.controller.tape_steps

        self._world, self._status = world.geometry, Status.FLYING
        self._repertoire = Repertoire(scenario, extractor, tube, tracker.pace, shaped, progress)
        self._sampler = Sampler(scenario, method, model, tracker, world.geometry, rng)
        self._shield = Shield(world.geometry, tracker, tube.margin, tape_steps)
        self._refuge = Refuge(world, tracker, tube.margin, tape_steps)

    def run(self, state: Floats, share: float) -> Command:
        """The command for a (3, 3) state, from a `share` of the samples. Its controls are 3D."""
        position, repertoire, scenario = state[0], self._repertoire, self.scenario
        if not is_free(self._world, tuple(position), tuple(position)):
            return self._shelter(state, Status.RECOVERING)
        repertoire.update(position, urgent=self._status not in (Status.FLYING, Status.ARRIVED))
        if not repertoire.references:
            return self._shelter(state, Status.NO_ROUTE)

        keys, references = zip(*repertoire.references.items(), strict=True)
        samples, risk_samples = (  # with no noise, all samples would be the same
            max(round(share * wanted), 1) if scenario.noise > 0 else 1
            for wanted in (scenario.controller.samples_per_class, scenario.controller.risk_samples)
        )
        batches = self._sampler.sample(references, state, samples)
        arrived = math.dist(position, in_3d(scenario.goal.position)) <= scenario.goal.radius
        if self._method.choice_by_risk:
            current = keys.index(self._progress.chosen) if self._progress.chosen in keys else None
            decision = self._choose(batches, state, current, risk_samples)
            if decision.risk < HOPELESS:
                weighed = self._weigh([batches[decision.chosen]], state, arrived)
                decision = weighed._replace(chosen=decision.chosen, risk=decision.risk)
        else:
            decision = self._weigh(batches, state, arrived)
        self._progress.chosen = keys[decision.chosen]

        if decision.tape is None:
            command = self._shelter(state, Status.BRAKING)
        else:
            self._refuge.leave()
            flying = Status.RISKY if decision.risk > scenario.controller.max_risk else Status.FLYING
            self._status = Status.ARRIVED if arrived else flying
            route = references[decision.chosen].route
            command = Command(decision.tape, self._status, route, decision.risk)
        d = scenario.dimensions
        return replace(
            command,
            rollout_steps=sum(batch.steps for batch in batches),
            effective_samples=decision.effective_samples,
            rollouts=tuple((b.reference.route, b.rollouts.traces[..., :d]) for b in batches),
        )

    def _choose(
        self, batches: list[Batch], state: Floats, current: int | None, samples: int
    ) -> Decision:
        """Choose a class by cost and risk. Its batch is drawn again if under `samples`."""
        sampler, max_risk = self._sampler, self.scenario.controller.max_risk
        prospects = [sampler.prospect(batch) for batch in batches]
        chosen = choose(prospects, current, max_risk)
        while batches[chosen].samples < samples:  # a closer look, which may change the choice
            (closer,) = sampler.sample([batches[chosen].reference], state, samples)
            batches[chosen] = replace(closer, steps=closer.steps + batches[chosen].steps)
            prospects[chosen] = sampler.prospect(closer)
            chosen = choose(prospects, current, max_risk)
        return Decision(chosen, prospects[chosen].risk, None)

    def _weigh(self, batches: list[Batch], state: Floats, arrived: bool) -> Decision:
        """The path integral over a mixture of classes. The one with the most weight is chosen."""
        costs = np.array([self._sampler.costs(batch, state[0]) for batch in batches])
        chosen, steps = int(costs.min(axis=1).argmin()), self.scenario.controller.tape_steps
        if np.isinf(costs).all():
            return Decision(chosen, 1.0, None)
        temperature = self.scenario.cost.control * self.scenario.noise**2
        tape, effective = batches[chosen].nominal.controls[:steps], 0.0
        if self._method.path_integral and temperature > 1e-100 and not arrived:
            share = EFFECTIVE_SHARE * self._method.tempering
            weights, effective = sample_weights(costs.ravel(), temperature, share)
            tapes = np.concatenate([batch.rollouts.tapes for batch in batches], axis=2)
            tape = estimate_tape(weights, tapes)
            chosen = int(weights.reshape(costs.shape).sum(axis=1).argmax())
        batch = batches[chosen]
        tracked, shielded = batch.nominal.controls[:steps], self._method.shield
        safe = self._shield.vet(batch.reference, state, tracked, tape) if shielded else tape
        return Decision(chosen, float(batch.rollouts.collided.mean()), safe, effective)

    def _shelter(self, state: Floats, status: Status) -> Command:
        self._status, chosen = status, self._repertoire.chosen
        return Command(self._refuge.tape(state), status, chosen.route if chosen else None, risk=1.0)
