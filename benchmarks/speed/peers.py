"""pytorch-mppi and OMPL, each set up for one of our problems as its own users would."""

import time
from collections.abc import Callable

import numpy as np

import tgpi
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
    """OMPL's FMT* among boxes in 2D. It stops at the goal, where we go on to every sample.

    Returns the seconds without its Python callback, the route's length and the samples reached.
    """
    from ompl import base, geometric, util

    util.setLogLevel(util.LOG_NONE)
    space, bounds = base.RealVectorStateSpace(2), base.RealVectorBounds(2)
    for axis in range(2):
        bounds.setLow(axis, scenario.world.bounds[axis])
        bounds.setHigh(axis, scenario.world.bounds[axis + 2])
    space.setBounds(bounds)
    boxes, calls = [obstacle.box for obstacle in scenario.world.obstacles], 0

    def is_valid(state: list[float]) -> bool:
        nonlocal calls
        calls, x, y = calls + 1, state[0], state[1]
        return not any(x0 <= x <= x1 and y0 <= y <= y1 for x0, y0, x1, y1 in boxes)

    information = base.SpaceInformation(space)
    information.setStateValidityChecker(is_valid)
    information.setup()
    start, goal = information.allocState(), information.allocState()
    (start[0], start[1]), (goal[0], goal[1]) = scenario.start, scenario.goal.position
    problem = base.ProblemDefinition(information)
    problem.setStartAndGoalStates(start, goal)
    planner = geometric.FMT(information)
    planner.setNumSamples(samples)
    planner.setNearestK(nearest_k)
    planner.setHeuristics(heuristic)
    planner.setProblemDefinition(problem)
    planner.setup()

    began = time.perf_counter()
    planner.solve(60.0)
    total, used = time.perf_counter() - began, calls
    began = time.perf_counter()  # as many calls again, through OMPL, give the callback's share
    for _ in range(used):
        information.isValid(start)
    spent, tree = total - (time.perf_counter() - began), base.PlannerData(information)
    planner.getPlannerData(tree)
    return spent, problem.getSolutionPath().length(), tree.numEdges()
