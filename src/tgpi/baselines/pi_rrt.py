"""The paper's "PI-RRT": path-integral control round the one route that an RRT happens to find."""

from dataclasses import replace

from tgpi.baselines.budget import sample_budget
from tgpi.baselines.rrt import Explorer, rrt
from tgpi.control.controller import Controller
from tgpi.planning.routes.assembly import assemble
from tgpi.planning.topology.allowed import unlimited
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.planner import PlannerSettings
from tgpi.scenario.settings import Scenario
from tgpi.seeds import Stream, generator

MOST_ITERATIONS = 20_000


def pi_rrt(scenario: Scenario, tree: Tree, seed: int = 0) -> Controller:
    """The method `paper`, with a new RRT in place of `tree` and the whole budget on one reference.

    An RRT knows no classes, so the planner's settings do not bind it. If it never reaches the
    start, the controller holds with the status NO_ROUTE.
    """
    problem, samples = extractor_for(scenario, tree).problem, sample_budget(scenario, tree)
    scenario = replace(
        scenario,
        planner=PlannerSettings(max_classes=1),
        controller=replace(scenario.controller, method="paper", samples_per_class=samples),
    )
    problem = replace(problem, scenario=scenario, allowed=unlimited(problem.rays))

    explorer = Explorer(problem, generator(seed, Stream.PLANNER))
    parents, costs = rrt(explorer, MOST_ITERATIONS)
    return Controller(scenario, Tree(assemble(problem, explorer.vertices, parents, costs)), seed)
