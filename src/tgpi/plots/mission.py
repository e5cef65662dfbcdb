"""The places of a flight, as pictures name them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.settings import Scenario

MOST_NUMBERS = 40


class Place(NamedTuple):
    name: str
    position: Floats
    radius: float = 0.0


def places_of(scenario: Scenario) -> tuple[list[Place], list[Place]]:
    """The ends, which are the start and the goal, or home and any other landing; and the waypoints.

    A waypoint has the number that messages give it. One that a loop comes back to is listed once.
    """
    if (mission := scenario.mission) is None:
        goal = Place("goal", np.array(scenario.goal.position), scenario.goal.radius)
        return [Place("start", np.array(scenario.start)), goal], []
    ends = [Place("home", np.array(mission.home))]
    waypoints: dict[tuple[float, ...], Place] = {}
    for index, step in enumerate(mission.steps):
        if step.kind == "waypoint":
            digits = re.findall(r"\d+", step.label.partition(", pass")[0])
            number = ".".join(digits) or str(index + 1)
            waypoints.setdefault(step.position, Place(number, np.array(step.position), step.radius))
        elif step.kind == "land" and math.dist(step.position, mission.home) > step.radius:
            ends.append(Place("landing", np.array(step.position)))
    return ends, list(waypoints.values())


def spaced(places: Sequence[Place], gap: float) -> list[Place]:
    """The first few that are this far apart, seen from above, so that their names can be read."""
    kept: list[Place] = []
    for place in places:
        is_clear = (math.dist(place.position[:2], other.position[:2]) > gap for other in kept)
        if len(kept) < MOST_NUMBERS and all(is_clear):
            kept.append(place)
    return kept


def course_of(scenario: Scenario) -> Floats:
    """(n, d): the start and each step of a mission, to be joined by straight lines."""
    steps = scenario.mission.steps if scenario.mission else [scenario.goal]
    return np.array([scenario.start, *(step.position for step in steps)])
