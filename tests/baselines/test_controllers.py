import pickle

import numpy as np
import pytest

import tgpi
from tests.worlds import path_clearance, scenario_2d, scenario_3d
from tgpi.baselines import CONTROLLERS
from tgpi.baselines.budget import sample_budget
from tgpi.baselines.rrt import Explorer, rrt
from tgpi.planning.problem import Problem

POST = [{"circle": [5, 5.4, 0.3]}]
TRAP = [{"polygon": [[4, 1], [6, 1], [6, 9], [4, 9], [4, 8.5], [5.5, 8.5], [5.5, 1.5], [4, 1.5]]}]


def planned(scenario):
    return scenario, tgpi.plan(scenario)


def fly(method, scenario, tree, seed=0):
    pilot = CONTROLLERS[method](scenario, tree, seed)
    return tgpi.simulate(scenario, tree, seed, controller=pilot)


def first_success(method, scenario, tree, tries=4):
    """The paper's methods graze corners, so one flight in several may hit one."""
    flights = (fly(method, scenario, tree, seed) for seed in range(tries))
    return next((flight for flight in flights if flight.success), None)


@pytest.fixture(scope="module")
def flat():
    return planned(scenario_2d(POST, {"noise": 0.03, "planner.samples": 800}))


@pytest.fixture(scope="module")
def tall():
    settings = {"noise": 0.02, "planner.samples": 800}
    return planned(scenario_3d([{"circle": [20, 26, 2]}], settings))


@pytest.mark.parametrize("method", CONTROLLERS)
@pytest.mark.parametrize("world", ["flat", "tall"])
def test_every_method_flies_both_models_to_the_goal(method, world, request):
    scenario, tree = request.getfixturevalue(world)
    flight = first_success(method, scenario, tree)
    assert flight
    assert flight.length < 1.5 * np.linalg.norm(np.subtract(scenario.start, scenario.goal.position))
    assert np.linalg.norm(flight.controls, axis=1).max() <= scenario.vehicle.max_control + 1e-9


@pytest.mark.parametrize("method", CONTROLLERS)
def test_factories_pickle_and_flights_depend_on_the_seed_alone(method, flat):
    def controls(factory):
        return factory(*flat, 3).command(flat[0].start, 0.0).controls

    copy = pickle.loads(pickle.dumps(CONTROLLERS[method]))
    assert np.array_equal(controls(copy), controls(CONTROLLERS[method]))


@pytest.mark.parametrize("method", CONTROLLERS)
def test_a_bad_state_is_refused(method, flat):
    with pytest.raises(tgpi.TgpiError, match=r"the state .* its y is nan"):
        CONTROLLERS[method](*flat, 0).command([1, np.nan], 0.0)


@pytest.mark.parametrize("method", ["iterative-pi", "mppi", "pi-rrt"])
def test_the_budget_is_that_of_the_papers_method(method, flat):
    # With a horizon of one second, every rollout is ten steps long.
    settings = {"noise": 0.03, "controller.horizon": 1, "controller.method": "paper"}
    scenario, tree = scenario_2d(POST, settings), flat[1]
    papers = tgpi.Controller(scenario, tree).command(scenario.start, 0.0)
    ours = CONTROLLERS[method](scenario, tree, 0).command(scenario.start, 0.0)
    assert ours.rollout_steps == papers.rollout_steps == 10 * sample_budget(scenario, tree)


@pytest.mark.parametrize("method", ["iterative-pi", "mppi"])
def test_in_the_open_the_tape_settles_at_the_optimal_speed(method):
    # A metre costs 1 / v + v, which is least at v = 1.
    scenario, tree = planned(scenario_2d([], {"noise": 0.05, "planner.samples": 100}))
    flight = fly(method, scenario, tree)
    assert flight.controls[10:40].mean(axis=0) == pytest.approx([1, 0], abs=0.15)


def test_a_trap_holds_mppi_but_not_the_methods_with_a_planner():
    settings = {"noise": 0.02, "time_limit": 30, "vehicle.safety_distance": 0.1}
    scenario, tree = planned(scenario_2d(TRAP, settings | {"planner.samples": 1000}))
    assert not first_success("mppi", scenario, tree)
    assert fly("tracking", scenario, tree).success
    assert first_success("pi-rrt", scenario, tree)


def test_tracking_is_the_papers_law_and_draws_no_samples():
    for gain in (None, 0.0, 2.0):
        settings = {"planner.samples": 100, "controller.position_gain": gain}
        scenario, tree = planned(scenario_2d([], settings))
        command = CONTROLLERS["tracking"](scenario, tree, 0).command([3, 5.2], 0.0)
        assert command.controls[0] == pytest.approx([1, -0.2 * (1 if gain is None else gain)])
        assert command.rollout_steps == 0


def test_without_feedback_rollouts_spread_like_a_random_walk():
    scenario, tree = planned(scenario_2d([], {"noise": 0.1, "planner.samples": 100}))

    def spread(factory):
        commands = [factory(scenario, tree, seed).command([1, 5], 0.0) for seed in range(20)]
        return np.sqrt(np.mean([c.rollouts[0][1][:, 60, 1].var(ddof=1) for c in commands]))

    assert spread(CONTROLLERS["paper-open-loop"]) == pytest.approx(0.1 * 6**0.5, rel=0.15)
    assert spread(CONTROLLERS["pi-rrt"]) == pytest.approx(0.1 / 2**0.5, rel=0.2)


def test_an_rrt_joins_start_and_goal_by_free_edges():
    scenario = scenario_2d(TRAP, {"vehicle.safety_distance": 0.1})
    explorer = Explorer(Problem.of(scenario), np.random.default_rng(0))
    parents, costs = rrt(explorer, 5000)
    chain = [len(parents) - 1]
    while parents[chain[-1]] >= 0:
        chain.append(parents[chain[-1]])
    path = explorer.vertices[chain, :2]
    assert path[[0, -1]].tolist() == [[1, 5], [9, 5]]
    assert path_clearance(scenario, path) >= 0.1
    assert costs[-1] == pytest.approx(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
