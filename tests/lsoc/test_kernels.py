"""The compiled rollouts and weights, as special cases of the general problem."""

from dataclasses import replace

import numpy as np
import pytest

from tests.control.sampling.oracle import disturbances_of
from tests.worlds import scenario_2d, scenario_3d
from tgpi import lsoc
from tgpi.arrays import in_3d
from tgpi.control.references.track import build_track, spaced
from tgpi.control.references.tracker import Tracker, fly_nominal
from tgpi.control.sampling.noise import draw
from tgpi.control.sampling.path_integral import estimate_tape, sample_weights
from tgpi.control.sampling.rollouts import TRACES, Sampling, roll_out
from tgpi.lsoc.estimation import weigh
from tgpi.lsoc.paths import sample_paths
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import tracker_gains
from tgpi.world.world import World

SAMPLES, TAPE = 200, 3


def general_problem(scenario, wall):
    """The built-in model, with a wall at y = `wall`. The kernel's step is exact for a held input,
    which for the double integrator is Euler's step with dt / 2 of the input on the position."""
    d, dt, goal = scenario.dimensions, scenario.controller.time_step, scenario.goal
    if scenario.vehicle.is_quadrotor:
        drift, gain = np.eye(6, k=3), np.vstack([dt / 2 * np.eye(3), np.eye(3)])
    else:
        drift, gain = np.zeros((d, d)), np.eye(d)

    def free(x):
        return (x[:, 1] < wall) & (x[:, 0] <= scenario.world.bounds[2])

    return lsoc.Problem(
        f=lambda x: x @ drift.T,
        G=gain,
        B=scenario.noise * gain,
        R=scenario.cost.control * np.eye(d),
        q=lambda x: np.where(free(x), scenario.cost.time, np.inf),
        phi=lambda x: np.where(free(x), 0, np.inf),
        done=lambda x: np.linalg.norm(x[:, :d] - goal.position, axis=1) <= goal.radius,
    )


@pytest.mark.parametrize("gain", [1.0, 0.0])
@pytest.mark.parametrize("flat", [True, False], ids=["single_integrator", "quadrotor"])
def test_the_kernels_compute_the_general_estimate(flat, gain):
    settings = {"noise": 0.3, "controller.position_gain": gain, "vehicle.max_control": 1.2}
    if flat:
        wall, steps = 5.45, 30
        scenario = scenario_2d([{"box": [0, wall, 10, 10]}], settings | {"start": [6.5, 5]})
    else:
        wall, steps = 20.3, 25
        settings |= {"start": [32, 20, 6], "vehicle.safety_distance": 0}
        scenario = scenario_3d([{"box": [0, wall, 40, 40]}], settings)
    d, dt, cost = scenario.dimensions, scenario.controller.time_step, scenario.cost
    model, gains = replace(ReducedModel.of(scenario), lag=0.0), tracker_gains(scenario)
    tracker, goal = Tracker.of(model, gains, scenario.vehicle.speed), in_3d(scenario.goal.position)
    state = np.vstack([in_3d(scenario.start), np.zeros((2, 3))])
    track = build_track(*spaced(np.array([state[0], goal]), tracker.limits), tracker.limits)
    nominal = fly_nominal(tracker, track, 0, state, np.empty((0, 3)), steps)

    kicks = draw(np.random.default_rng(0), steps, d, SAMPLES, model.step_disturbance)
    normals = disturbances_of(kicks).transpose(2, 0, 1)[..., :d].astype(float) / kicks.scales[0]
    sampling = Sampling(tuple(goal), scenario.goal.radius, TAPE, 1, steps, False)
    world = World.of(scenario).geometry
    traces = np.empty((steps + 1, 3, TRACES))
    rollouts = roll_out(world, tracker, track, 0, state, nominal, kicks, sampling, traces)
    costs = dt * (cost.time * rollouts.ended + cost.control * rollouts.effort.astype(float))
    costs[rollouts.collided] = np.inf

    def policy(t, x):
        u = nominal.aims[round(t / dt), :d] - gains.position * x[:, :d]
        u -= 0 if flat else gains.velocity * x[:, 3:]
        return u * 1.2 / np.maximum(1.2, np.linalg.norm(u, axis=1, keepdims=True))

    problem, x0 = general_problem(scenario, wall), state.ravel()[: d if flat else 6]
    paths = sample_paths(problem, x0, [policy], 0, 0.0, dt, normals)
    general_costs = paths.costs + paths.girsanov[0]
    assert rollouts.collided.sum() > 5
    assert rollouts.arrived.sum() > 5
    assert costs == pytest.approx(general_costs, abs=1e-4)
    traces = traces.transpose(2, 0, 1)[:, : rollouts.traced + 1, :d]
    assert np.allclose(traces, paths.states[:TRACES, : traces.shape[1], :d], atol=1e-4)

    temperature = cost.control * scenario.noise**2
    assert problem.temperature(x0) == pytest.approx(temperature)
    weights = sample_weights(costs, temperature, 0.0)[0]
    general = weigh(general_costs, temperature)[1]
    assert weights == pytest.approx(general, abs=1e-4)
    tape = np.tensordot(general, paths.tapes[:, :TAPE], 1)
    assert np.allclose(estimate_tape(weights, rollouts.tapes)[:, :d], tape, atol=1e-3)
