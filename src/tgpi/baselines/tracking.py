"""The paper's "Tracking": its path tracker on the shortest route, with no sampling."""

from dataclasses import replace

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.baselines.pilot import BaselinePilot
from tgpi.control.command import Command
from tgpi.control.reference import Reference
from tgpi.control.tracker import fly_nominal
from tgpi.planning.shaping import shape
from tgpi.planning.tree import Tree, extractor_of
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking import Tube


class Tracking(BaselinePilot):
    """Follows the class of the first of `tree.routes`, whatever the noise.

    The route is smooth, centred in gaps, as far from corners as these gains call for, and flown
    slower in turns. So what fails here is the choice of route. The risk is that of steady tracking.
    """

    def __init__(self, scenario: Scenario, tree: Tree, seed: int = 0) -> None:
        super().__init__(scenario, tree)
        settings = replace(scenario.controller, position_gain=self._tracker.gains.position)
        tube, world = Tube.of(replace(scenario, controller=settings)), self._world.geometry
        shortest, rays = tree.routes(scenario.start)[0], extractor_of(tree).problem.rays
        points = shape(world, rays, in_3d(shortest.points), tube.margin)
        route = replace(shortest, points=points[:, : scenario.dimensions])
        self._reference = Reference(route, scenario, world, tube, self._tracker.pace, True)

    def _decide(self, state: Floats) -> Command:
        reference, steps = self._reference, self._scenario.controller.tape_steps
        reference.advance(state[0])
        nominal = fly_nominal(
            self._tracker, reference.track, reference.segment, state, np.empty((0, 3)), steps
        )
        risk = reference.predicted_risk(reference.arc)
        return Command(nominal.controls[:steps], self._status(risk), reference.route, risk)
