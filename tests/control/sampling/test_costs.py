"""The cost of a sample, on a straight route beside one wall, where it has a closed form."""

import numpy as np
import pytest

from tests.control.sampling.test_rollouts import sample
from tests.worlds import scenario_2d, scenario_3d
from tgpi.control.methods import METHODS
from tgpi.control.references.reference import make_reference
from tgpi.control.sampling.costs import Prices, fill_costs
from tgpi.planning.tree import Route
from tgpi.vehicles.tracking_error import TrackingError

WINDOW = 6


def closed_form(scenario, prices, rollouts, nominal, wall):
    """The route runs along x with the wall close beside it, so no error may wait."""
    cost, goal, speed = scenario.cost, scenario.goal, scenario.vehicle.speed
    position = nominal.positions[0] + rollouts.final[0].T
    slip = rollouts.final[1].T - nominal.velocities[WINDOW]
    target = nominal.targets[WINDOW]
    across = (position - target) * (0, 1, 1)
    left = goal.position[0] - target[0]
    away = np.hypot(goal.position[0] - position[:, 0], np.linalg.norm(across, axis=1))
    rate = cost.time + (0 if scenario.vehicle.is_quadrotor else cost.control * speed**2 / 2)
    ee, ev, vv = prices.errors
    room = wall - scenario.vehicle.safety_distance - (position + prices.lead * slip)[:, 1]
    walled = prices.wall * (1 - np.clip(room / prices.reach, 0, 1)) ** 2
    total = (
        scenario.controller.time_step * (cost.time * WINDOW + cost.control * rollouts.effort)
        + rate * (left - goal.radius) / speed
        + prices.ahead * (away - left)
        + prices.spreading * np.log(away / goal.radius)
        + (ee * across**2 + ev * across * slip + vv * slip**2).sum(axis=1)
        + walled
    )
    return np.where(rollouts.collided & (rollouts.ended <= WINDOW), np.inf, total), walled


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("make", "wall", "start"),
    [(scenario_2d, 5.1, [1, 5]), (scenario_3d, 20.6, [4, 20, 6])],
    ids=["single_integrator", "quadrotor"],
)
def test_each_sample_costs_its_time_its_effort_and_what_is_left(make, wall, start, method):
    settings = {"noise": 0.2, "start": start, "goal.radius": 1.5, "vehicle.speed": 1}
    scenario = make([{"box": [0, wall, 40, 40]}], settings)
    path = np.array([scenario.start, scenario.goal.position])
    rollouts, (world, model, tracker, _, _, nominal, *_) = sample(
        scenario, path, 20, 500, window=WINDOW
    )
    error, geometry = TrackingError.of(scenario), world.geometry
    reference = make_reference(Route(path, ()), scenario, geometry, error, tracker.limits, False)
    prices = Prices.of(scenario, METHODS[method], model, tracker.gains, error.margin)
    costs = np.empty(500)
    fill_costs(geometry, prices, reference, nominal, rollouts, WINDOW, costs)

    expected, walled = closed_form(scenario, prices, rollouts, nominal, wall)
    assert costs == pytest.approx(expected, abs=1e-4)
    assert 0 < np.isinf(costs).sum() < 250
    assert walled.any() == (method == "tgpi")
