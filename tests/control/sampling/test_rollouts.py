import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import kstest

import tgpi
from tests.control.sampling import oracle
from tests.shapes import box_mesh, hills, rectangle_points, scenario_among
from tests.worlds import random_scenario, scenario_2d, scenario_3d
from tgpi.arrays import in_3d
from tgpi.control.references.track import build_track, spaced
from tgpi.control.references.tracker import Tracker, fly_nominal
from tgpi.control.sampling.noise import TILE, draw
from tgpi.control.sampling.path_integral import estimate_tape, sample_weights
from tgpi.control.sampling.rollouts import NO_TRACES, Sampling, roll_out
from tgpi.scenario.shapes import Cloud
from tgpi.vehicles.reduced import CALM, ReducedModel, Wind
from tgpi.vehicles.tracking import Gains, tracker_gains
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.world import World


def sample(
    scenario, path, steps, samples, *, gains=None, model=None, state=None, wind=CALM, **choices
):
    """The kernel's rollouts, and the arguments that the oracle needs."""
    world, model = World.of(scenario), model or ReducedModel.of(scenario)
    tracker = Tracker.of(model, gains or tracker_gains(scenario), scenario.vehicle.speed, wind)
    track = build_track(*spaced(in_3d(path), tracker.limits), tracker.limits)
    state = np.vstack([track.points[0], np.zeros((2, 3))]) if state is None else state
    nominal = fly_nominal(tracker, track, 0, state, np.empty((0, 3)), steps)
    kicks = draw(np.random.default_rng(0), steps, world.dimensions, samples, model.step_disturbance)
    goal = tuple(in_3d(scenario.goal.position))
    sampling = Sampling(goal, scenario.goal.radius, 2, 1, steps, False)._replace(**choices)
    ours = roll_out(world.geometry, tracker, track, 0, state, nominal, kicks, sampling, NO_TRACES)
    return ours, (world, model, tracker, track, state, nominal, kicks, sampling)


def assert_same(ours, expected):
    for name in ("ended", "collided", "arrived"):
        assert np.array_equal(getattr(ours, name), getattr(expected, name))
    assert ours.effort == pytest.approx(expected.effort, abs=2e-3)
    assert ours.tapes == pytest.approx(np.array(expected.tapes), abs=1e-4)
    assert ours.final == pytest.approx(expected.final, abs=1e-3)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("seed", "hold", "own"), [(0, 1, False), (1, 2, False), (2, 1, True), (3, 3, True)]
)
def test_the_kernel_matches_the_oracle(dimensions, seed, hold, own):
    calm = random_scenario(seed, dimensions, {"noise": 0.03})
    path = tgpi.plan(calm).routes(calm.start)[-1].points
    scenario = random_scenario(seed, dimensions, {"noise": 0.08})
    ours, inputs = sample(scenario, path, 220, 61, hold_steps=hold, window=9, own_projection=own)
    assert_same(ours, oracle.roll_out(*inputs))
    assert ours.collided.any() or ours.arrived.any()


@pytest.mark.parametrize(
    ("obstacle", "height"),
    [
        ({"box": [8, 0, 32, 40], "height": 5.3}, 6),
        ({"box": [8, 0, 32, 40], "base": 6.7}, 6),
        ({"circle": [20, 20, 11], "height": 5.3}, 6),
        ({"box": [8, 20.8, 32, 40]}, 6),
        ({"box": [0, 0, 1, 1]}, 11.8),
    ],
    ids=["roof", "underside", "round roof", "wall", "ceiling"],
)
def test_the_kernel_finds_every_kind_of_collision(obstacle, height):
    scenario = scenario_3d([obstacle], {"noise": 0.3})
    ours, inputs = sample(scenario, [(4, 20, height), (36, 20, height)], 90, 200, window=3)
    assert_same(ours, oracle.roll_out(*inputs))
    assert 0.05 < ours.collided.mean() < 0.95


def _pipe(radius):
    x, turn = np.meshgrid(np.arange(6, 34, 0.1), np.arange(0, 2 * np.pi, 0.1))
    return np.stack([x, 20 + radius * np.cos(turn), 6 + radius * np.sin(turn)], -1).reshape(-1, 3)


@pytest.mark.parametrize(
    ("part", "overrides"),
    [
        (box_mesh((8, 20.8, 0), (32, 40, 20)), {}),
        (Cloud(_pipe(0.8)), {}),
        (Cloud(rectangle_points((8, 15, 5.3), (32, 25, 5.3), 0.3), solid_below=True), {}),
        (hills(0, 40, 40, (1.0, 1.0), 5.4), {"vehicle.safety_distance": 0.8}),
        (hills(0, relief=0.2), {"world.above_ground": [5.7, 9]}),
        (hills(0, relief=0.2), {"world.above_ground": [1, 6.2]}),
    ],
    ids=["mesh", "scanned pipe", "aerial scan", "terrain", "least height", "most height"],
)
def test_the_kernel_finds_every_collision_with_shapes(part, overrides):
    scenario = scenario_among([part], {"noise": 0.3} | overrides)
    ours, inputs = sample(scenario, [(4, 20, 6), (36, 20, 6)], 90, 100, window=3)
    assert_same(ours, oracle.roll_out(*inputs))
    assert 0.05 < ours.collided.mean() < 0.95


