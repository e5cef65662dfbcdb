"""The controller: from measurements to tapes of controls, at the receding-horizon rate."""

from tgpi.arrays import Floats
from tgpi.control.command import Command
from tgpi.control.execution import Execution
from tgpi.control.loop import ControlLoop
from tgpi.control.methods import METHODS, Method
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import ReducedModel, Wind

LEAST_SHARE = 1 / 8
"""Shedding keeps at least this share of the samples."""


class Controller(ControlLoop):
    """Turns states into tapes of controls. Call `command` once per `tape_steps * time_step`.

    Args:
        scenario: It may differ from the tree's in anything but the world and the goal.
        tree: From `tgpi.plan`.
        seed: The same seed and the same states give the same commands.
    """

    def __init__(self, scenario: Scenario, tree: Tree, seed: int = 0) -> None:
        self._method = self._method_for(scenario)
        super().__init__(scenario, self._method)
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
        self._execution = Execution(scenario, extractor, self._method, self._rng)
        self._position_error = scenario.vehicle.position_errors

    def report_cycle(self, seconds: float) -> None:
        """Say how long the last cycle took. Samples are shed while cycles are near their period."""
        if seconds > self._period:
            self.missed_deadlines += 1
            self.report_lateness(seconds)
        if seconds > 0.8 * self._period:
            self._share = max(self._share / 2, LEAST_SHARE)
        elif seconds < 0.4 * self._period:
            self._share = min(self._share * 1.25, 1.0)

    def _decide(self, state: Floats, time: float, conditions: Conditions, wind: Wind) -> Command:
        return self._execution.run(state, conditions, wind, self._share, self._in_flight)
