"""What a simulated pilot is shown beside its own state: scans, and the tracks that are given."""

import time as clock
from typing import Any

from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import NO_SHAPES
from tgpi.simulation.movers import SimulatedMovers
from tgpi.simulation.scanner import Scanner


class Surroundings:
    def __init__(self, scenario: Scenario, scanner: Scanner | None) -> None:
        self.movers = SimulatedMovers(scenario) if scenario.simulator.movers else None
        self._scanner, self._reach = scanner, scenario.sensor.range[1] + 1 if scenario.sensor else 0

    def show(self, pilot: Any, vehicle: Any, time: float, is_cycle: bool) -> float:
        """Call its `expect` and `see`, if it has them. Returns the seconds that those took."""
        movers, scanner = self.movers, self._scanner
        calls: list[tuple[str, Any]] = []
        if movers and is_cycle and (given := movers.given(time)) is not None:
            calls.append(("expect", (given, time)))
        if scanner and scanner.is_due(time):
            moving = movers.shapes(time, vehicle.state[:3], self._reach) if movers else NO_SHAPES
            calls.append(
                ("see", scanner.scan(vehicle.state, time, getattr(vehicle, "drift", 0.0), moving))
            )
        began = clock.perf_counter()
        for name, arguments in calls:
            if hasattr(pilot, name):
                getattr(pilot, name)(*arguments)
        return clock.perf_counter() - began
