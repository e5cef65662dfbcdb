"""The controller: from measurements to tapes of controls, at the receding-horizon rate."""

import math
import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats, finite_vector
from tgpi.control.command import Command
from tgpi.control.estimation.observer import Observer
from tgpi.control.estimation.predictor import MAX_AGE
from tgpi.control.execution import Execution
from tgpi.control.methods import METHODS, Method
from tgpi.control.references.reference_set import Progress
from tgpi.errors import TgpiError
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.vehicles.reduced import ReducedModel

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
        self._method = self._method_for(scenario)
        self._model, self._period = ReducedModel.of(scenario), scenario.controller.period
        learns = self._method.learning and scenario.controller.adapt
        self._observer = Observer(self._model, self._period, learns)
        self._rng, self._share = generator(seed, Stream.CONTROLLER), 1.0
        self.missed_deadlines = 0
        """How many cycles `report_cycle` found to be longer than the period."""
        self.retarget(scenario, tree)

    def _method_for(self, scenario: Scenario) -> Method:
        return METHODS[scenario.controller.method]

    def retarget(self, scenario: Scenario, tree: Tree) -> None:
        """Fly the same vehicle to another goal, keeping what has been learned about the air."""
        extractor = extractor_for(scenario, tree)
        if ReducedModel.of(scenario) != self._model or scenario.controller.period != self._period:
            raise scenario.error(
                "vehicle", "the vehicle, noise or period differs; make a new Controller"
            )
        progress = Progress(extractor.problem.rays)
        self._execution = Execution(scenario, extractor, self._method, progress, self._rng)
        self._extractor, self._progress = extractor, progress

    def forget(self, *, keep_air: bool = False) -> None:
        """Drop the past commands and what was learned from them, if the vehicle did not obey them.

        With `keep_air`, the push and the noise are kept. That is for a tape that was never sent.
        """
        self._observer.forget(keep_air)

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
        predicted = self._observer.estimate(measured, measured_at, time)
        noise, push = self._observer.air.noise, self._observer.air.push
        if noise != self._execution.scenario.noise:
            scenario = replace(self._execution.scenario, noise=noise)
            self._execution = Execution(
                scenario, self._extractor, self._method, self._progress, self._rng
            )

        command = self._execution.run(predicted, self._share)
        if not np.isfinite(command.controls).all():
            raise TgpiError(f"no finite control exists for the state {measured.tolist()}")
        controls = self._observer.send(command.controls, time)
        return replace(command, controls=controls, noise=noise, push=push)

    def report_cycle(self, seconds: float) -> None:
        """Say how long the last cycle took. Samples are shed while cycles are near their period."""
        self.missed_deadlines += seconds > self._period
        if seconds > 0.8 * self._period:
            self._share = max(self._share / 2, LEAST_SHARE)
        elif seconds < 0.4 * self._period:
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
