"""The baseline controllers, by their `--method` names."""

from collections.abc import Callable
from dataclasses import replace

from tgpi.baselines.iterative_pi import iterative_pi
from tgpi.baselines.mppi import mppi
from tgpi.baselines.pi_rrt import pi_rrt
from tgpi.baselines.tracking import Tracking
from tgpi.control.controller import Controller
from tgpi.planning.tree import Tree
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Pilot


def _without_feedback(scenario: Scenario, method: str) -> Scenario:
    """The paper's K = 0: samples get the feedforward, and are not pulled back to the route."""
    settings = replace(scenario.controller, method=method, position_gain=0.0, hold_risk=1.0)
    return replace(scenario, controller=settings)


def pi_rrt_open_loop(scenario: Scenario, tree: Tree, seed: int) -> Pilot:
    return pi_rrt(_without_feedback(scenario, "paper"), tree, seed)


def paper_open_loop(scenario: Scenario, tree: Tree, seed: int) -> Pilot:
    return Controller(_without_feedback(scenario, "paper"), tree, seed)


def tgpi_open_loop(scenario: Scenario, tree: Tree, seed: int) -> Pilot:
    return Controller(_without_feedback(scenario, "tgpi"), tree, seed)


CONTROLLERS: dict[str, Callable[[Scenario, Tree, int], Pilot]] = {
    "iterative-pi": iterative_pi,
    "pi-rrt": pi_rrt,
    "tracking": Tracking,
    "mppi": mppi,
    "pi-rrt-open-loop": pi_rrt_open_loop,
    "paper-open-loop": paper_open_loop,
    "tgpi-open-loop": tgpi_open_loop,
}
"""Each makes a controller for `tgpi.simulate` from a scenario, a tree and a seed."""
