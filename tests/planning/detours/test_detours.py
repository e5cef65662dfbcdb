import math

import numpy as np
import pytest
from scipy.linalg import solveh_banded

from tests.seeing import blind_to
from tgpi.planning.detours.banded import solve_banded
from tgpi.planning.detours.lattice import EXHAUSTED, NO_CURTAIN, SEARCHING, Lattice, Query
from tgpi.planning.detours.slopes import missing_run, missing_runs, with_loops
from tgpi.planning.detours.smoothing import smoothed
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.paths import arcs_of, free_length, part_of, sweeps_into
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.world import World

START, GOAL = (0.0, 0.0, 2.0), (20.0, 0.0, 2.0)
WISHES = Wishes.of(TrackingError.of(blind_to([])), 5.0, 5.5, 12.0, (0.4, 0.7))
TRUNK = {"circle": [10, 0.2, 1.2], "height": 8}


def world_of(*obstacles):
    return World.of(blind_to(list(obstacles)).as_it_is())


def search(world, curtain=NO_CURTAIN, work=250):
    lattice = Lattice(world.geometry)
    lattice.begin(WISHES, Query(START, GOAL, 0.0, 0.3, curtain))
    while (node := lattice.advance(work)) == SEARCHING:
        pass
    return None if node == EXHAUSTED else lattice.path(node)


def by(*corner):
    return np.array([START, corner, GOAL], float)


def test_the_search_leaves_a_pocket_however_its_work_is_divided():
    walls = [[-10, 3, 8, 3.2], [-10, -3.2, 8, -3], [8, -3.2, 8.2, 3.2]]
    world = world_of(*({"box": wall} for wall in walls))
    path = search(world)
    assert world.is_free(path[:-1], path[1:]).all() and path[:, 0].min() < -10
    assert (tuple(path[0]), tuple(path[-1])) == (START, GOAL) and arcs_of(path)[-1] < 50
    assert np.array_equal(path, search(world, work=7))


@pytest.mark.parametrize(("width", "passes"), [(0.9, True), (0.45, False)])
def test_a_gap_is_tried_only_if_it_has_room(width, passes):
    world = world_of({"box": [10, -16, 10.2, 4]}, {"box": [10, 4 + width, 10.2, 16]})
    assert (search(world) is not None) is passes


def test_a_curtain_gives_the_other_side():
    world = world_of(TRUNK)
    right, left = search(world), search(world, (10.0, 0.0, 10.0, -8.0))
    assert right[:, 1].min() < -1.2 and left[:, 1].max() > 1.6
    assert not sweeps_into(world.geometry, right, left, 0.4, 50.0)


def test_over_and_round_are_different_ways_and_two_ways_round_are_one():
    geometry = world_of({"box": [9, -2, 11, 2], "height": 3.5}).geometry
    assert not sweeps_into(geometry, by(10, 0, 4.5), by(10, 3, 2), 0.4, 50.0)
    assert sweeps_into(geometry, by(10, 6, 3), by(10, 3, 2), 0.4, 50.0)


def test_smoothing_gives_room_and_wide_turns_for_little_length():
    world, path = world_of(TRUNK), by(10, -1.25, 2)
    smooth = smoothed(world.geometry, WISHES, path, 1, 5.0, 8)
    assert np.allclose(smooth[[0, -1]], path[[0, -1]])
    assert world.clearance(smooth[:-1], smooth[1:]).min() > 0.2 + 0.8 * WISHES.comfort
    steps = np.diff(smooth, axis=0)
    turns = np.abs(np.diff(np.arctan2(steps[:, 1], steps[:, 0]))) / np.hypot(*steps[1:, :2].T)
    assert 5.0**2 * turns.max() < 3 and arcs_of(smooth)[-1] < 20.5


def test_smoothing_centres_a_narrow_gap_and_leaves_a_blocked_path_blocked():
    door = world_of({"box": [9, -16, 11, -0.3]}, {"box": [9, 0.7, 11, 16]})
    smooth = smoothed(door.geometry, WISHES, by(10, 0, 2), 1, 5.0, 8)
    assert np.interp(10, smooth[:, 0], smooth[:, 1]) == pytest.approx(0.2, abs=0.04)
    wall = world_of({"box": [10, -16, 10.02, 16]}).geometry
    assert 9.6 < free_length(wall, smoothed(wall, WISHES, by(5, 0, 2), 1, 5.0, 4)) <= 9.8


@pytest.mark.parametrize("count", [3, 40])
def test_a_banded_system_is_solved_as_scipy_does(count):
    rng = np.random.default_rng(0)
    bands, values = rng.uniform(-1, 1, (count, 7)) + 14 * np.eye(1, 7), rng.normal(size=count)
    expected = solveh_banded(bands.T[:count], values, lower=True)
    solve_banded(bands, values)
    assert values == pytest.approx(expected)


def test_a_drop_becomes_a_loop_on_slopes_in_view():
    drop = np.array([[0, 0, 5.5], [0.5, 0, 1.0]])
    looped = with_loops(world_of().geometry, WISHES, drop)
    assert missing_runs(WISHES, drop).sum() > 15 and missing_runs(WISHES, looped).sum() < 0.5
    assert np.array_equal(looped[[0, -1]], drop)


def test_the_missing_run_of_a_stretch_is_that_of_its_part():
    path = np.random.default_rng(0).normal(size=(12, 3)).cumsum(axis=0)
    expected = missing_runs(WISHES, part_of(path, 2.5, 11.0)).sum()
    assert expected > 1 and missing_run(WISHES, path, 2.5, 11.0) == pytest.approx(expected)


def test_a_part_of_a_path_keeps_its_corners():
    path = np.array([[0, 0, 0], [2, 0, 0], [2, 2, 0.0]])
    assert part_of(path, 1.0, 3.0).tolist() == [[1, 0, 0], [2, 0, 0], [2, 1, 0]]
    assert part_of(path, 9.0, math.inf).tolist() == [[2, 2, 0]] * 2