def test_a_wind_that_takes_most_of_the_control_makes_more_rollouts_collide():
    wall, path = [{"box": [8, 20.9, 32, 40]}], [(4, 20, 6), (36, 20, 6)]
    scenario = scenario_3d(wall, {"noise": 0.25, "vehicle.max_control": 3})
    calm, _ = sample(scenario, path, 90, 200, window=3)
    ours, inputs = sample(scenario, path, 90, 200, window=3, wind=Wind((0.0, 2.5, 0.0), 0.3))
    assert_same(ours, oracle.roll_out(*inputs))
    assert ours.collided.mean() > calm.collided.mean() + 0.1


def test_rollouts_saturate_at_the_level_limit():
    keys = {"noise": 3.0, "vehicle.max_control": 15, "vehicle.max_tilt": 0.9}
    scenario, wind = scenario_3d([{"box": [0, 38, 1, 40]}], keys), Wind((0.0, 8.0, 0.0), 0.0)
    ours, inputs = sample(scenario, [(4, 20, 6), (36, 20, 6)], 12, 64, window=3, wind=wind)
    assert_same(ours, oracle.roll_out(*inputs))


def test_a_batch_of_several_tiles_matches_the_oracle():
    scenario, samples = scenario_3d([{"box": [8, 20.8, 32, 40]}], {"noise": 0.3}), 1500
    ours, inputs = sample(scenario, [(4, 20, 6), (36, 20, 6)], 30, samples, window=3)
    assert samples > 2 * TILE
    assert_same(ours, oracle.roll_out(*inputs))
    assert 0 < ours.collided[2 * TILE :].mean() < 1
    assert ours.simulated == 30 * samples and ours.traced == 30


def test_no_rollout_jumps_a_thin_wall():
    scenario = scenario_2d([{"box": [5.03, 0, 5.0301, 10]}], {"noise": 0.1})
    assert sample(scenario, [(1, 5), (9, 5)], 100, 64)[0].collided.all()


@pytest.mark.parametrize("gains", [Gains(0.2, 0.0), Gains(1.5, 0.0), Gains(0.5, 0.8)])
def test_the_estimate_is_the_riccati_control_whatever_the_sampler(gains):
    """Minimise phi = x' F x / 2 at one second, plus the integral of R |u|^2 / 2."""
    second_order, r, noise, dt = gains.velocity > 0, 2.0, 0.8, 0.05
    scenario = scenario_3d([], {"world.altitude": [-99, 99], "goal.position": [39, 39, 90]})
    model = ReducedModel(3, second_order, dt, noise, max_control=1e3, lag=0.0, delay=0.0)
    home, state = np.array([20.0, 20, 6]), np.array([[21.0, 19.5, 6], [0.3, 0, -0.4], [0, 0, 0]])
    ours, _ = sample(scenario, [home, home], 20, 1_000_000, gains=gains, model=model, state=state)

    a, b = (
        (np.eye(2, k=1), np.array([0.0, 1]))
        if second_order
        else (np.zeros((2, 2)), np.array([1.0, 0]))
    )
    final = np.diag([2.0, 1.0 * second_order])

    def riccati(_, flat):
        p = flat.reshape(2, 2)
        return (a.T @ p + p @ a - np.outer(p @ b, p @ b) / r).ravel()

    p = solve_ivp(riccati, (0, 1), final.ravel(), rtol=1e-8).y[:, -1].reshape(2, 2)
    optimal = -(b @ p) @ np.array([state[0] - home, state[1]]) / r

    end = ours.final + np.array([state[0] - home, np.zeros(3)])[..., None]
    costs = r * dt * ours.effort + 0.5 * np.einsum("ian,ij,jan->n", end, final, end)
    weights, _ = sample_weights(costs, r * noise**2, 0.0)
    assert np.abs(optimal).max() > 0.45
    assert estimate_tape(weights, ours.tapes)[0] == pytest.approx(optimal, abs=0.04)


def test_tempering_keeps_enough_samples_and_ignores_those_that_collided():
    costs = np.r_[np.random.default_rng(0).normal(1e4, 1, 200), np.inf]
    assert sample_weights(costs, 1e-3, 0.0)[1] < 1.1
    weights, effective = sample_weights(costs, 1e-3, share=0.3)
    assert effective == pytest.approx(1 / (weights**2).sum()) == pytest.approx(60, rel=0.02)
    assert weights[-1] == 0 and weights.argmax() == costs.argmin()


def test_the_draws_are_normal_and_leave_a_flat_world_flat():
    kicks = oracle.disturbances_of(draw(np.random.default_rng(0), 200, 2, 100, 0.5))
    assert kstest(kicks[:, :2].ravel() / 0.5, "norm").pvalue > 0.01
    assert not kicks[:, 2].any()


def test_no_two_samples_axes_or_steps_are_correlated():
    kicks = oracle.disturbances_of(draw(np.random.default_rng(0), 20_000, 3, 64, 1.0))
    series = np.hstack([kicks[1:], kicks[:-1]]).reshape(len(kicks) - 1, -1)
    assert np.abs(np.corrcoef(series.T) - np.eye(6 * 64)).max() < 0.04


def test_the_predicted_deviation_is_that_of_the_rollouts():
    scenario = scenario_3d([], {"noise": 0.1})
    ours, _ = sample(scenario, [(4, 20, 6), (36, 20, 6)], 60, 4000, hold_steps=2)
    assert ours.final[0, 1].std() == pytest.approx(
        TrackingError.of(scenario).expected.position, rel=0.05
    )
