import numpy as np
import pytest

import tgpi
from benchmarks.speed.mazes import write_problem
from tests.worlds import random_scenario
from tgpi.planning.graph.neighbours import pairs_within
from tgpi.planning.graph.sampling import sample_free
from tgpi.planning.graph.screening import is_crowded, screened
from tgpi.planning.planner import sample_roadmap
from tgpi.planning.problem import Problem
from tgpi.world.world import World


def maze(folder, safety_distance):
    problem, length = write_problem(folder, 72, 0)
    settings = {"vehicle.safety_distance": safety_distance, "planner.samples": 1300}
    return tgpi.load_scenario({"world": {"map": {"file": problem}}}, settings), length


@pytest.mark.parametrize("dimensions", [2, 3])
def test_no_free_edge_is_left_out(dimensions):
    world = World.of(random_scenario(0, dimensions))
    points = sample_free(world, 300, np.random.default_rng(0))[0]
    vertices, radius = np.pad(points, [(0, 0), (0, 3 - dimensions)]), world.high[0] / 3
    pairs = pairs_within(vertices, radius)
    kept = screened(world.geometry, vertices, radius, pairs.copy())
    free = [some[world.is_free(*points[some.T])].tolist() for some in (pairs, kept)]
    assert free[0] == free[1] and len(kept) < len(pairs)


def test_a_maze_keeps_hardly_an_edge_through_a_wall(tmp_path):
    problem = Problem.of(maze(tmp_path, 0)[0])
    roadmap = sample_roadmap(problem, 1300, np.random.default_rng(0))
    starts = np.repeat(roadmap.vertices, np.diff(roadmap.first), axis=0)[:, :2]
    assert is_crowded(problem.world.geometry, 3.0)
    assert (
        problem.world.is_free(starts, roadmap.vertices[roadmap.links["vertex"], :2]).mean() > 0.99
    )


@pytest.mark.parametrize("safety_distance", [0, 0.25])
def test_few_samples_find_the_way_through_a_maze(safety_distance, tmp_path):
    scenario, on_grid = maze(tmp_path, safety_distance)
    (route,) = tgpi.plan(scenario).routes(scenario.start)
    assert 0.6 * on_grid < route.length < on_grid
    assert len(Problem.of(scenario).tiers) == 1  # no other class could be roomier
