"""The paper's Algorithm 2: receding-horizon path-integral control."""

import math
import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats, finite_vector, in_3d
from tgpi.control.command import Command, Status
from tgpi.control.methods import METHODS
from tgpi.control.path_integral import estimate_tape, sample_weights
from tgpi.control.predictor import MAX_AGE, Predictor
from tgpi.control.repertoire import Repertoire
from tgpi.control.risk import HOPELESS, choose
from tgpi.control.safety import Refuge, Shield
from tgpi.control.sampler import Batch, Sampler
from tgpi.control.tracker import Tracker, limited
from tgpi.errors import TgpiError
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import Tube, tracker_gains
from tgpi.world.queries import is_free

EFFECTIVE_SHARE = 0.3
"""Tempering keeps at least this share of the samples effective."""
LEAST_SHARE = 1 / 8
"""Shedding keeps at least this share of the samples."""


class Controller:
    """Turns states into tapes of controls. Call `command` once per `tape_steps * time_step`.

    Args:
        scenario: It may differ from the tree's in anything but the world and the goal.
        tree: From `tgpi.plan`.
        seed: The same seed and the same states give the same commands.
    """

    def __init__(self, scenario: Scenario, tree: Tree, seed: int = 0) -> None:
        extractor, settings = extractor_for(scenario, tree), scenario.controller
        self._scenario, self._world = scenario, extractor.problem.world
        self._method = method = METHODS[settings.method]
        self._model = model = ReducedModel.of(scenario)
        sampled = model if method.real_loop else replace(model, lag=0.0)
        gains = tracker_gains(scenario, paper=not method.tuned_tracker)
        tracker, tube = Tracker.of(sampled, gains, scenario.vehicle.speed), Tube.of(scenario)
        geometry, rng = self._world.geometry, generator(seed, Stream.CONTROLLER)

        self._predictor = Predictor(model)
        self._repertoire = Repertoire(scenario, extractor, tube, tracker.pace, method.shaped_routes)
        self._sampler = Sampler(scenario, method, sampled, tracker, geometry, rng)
        self._shield = Shield(geometry, tracker, tube.margin, settings.tape_steps)
        self._refuge = Refuge(self._world, tracker, tube.margin, settings.tape_steps)
        self._share, self._status = 1.0, Status.FLYING
        self.missed_deadlines = 0
        """How many cycles `report_cycle` found to be longer than the period."""

    def command(self, state: Any, time: float, *, measured_at: float | None = None) -> Command:
        """Run one cycle.

        Args:
            state: The position, then the world-frame velocity if the model has one.
            time: When the tape is sent, s.
            measured_at: When the state was true, if earlier. The gap is predicted over.

        Raises:
            TgpiError: An argument is not finite, or has the wrong shape. Nothing is changed.
        """
        measured, time, measured_at = self._checked(state, time, measured_at)
        command = self._decide(self._predictor.predict(measured, measured_at, time))
        if not np.isfinite(command.controls).all():
            raise TgpiError(f"no finite control exists for the state {measured.tolist()}")
        tape = np.array([limited(tuple(u), self._model.max_control) for u in command.controls])
        self._predictor.record(time, tape)
        self._status = command.status
        return replace(command, controls=tape[:, : self._model.dimensions].copy())

    def report_cycle(self, seconds: float) -> None:
        """Say how long the last cycle took. Samples are shed while cycles are near their period."""
        period = self._scenario.controller.period
        self.missed_deadlines += seconds > period
        if seconds > 0.8 * period:
            self._share = max(self._share / 2, LEAST_SHARE)
        elif seconds < 0.4 * period:
            self._share = min(self._share * 1.25, 1.0)

    def _checked(self, state: Any, time: Any, measured_at: Any) -> tuple[Floats, float, float]:
        try:
            measured = finite_vector(state, self._model.state_names)
        except ValueError as error:
            raise TgpiError(f"the state {error}") from None
        measured_at = time if measured_at is None else measured_at
        for name, value in (("time", time), ("measured_at", measured_at)):
            if not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise TgpiError(f"{name} must be a finite number of seconds, not {value!r}")
        if not 0 <= time - measured_at <= MAX_AGE:
            raise TgpiError(
                f"measured_at must be 0 to {MAX_AGE:g} s before time, not {time - measured_at:g} s"
            )
        return measured, float(time), float(measured_at)

    def _decide(self, state: Floats) -> Command:
        position, repertoire = state[0], self._repertoire
        if not is_free(self._world.geometry, tuple(position), tuple(position)):
            return self._shelter(state, Status.RECOVERING)
        repertoire.update(position, urgent=self._status not in (Status.FLYING, Status.ARRIVED))
        if not repertoire.references:
            return self._shelter(state, Status.NO_ROUTE)

        keys = list(repertoire.references)
        samples = self._samples(self._scenario.controller.samples_per_class)
        batches = self._sampler.sample(list(repertoire.references.values()), state, samples)
        current = None if repertoire.chosen is None else keys.index(repertoire.chosen)
        goal, d = self._scenario.goal, self._model.dimensions
        arrived = math.dist(position, in_3d(goal.position)) <= goal.radius
        if self._method.choice_by_risk:
            chosen, risk, tape, effective = self._best_class(batches, state, current, arrived)
        else:
            chosen, risk, tape, effective = self._all_classes(batches, state, arrived)
        repertoire.chosen = keys[chosen]

        if tape is None:
            command = self._shelter(state, Status.BRAKING)
        else:
            self._refuge.leave()
            risky = risk > self._scenario.controller.max_risk
            status = Status.ARRIVED if arrived else Status.RISKY if risky else Status.FLYING
            command = Command(tape, status, batches[chosen].reference.route, risk)
        return replace(
            command,
            rollout_steps=sum(batch.steps for batch in batches),
            effective_samples=effective,
            rollouts=tuple((b.reference.route, b.rollouts.traces[..., :d]) for b in batches),
        )

    def _best_class(
        self, batches: list[Batch], state: Floats, current: int | None, arrived: bool
    ) -> tuple[int, float, Floats | None, float]:
        """Choose a class by cost and risk, and weigh the samples of that class alone."""
        settings, sampler = self._scenario.controller, self._sampler
        prospects, enough = (
            list(map(sampler.prospect, batches)),
            self._samples(settings.risk_samples),
        )
        chosen = choose(prospects, current, settings.max_risk)
        while batches[chosen].samples < enough:  # a closer look, which may change the choice
            (closer,) = sampler.sample([batches[chosen].reference], state, enough)
            batches[chosen] = replace(closer, steps=closer.steps + batches[chosen].steps)
            prospects[chosen] = sampler.prospect(closer)
            chosen = choose(prospects, current, settings.max_risk)
        batch, risk = batches[chosen], prospects[chosen].risk
        if risk >= HOPELESS:
            return chosen, risk, None, 0.0
        return chosen, risk, *self._weigh([batch], state, arrived)[1:]

    def _all_classes(
        self, batches: list[Batch], state: Floats, arrived: bool
    ) -> tuple[int, float, Floats | None, float]:
        """The paper's mixture: weigh the samples of all classes together."""
        chosen, tape, effective = self._weigh(batches, state, arrived)
        return chosen, float(batches[chosen].rollouts.collided.mean()), tape, effective

    def _weigh(
        self, batches: list[Batch], state: Floats, arrived: bool
    ) -> tuple[int, Floats | None, float]:
        """The class with the most weight, the tape if any is safe, and the effective samples."""
        costs = np.array([self._sampler.costs(batch, state[0]) for batch in batches])
        chosen, tape_steps = int(costs.min(axis=1).argmin()), self._scenario.controller.tape_steps
        if np.isinf(costs).all():
            return chosen, None, 0.0
        temperature = self._scenario.cost.control * self._model.noise**2
        tape, effective = batches[chosen].nominal.controls[:tape_steps], 0.0
        if temperature > 1e-100 and not arrived:
            share = EFFECTIVE_SHARE * self._method.tempering
            weights, effective = sample_weights(costs.ravel(), temperature, share)
            tape = estimate_tape(
                weights, np.concatenate([b.rollouts.tapes for b in batches], axis=2)
            )
            chosen = int(weights.reshape(costs.shape).sum(axis=1).argmax())
        if self._method.shield:
            tracked = batches[chosen].nominal.controls[:tape_steps]
            return (
                chosen,
                self._shield.vet(batches[chosen].reference, state, tracked, tape),
                effective,
            )
        return chosen, tape, effective

    def _samples(self, wanted: int) -> int:
        """With no noise, all samples would be the same."""
        return max(round(self._share * wanted), 1) if self._model.noise > 0 else 1

    def _shelter(self, state: Floats, status: Status) -> Command:
        key = self._repertoire.chosen
        route = None if key is None else self._repertoire.references[key].route
        return Command(self._refuge.tape(state), status, route, risk=1.0)
