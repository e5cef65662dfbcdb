"""Plain model predictive path integral control."""

import math

from tgpi.baselines.tape_optimiser import TapeOptimiser, Tuning
from tgpi.planning.tree import Tree
from tgpi.scenario.settings import Scenario

STEPS = 15
SPREAD = 0.5
"""As a share of the control whose effort costs as much as time does."""
TEMPERATURE = 0.1
"""In seconds of flight."""


def mppi(scenario: Scenario, tree: Tree, seed: int = 0) -> TapeOptimiser:
    """Unlike iterative PI, it explores and weighs in the same way whatever the vehicle's noise."""
    cost = scenario.cost
    spread = SPREAD * math.sqrt(2 * cost.time / cost.control)
    return TapeOptimiser(scenario, tree, seed, Tuning(spread, TEMPERATURE * cost.time, STEPS))
