import numpy as np
import pytest

import tgpi
from tests.worlds import scenario_2d


class Constant:
    def __init__(self, *velocity):
        self.controls = np.array([velocity], dtype=float)

    def command(self, state, time):
        return tgpi.Command(self.controls, tgpi.Status.FLYING, None, 0.0)


def fly(obstacles, pilot, **overrides):
    scenario = scenario_2d(obstacles, overrides)
    return tgpi.simulate(scenario, tgpi.plan(scenario), controller=pilot)


def test_the_cost_is_time_and_effort_up_to_the_goal():
    flight = fly([], Constant(2, 0))
    assert flight.success and flight.length == pytest.approx(7.8)
    assert flight.cost == pytest.approx(3.9 * (1 + 2**2))


def test_each_way_to_fail_has_its_name():
    wall = [{"box": [5.03, 4, 5.0301, 6]}]
    assert fly(wall, Constant(2, 0)).outcome is tgpi.Outcome.COLLIDED
    near = fly([{"circle": [5, 5.5, 0.2]}], Constant(1, 0), **{"vehicle.safety_distance": 0.31})
    assert near.outcome is tgpi.Outcome.COLLIDED
    assert fly(wall, Constant(0, 1)).outcome is tgpi.Outcome.LEFT_FENCE
    idle = fly(wall, Constant(0, 0), time_limit=2)
    assert idle.outcome is tgpi.Outcome.TIMED_OUT and idle.times[-1] == pytest.approx(2)


def test_the_single_integrator_diffuses_at_the_noise():
    flight = fly([], Constant(0, 0), noise=0.02, time_limit=200)
    assert np.diff(flight.positions, axis=0).std() == pytest.approx(0.02 * 0.1**0.5, rel=0.05)


def test_a_flight_keeps_the_routes_on_offer_with_their_risks_four_times_a_second():
    walls = [{"box": [4, 5.1, 6, 10]}, {"box": [4, 2, 6, 4.9]}]  # a slit, and a wide way round
    scenario = scenario_2d(walls, {"noise": 0.1, "controller.tape_steps": 1})
    flight = tgpi.simulate(scenario, tgpi.plan(scenario))
    kept = [command for command in flight.commands if command.offers]
    assert len(kept) == pytest.approx(4 * flight.times[-1], abs=1.5)
    assert all((command.route, command.risk) in command.offers for command in kept)
    slit, wide = sorted(kept[0].offers, key=lambda offer: offer.route.length)
    assert wide.route is kept[0].route and wide.risk < 0.02 < slit.risk
