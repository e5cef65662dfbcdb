"""The risk of a flight, before it is flown: in the stated conditions, and with no rollouts."""

from tgpi.arrays import in_3d
from tgpi.control.methods import METHODS
from tgpi.control.references.packed import unpack
from tgpi.control.references.reference import (
    CAUTIOUS_HAZARD,
    COST,
    HAZARD,
    look_ahead,
    predicted_risk,
)
from tgpi.control.references.reference_set import ReferenceSet
from tgpi.control.safety.risk import Assessment
from tgpi.control.tuning import Tuning
from tgpi.planning.tree import Route, Tree, extractor_for
from tgpi.scenario.settings import Scenario


def assessed_routes(
    scenario: Scenario, tree: Tree, tuning: Tuning
) -> list[tuple[Route, Assessment]]:
    """Each class's route from the start, with what it promises."""
    references = ReferenceSet(scenario, extractor_for(scenario, tree), shaped=True)
    references.retune(tuning.error, tuning.tracker.limits)
    references.prepare(in_3d(scenario.start))
    assessed = []
    for place, route in enumerate(references.routes.values()):
        reference = unpack(references.packed, place)
        risks = (predicted_risk(reference, column, 0.0) for column in (HAZARD, CAUTIOUS_HAZARD))
        assessed.append((route, Assessment(look_ahead(reference, COST, 0.0), *risks)))
    return assessed


def least_risk(scenario: Scenario, tree: Tree) -> float:
    """That of the safest route from the start."""
    assessed = assessed_routes(scenario, tree, Tuning(scenario, METHODS["tgpi"]))
    return min((assessment.risk for _, assessment in assessed), default=1.0)
