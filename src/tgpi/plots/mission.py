"""The places of a flight, as pictures name them."""

import re
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.plots.picture import GOAL, START, WAYPOINT
from tgpi.scenario.settings import Scenario


class Place(NamedTuple):
    name: str
    position: Floats
    radius: float
    colour: str


def places_of(scenario: Scenario) -> list[Place]:
    """The start and the goal; or home, a landing elsewhere, and the waypoints by their numbers."""
    if (mission := scenario.mission) is None:
        return [
            Place("start", np.array(scenario.start), 0.0, START),
            Place("goal", np.array(scenario.goal.position), scenario.goal.radius, GOAL),
        ]
    ends = [Place("home", np.array(mission.home), 0.0, START)]
    waypoints: dict[tuple[float, ...], Place] = {}
    for index, step in enumerate(mission.steps):
        if step.kind == "waypoint":  # one that a loop comes back to is drawn once
            number = next(iter(re.findall(r"\d+", step.label)), str(index + 1))
            place = Place(number, np.array(step.position), step.radius, WAYPOINT)
            waypoints.setdefault(step.position, place)
        elif step.kind == "land" and not np.allclose(step.position, mission.home, 0, step.radius):
            ends.append(Place("landing", np.array(step.position), 0.0, GOAL))
    return [*ends, *waypoints.values()]


def course_of(scenario: Scenario) -> Floats:
    """(n, d): the start and each step of a mission, to be joined by straight lines."""
    steps = scenario.mission.steps if scenario.mission else [scenario.goal]
    return np.array([scenario.start, *(step.position for step in steps)])
