"""The same problem in another guise: a turned city, a wrong model, or a part left out."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import tgpi
from tgpi.control.methods import METHODS, Method
from tgpi.scenario.obstacles import Obstacle


def turned_and_moved(
    scenario: tgpi.Scenario, angle: float, shift: tuple[float, float]
) -> tgpi.Scenario:
    """Turn a scenario of typed obstacles about the origin, and move it. Its fence becomes walls."""
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def moved(points: object) -> np.ndarray:
        return np.asarray(points) @ rotation + shift

    def place(position: tuple[float, ...]) -> tuple[float, ...]:
        return (*moved(position[:2]), *position[2:])

    # The fence has no safety distance, so its walls stand back by that much.
    back = scenario.vehicle.safety_distance
    x0, y0, x1, y1 = np.add(scenario.world.bounds, [-back, -back, back, back])
    sides = [(x0 - 1, y0, x0, y1), (x1, y0, x1 + 1, y1), (x0, y0 - 1, x1, y0), (x0, y1, x1, y1 + 1)]
    obstacles = [
        replace(o, circle=(*moved(o.circle[:2]), o.circle[2]))
        if o.circle
        else replace(o, box=None, polygon=moved(o.prism().rings[0]))
        for o in (*scenario.world.obstacles, *(Obstacle(box=side) for side in sides))
    ]
    corners = moved([(x0, y0), (x0, y1), (x1, y0), (x1, y1)])
    bounds = (*corners.min(axis=0), *corners.max(axis=0))
    return replace(
        scenario,
        start=place(scenario.start),
        goal=replace(scenario.goal, position=place(scenario.goal.position)),
        world=replace(scenario.world, bounds=bounds, obstacles=obstacles),
    )


@dataclass(frozen=True)
class Misinformed:
    """Makes a controller that believes in `scenario`, whatever vehicle it is given to fly."""

    scenario: tgpi.Scenario

    def __call__(self, _: tgpi.Scenario, tree: tgpi.Tree, seed: int) -> tgpi.Controller:
        return tgpi.Controller(self.scenario, tree, seed)


class _Without(tgpi.Controller):
    def __init__(self, part: str, scenario: tgpi.Scenario, tree: tgpi.Tree, seed: int) -> None:
        self._part = part
        super().__init__(scenario, tree, seed)

    def _method_for(self, scenario: tgpi.Scenario) -> Method:
        return replace(METHODS["tgpi"], **{self._part: False})


def without(part: str) -> Callable[[tgpi.Scenario, tgpi.Tree, int], tgpi.Controller]:
    """Makes controllers of the default method with one field of `Method` switched off."""
    return functools.partial(_Without, part)


@dataclass(frozen=True)
class Misled:
    """A controller that is given `distort(state, time)` in place of each state."""

    controller: tgpi.Controller
    distort: Callable[[np.ndarray, float], np.ndarray]

    def command(self, state: np.ndarray, time: float, **options: object) -> tgpi.Command:
        return self.controller.command(self.distort(state, time), time, **options)
