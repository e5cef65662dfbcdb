"""What the baselines that are not a `Controller` have in common."""

import abc
import math
from dataclasses import replace
from typing import Any

from tgpi.arrays import Floats, finite_vector
from tgpi.control.command import Command, Status
from tgpi.control.estimation.observer import Observer
from tgpi.control.references.tracker import Tracker
from tgpi.errors import TgpiError
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import tracker_gains


class BaselinePilot(abc.ABC):
    """Has what the paper's method has: its model, its gains, and prediction over a known delay."""

    def __init__(self, scenario: Scenario, tree: Tree) -> None:
        model, gains = ReducedModel.of(scenario), tracker_gains(scenario, paper=True)
        self._scenario, self._model = scenario, model
        self._world = extractor_for(scenario, tree).problem.world
        self._tracker = Tracker.of(replace(model, lag=0.0), gains, scenario.vehicle.speed)
        self._observer = Observer(model, scenario.controller.period, filters=False, learns=False)

    def command(self, state: Any, time: float) -> Command:
        """Run one cycle, as `Controller.command` does."""
        try:
            measured = finite_vector(state, self._model.state_names)
        except ValueError as error:
            raise TgpiError(f"the state {error}") from None
        self._observer.rewind(float(time))
        self._observer.observe(measured, float(time))
        command = self._decide(predicted := self._observer.estimate(float(time)))
        goal, d = self._scenario.goal, self._model.dimensions
        arrived = math.dist(measured[:d], goal.position) <= goal.radius
        return replace(
            command,
            controls=self._observer.send(command.controls, predicted, float(time)),
            status=Status.ARRIVED if arrived else command.status,
            noise=self._scenario.noise,
        )

    def _status(self, risk: float) -> Status:
        return Status.RISKY if risk > self._scenario.controller.max_risk else Status.FLYING

    @abc.abstractmethod
    def _decide(self, state: Floats) -> Command:
        """The command, with 3D controls, for a (3, 3) position, velocity and acceleration."""
