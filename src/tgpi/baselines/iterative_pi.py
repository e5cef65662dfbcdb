"""The paper's "Iterative-PI": importance sampling round the last estimate of the control."""

from tgpi.baselines.tape_optimiser import TapeOptimiser, Tuning
from tgpi.planning.tree import Tree
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel

STEPS = 15
ITERATIONS = 4


def iterative_pi(scenario: Scenario, tree: Tree, seed: int = 0) -> TapeOptimiser:
    """Theory fixes the rest: it explores with the vehicle's own noise, at lambda = R noise^2."""
    spread = ReducedModel.of(scenario).step_disturbance
    temperature = scenario.cost.control * scenario.noise**2
    return TapeOptimiser(scenario, tree, seed, Tuning(spread, temperature, STEPS, ITERATIONS))
