"""Where the vehicle was, and the three curves along the time line."""

from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.plots.lines import evenly
from tgpi.replay.space import Space
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight
from tgpi.simulation.movers import SimulatedMovers, gaps_to_boxes
from tgpi.world.queries import FAR
from tgpi.world.world import World

MOST_MOMENTS = 20_000
"""A longer flight is thinned. Each moment then has the worst of the steps that it stands for."""


def motion_of(scenario: Scenario, flight: Flight, space: Space) -> dict[str, Any]:
    kept, vehicle = evenly(len(flight.times), MOST_MOMENTS), scenario.vehicle
    angles = _columns(flight, ("roll", "pitch", "yaw"))
    speeds = np.linalg.norm(_velocities(flight), axis=1)
    return {
        "times": flight.times[kept],
        "positions": space(flight.positions[kept]),
        "angles": None if angles is None else np.unwrap(angles, axis=0)[kept],
        "speeds": np.maximum.reduceat(speeds, kept),
        "clearances": np.minimum.reduceat(_clearances(scenario, flight), kept),
        "risks": np.maximum.reduceat(_risks(scenario, flight), kept),
        "speed": vehicle.speed,
        "safetyDistance": vehicle.safety_distance,
        "maxRisk": scenario.controller.max_risk,
        "arm": vehicle.arm_length,
    }


def _columns(flight: Flight, names: tuple[str, ...]) -> Floats | None:
    if not set(names) <= set(flight.state_names):
        return None
    return flight.states[:, [flight.state_names.index(name) for name in names]]


def _velocities(flight: Flight) -> Floats:
    """A vehicle with no velocity in its state is driven by one."""
    if (velocities := _columns(flight, ("vx", "vy", "vz"))) is not None:
        return velocities
    return (
        np.vstack([flight.controls, flight.controls[-1:]]) if flight.commands else np.zeros((1, 1))
    )


def _clearances(scenario: Scenario, flight: Flight) -> Floats:
    """From each point to all that was there, mapped or moving; infinity if nothing was."""
    points = flight.positions
    clearances = World.of(scenario.as_it_is()).without_zones.clearance(points)
    if scenario.simulator.movers:
        movers = SimulatedMovers(scenario)
        for i, time in enumerate(flight.times):
            gaps = gaps_to_boxes(points[i], movers.at(time), movers.sizes)
            clearances[i] = np.fmin.reduce(gaps, initial=clearances[i])
    return np.where(clearances < FAR / 2, clearances, np.inf)


def _risks(scenario: Scenario, flight: Flight) -> Floats:
    """What the command in force stated at each step."""
    risks = np.array([command.risk for command in flight.commands] or [0.0])
    cycles = np.arange(len(flight.times)) // scenario.controller.tape_steps
    return risks[cycles.clip(max=len(risks) - 1)]
