"""What makes a mission wrong, whatever is in its way. Each error names the item."""

from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.scenario.mission import Step
from tgpi.scenario.settings import Scenario
from tgpi.world.faults import describe, height_fault, side_fault
from tgpi.world.pads import lowest_ground
from tgpi.world.world import World


def check_above_ground(steps: list[Step], world: World, hint: str) -> None:
    """Refuse a step in the air that is under the ground, or on it."""
    flown = [step for step in steps if step.kind != "land"]
    points = np.array([step.position for step in flown]).reshape(-1, 3)
    for step, depth in zip(flown, lowest_ground(world, points) - points[:, 2], strict=True):
        if depth >= 0:
            where = f"{depth:.4g} m under the ground" if depth > 0.005 else "on the ground"
            raise TgpiError(f"{step.label}: is {where}{hint}")


def check_in_fence(scenario: Scenario) -> None:
    """Refuse a home or a step outside the fence. On the ground, its floor does not count."""
    mission: Any = scenario.mission
    world = World.of(scenario)
    places = [("home", mission.home, True)]
    places += [(step.label, step.position, step.kind == "land") for step in mission.steps]
    inside = world.in_fence([position for _, position, _ in places])
    for (label, position, is_on_the_ground), is_inside in zip(places, inside, strict=True):
        if is_inside:
            continue
        fault = side_fault(world, position)
        if fault := fault or (None if is_on_the_ground else height_fault(world, position)):
            raise TgpiError(f"{label}: {describe(position)} {fault}")
