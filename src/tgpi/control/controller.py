"""The controller: from measurements to tapes of controls, at the receding-horizon rate."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats, checked_vector, in_3d
from tgpi.control.command import Command
from tgpi.control.execution import Execution
from tgpi.control.live_execution import LiveExecution
from tgpi.control.loop import ControlLoop, checked_seconds
from tgpi.control.methods import METHODS, Method
from tgpi.errors import TgpiError
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator
from tgpi.sensing.movers.mover import Mover, Report
from tgpi.sensing.movers.traffic import Traffic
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
        self._traffic, self._has_movers = Traffic(), False
        self._sight = (
            Sight(scenario.sensor, scenario.vehicle, self._traffic) if scenario.sensor else None
        )
        self._steer(scenario, tree)
        self.prepare(scenario.start)

    def _method_for(self, scenario: Scenario) -> Method:
        return METHODS[scenario.controller.method]

    def prepare(self, position: Any, *, position_error: Any = None) -> None:
        """Shape the route of every class ahead of the first cycle, if that is not to be at `start`.

        Among long routes, and after `retarget`, a quadrotor otherwise sets off by one class, and
        adds the others over the next cycles. Once a route is being flown, this changes no route.

        Args:
            position: Where that cycle will be. If it is off by over two margins, this is wasted.
            position_error: As that cycle's.
        """
        point = checked_vector("the position", position, "xyz"[: self._model.dimensions])
        conditions = self._observer.conditions(self._checked_error(position_error))
        self._execution.work_ahead(in_3d(point), conditions, self._observer.wind())

    def retarget(self, scenario: Scenario, tree: Tree) -> None:
        """Fly the same vehicle to another goal, keeping what has been learned and seen."""
        self._check_vehicle(scenario)
        self._steer(scenario, tree)

    def _check_vehicle(self, scenario: Scenario) -> None:
        if ReducedModel.of(scenario) != self._model or scenario.controller.period != self._period:
            raise scenario.error(
                "vehicle", "the vehicle, noise or period differs; make a new Controller"
            )
        self._check_sensor(scenario)

    def _check_sensor(self, scenario: Scenario) -> None:
        own = self._target[0]
        if scenario.sensor != own.sensor:
            raise scenario.error("sensor", "differs; make a new Controller")
        if own.sensor and scenario.vehicle.safety_distance != own.vehicle.safety_distance:
            problem = "differs, and what the sensor has seen is kept for one; make a new Controller"
            raise scenario.error("vehicle.safety_distance", problem)

    def _inherit(self, old: ControlLoop) -> None:
        if isinstance(old, Controller):
            old._check_sensor(self._target[0])
            self._sight, self._traffic = old._sight, old._traffic
            self._has_movers = old._has_movers
            if self._has_movers or isinstance(self._execution, LiveExecution):
                self._steer(*self._target)  # or else the routes that are ready hold
        super()._inherit(old)

    def _steer(self, scenario: Scenario, tree: Tree) -> None:
        extractor = extractor_for(scenario, tree)
        self._target = scenario, tree
        if self._has_movers:
            scenario = replace(scenario, controller=replace(scenario.controller, routes="fast"))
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

    def expect(self, movers: Iterable[Mover], time: float) -> None:
        """Replace the set of moving things that someone else tracks, as they were at `time`.

        From the first mover on, routes are those of `controller.routes: fast`.

        Raises:
            TgpiError: The set is older than the last, and nothing is changed. Or some movers are
                wrong: those keep their old tracks, and all the others have been taken.
        """
        report, time = Report.of(movers), checked_seconds("time", time)
        if report.names and not isinstance(self._execution, LiveExecution):
            scenario, tree = self._target
            if not scenario.vehicle.is_quadrotor or scenario.controller.method != "tgpi":
                raise TgpiError("expect needs a quadrotor, and controller.method tgpi")
            self._has_movers, self._in_flight = True, False  # the first way is found at once
            self._steer(scenario, tree)
        self._traffic.given.replace(report, time)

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
        if isinstance(execution := self._execution, LiveExecution):
            execution.blindness = self._why_blind(state, time)
            speed = self._target[0].vehicle.speed
            execution.forecast = self._traffic.forecast(state[0], speed, time + self._model.delay)
        return self._execution.run(state, conditions, wind, self._share, self._in_flight)

    def _why_blind(self, state: Floats, time: float) -> str:
        """Call it once in each cycle."""
        if self._sight is None:
            return ""
        self._sight.follow(state[0], state[1], time)
        return self._sight.why_blind(time)
