"""Compiling what a scenario needs, before it needs it."""

from dataclasses import replace

from tgpi.jit.catalogue import shared_by
from tgpi.jit.crew import compile_ahead
from tgpi.missions.warm_up import warm_up_pilots
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import simulate


def compile_for(scenario: Scenario) -> None:
    """Most of what a flight calls. All at once keeps more cores busy than one stage at a time."""
    if scenario.controller.has_fast_routes:
        like = "sensor" if scenario.sensor else "fast"
    else:
        like = "fly" if scenario.vehicle.is_quadrotor else "fly-2d"
    if scenario.planner.edges == "straight":
        compile_ahead(shared_by({like}))


def rehearse(scenario: Scenario) -> None:
    """Plan, fly the first second, and go through what the nodes add in a toy world."""
    compile_for(scenario)
    simulate(replace(scenario, time_limit=min(scenario.time_limit, 1.0)))
    if scenario.vehicle.is_quadrotor:
        warm_up_pilots(scenario)
