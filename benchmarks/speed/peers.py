"""pytorch-mppi and OMPL, each set up for one of our problems as its own users would."""

import math
import time
from collections.abc import Callable

import numpy as np

import tgpi
from benchmarks.speed.timing import seconds
from tgpi.world.queries import is_free
from tgpi.world.world import World


def mppi(scenario: tgpi.Scenario, samples: int, steps: int, compiled: bool) -> Callable[[], object]:
    """One cycle on a 3D double integrator, in float32 on one thread.

    Collisions are looked up in a 0.5 m grid, at points only: coarser and cheaper than our test.
    """
    import torch
    from pytorch_mppi import MPPI

    torch.set_num_threads(1)
    world, dt, cell = World.of(scenario), scenario.controller.time_step, 0.5
    axes = [np.arange(a, b, cell) + cell / 2 for a, b in zip(world.low, world.high, strict=True)]
    free = world.is_free(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1))
    penalty = torch.tensor(1000.0 * ~free.ravel(), dtype=torch.float32)
    low, last, goal = (
        torch.tensor(x, dtype=torch.float32)
        for x in (world.low, np.subtract(free.shape, 1), scenario.goal.position)
    )
    strides = torch.tensor([free.shape[1] * free.shape[2], free.shape[2], 1.0])

    def dynamics(state: torch.Tensor, control: torch.Tensor) -> torch.Tensor:
        velocity = state[:, 3:] + dt * control
        return torch.cat([state[:, :3] + dt * velocity, velocity], dim=1)

    def cost(state: torch.Tensor, _: torch.Tensor) -> torch.Tensor:
        index = torch.minimum(((state[:, :3] - low) / cell).floor().clamp(min=0), last)
        return penalty[(index @ strides).long()] + (state[:, :3] - goal).norm(dim=1)

    limit = torch.full((3,), scenario.vehicle.max_control)
    controller = MPPI(dynamics, cost, 6, torch.eye(3), samples, steps, u_min=-limit, u_max=limit)
    if compiled:
        controller.compile()
    start = torch.tensor([*scenario.start, 0, 0, 0])

    def cycle() -> object:
        with torch.inference_mode():
            return controller.command(start)

    return cycle


def fmt_star(
    scenario: tgpi.Scenario, samples: int, nearest_k: bool, heuristic: bool
) -> tuple[float, float, int]:
    """OMPL's FMT*, which stops at the goal. Our world tells it which points are free, at no charge.

    Returns the seconds without that callback, the route's length and the samples reached.
    """
    from ompl import base, geometric, util

    util.setLogLevel(util.LOG_NONE)
    world, d = World.of(scenario), scenario.dimensions
    space, bounds = base.RealVectorStateSpace(d), base.RealVectorBounds(d)
    for axis in range(d):
        bounds.setLow(axis, world.low[axis])
        bounds.setHigh(axis, world.high[axis])
    space.setBounds(bounds)
    geometry, calls, inside = world.geometry, 0, 0.0

    def is_valid(state: list[float]) -> bool:
        nonlocal calls, inside
        began, p = time.perf_counter(), (state[0], state[1], state[2] if d == 3 else 0.0)
        answer = is_free(geometry, p, p)
        calls, inside = calls + 1, inside + (time.perf_counter() - began)
        return answer

    def outside_callback(work: Callable[[], object]) -> float:
        before = inside
        return seconds(work) - (inside - before)

    information = base.SpaceInformation(space)
    information.setStateValidityChecker(is_valid)
    information.setup()
    start, goal = information.allocState(), information.allocState()
    for axis in range(d):
        start[axis], goal[axis] = scenario.start[axis], scenario.goal.position[axis]
    problem = base.ProblemDefinition(information)
    problem.setStartAndGoalStates(start, goal)
    planner = geometric.FMT(information)
    planner.setNumSamples(samples)
    planner.setNearestK(nearest_k)
    planner.setHeuristics(heuristic)
    planner.setProblemDefinition(problem)
    planner.setup()

    spent = outside_callback(lambda: planner.solve(60.0))
    # As many calls again give the cost of crossing into Python and back, and somewhat more.
    spent -= outside_callback(lambda: sum(information.isValid(start) for _ in range(calls)))
    planner.getPlannerData(tree := base.PlannerData(information))
    length = problem.getSolutionPath().length() if problem.hasExactSolution() else math.inf
    return spent, length, tree.numEdges()
