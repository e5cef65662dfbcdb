"""The controller: from measurements to tapes of controls, at the receding-horizon rate."""

from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command
from tgpi.control.execution import Execution
from tgpi.control.live_execution import LiveExecution
from tgpi.control.loop import ControlLoop, checked_seconds
from tgpi.control.methods import METHODS, Method
from tgpi.errors import TgpiError
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.sensing.scan import CheckedScan
from tgpi.sensing.sight import Sight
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
        self._sight = Sight(scenario.sensor, scenario.vehicle) if scenario.sensor else None
        self._sensor = scenario.sensor
        self.retarget(scenario, tree)

    def _method_for(self, scenario: Scenario) -> Method:
        return METHODS[scenario.controller.method]

    def retarget(self, scenario: Scenario, tree: Tree) -> None:
        """Fly the same vehicle to another goal, keeping what has been learned and seen."""
        extractor = extractor_for(scenario, tree)
        if ReducedModel.of(scenario) != self._model or scenario.controller.period != self._period:
            raise scenario.error(
                "vehicle", "the vehicle, noise or period differs; make a new Controller"
            )
        if scenario.sensor != self._sensor:
            raise scenario.error("sensor", "differs; make a new Controller")
        parts = scenario, extractor, self._method, self._rng
        is_live = scenario.controller.has_fast_routes
        self._execution = LiveExecution(*parts, self._sight) if is_live else Execution(*parts)
        self._position_error = scenario.vehicle.position_errors

    def see(self, points: Any, position: Any, attitude: Any, time: float) -> None:
        """Take in one scan. Until the first, and whenever they stop, the vehicle holds.

        Args:
            points: (n, 3) in the sensor's frame: x forward, y left, z up. A ray with no return is
                left out, NaN, infinite or (0, 0, 0), and shows free space up to the sensor's range.
            position: The sensor's, in the world.
            attitude: The sensor's, as a quaternion (x, y, z, w).
            time: When the scan was taken, and the sensor had that pose, s.

        Raises:
            TgpiError: An argument is wrong, or the scan is older than the last. Nothing is changed.
        """
        if self._sight is None:
            raise TgpiError("see needs a scenario with a sensor, such as sensor: {model: mid360}")
        self._sight.see(CheckedScan.of(points, position, attitude, checked_seconds("time", time)))

    def remembered(self, most: int = 50_000) -> Floats:
        """(n, 3): a point for each piece of an obstacle that has been seen, thinned to `most`."""
        return self._sight.memory.points(most) if self._sight else np.empty((0, 3))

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
        if self._sight and isinstance(self._execution, LiveExecution):
            self._sight.follow(state[0], state[1], time)
            self._execution.blindness = self._sight.why_blind(time)
        return self._execution.run(state, conditions, wind, self._share, self._in_flight)
