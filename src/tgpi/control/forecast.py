"""The risk of a flight, before it is flown."""

from tgpi.arrays import in_3d
from tgpi.control.methods import METHODS
from tgpi.control.references.packed import unpack
from tgpi.control.references.reference import HAZARD, predicted_risk
from tgpi.control.references.reference_set import ReferenceSet
from tgpi.control.tuning import Tuning
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.settings import Scenario


def least_risk(scenario: Scenario, tree: Tree) -> float:
    """That of the safest route from the start, in the stated conditions and with no rollouts."""
    tuning = Tuning(scenario, METHODS["tgpi"])
    references = ReferenceSet(scenario, extractor_for(scenario, tree), shaped=True)
    references.retune(tuning.error, tuning.tracker.limits)
    references.update(in_3d(scenario.start), urgent=False, gradual=False)
    places = range(len(references.routes))
    risks = (predicted_risk(unpack(references.packed, place), HAZARD, 0.0) for place in places)
    return min(risks, default=1.0)
