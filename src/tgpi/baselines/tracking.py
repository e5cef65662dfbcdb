"""The paper's "Tracking": its path tracker on the shortest route, with no sampling."""

from dataclasses import replace

from tgpi.arrays import Floats, in_3d
from tgpi.baselines.pilot import BaselinePilot
from tgpi.control.command import Command
from tgpi.control.references.packed import advance_all, pack, unpack
from tgpi.control.references.reference import HAZARD, make_reference, predicted_risk
from tgpi.control.references.tracker import NO_TAPE, fly_nominal
from tgpi.planning.routes.shaping import shape
from tgpi.planning.tree import Tree, extractor_of
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking_error import TrackingError


class Tracking(BaselinePilot):
    """Follows the class of the first of `tree.routes`, whatever the noise.

    The route is smooth, centred in gaps, as far from corners as these gains call for, and flown
    slower in turns. So what fails here is the choice of route. The risk is that of steady tracking.
    """

    def __init__(self, scenario: Scenario, tree: Tree, seed: int = 0) -> None:
        super().__init__(scenario, tree)
        settings = replace(scenario.controller, position_gain=self._tracker.gains.position)
        error = TrackingError.of(replace(scenario, controller=settings))
        world = self._world.geometry
        shortest, rays = tree.routes(scenario.start)[0], extractor_of(tree).problem.rays
        points = shape(world, rays, in_3d(shortest.points), error.margin)
        self._route = route = replace(shortest, points=points[:, : scenario.dimensions])
        reference = make_reference(route, scenario, world, error, self._tracker.limits, slow=True)
        self._packed = pack([reference])

    def _decide(self, state: Floats) -> Command:
        settings, world = self._scenario.controller, self._world.geometry
        advance_all(world, self._packed, tuple(state[0]), settings.time_step)
        reference, steps = unpack(self._packed, 0), settings.tape_steps
        track, segment = reference.track, reference.segment
        tape = fly_nominal(self._tracker, track, segment, state, NO_TAPE, steps).controls[:steps]
        risk = predicted_risk(reference, HAZARD, reference.arc)
        return Command(tape, self._status(risk), self._route, risk)
