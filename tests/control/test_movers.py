"""Closed-loop flights among movers. The campaigns are in benchmarks/movers."""

import numpy as np
import pytest

import tgpi
from benchmarks.movers.encounters import hover, swap
from benchmarks.movers.scenes import sando
from tests.seeing import blind_to, flown
from tests.worlds import scenario_2d, scenario_3d
from tgpi.control.references.encounters import REACTION, Threats, hazard_among
from tgpi.control.references.surprises import SCATTER, WALKING, hazard_at_entrances
from tgpi.sensing.movers.entrances import ENTRANCE
from tgpi.sensing.movers.traffic import LEADS
from tgpi.simulation.movers import SimulatedMovers

CROSSING = {"position": [10, -5, 2], "velocity": [0, 2, 0], "size": [1, 1, 1]}


class Heedless(tgpi.Controller):
    def expect(self, movers, time):
        pass


def test_the_hazard_is_the_share_of_draws_that_are_hit():
    rng, path = np.random.default_rng(0), np.outer(LEADS, [4, 0, 0])
    boxes = np.tile([2, 0.9, 0.2, 0.5, 0.5, 0.5, 0.15, 0.1], (len(LEADS), 1, 1))
    threats = Threats(boxes, np.zeros(0, ENTRANCE), 0.4)
    draws = boxes[0, 0, :3] + rng.logistic(0, [0.15, 0.15, 0.1], (200_000, 3))
    hit = (np.abs(draws[:, 1:]) < 0.5).all(axis=1)
    expected = np.mean(hit * np.exp(-(draws[:, 0] - 0.5) / 4 / (0.4 * REACTION)))
    expected *= 1 + 1 / 4  # each second inside counts once more
    assert hazard_among(threats, path, np.inf) == (pytest.approx(expected, rel=0.1), 0)
    assert hazard_among(threats, path + np.array([0, -3, 0]), np.inf)[0] < 1e-6


def test_the_hazard_at_an_entrance_is_the_share_that_appear_too_near():
    rng, path, dodge = np.random.default_rng(0), np.outer(LEADS, [2, 0, 0]), 0.3
    door = np.array([((3, 0.7, 0), (0.45, 0.45, 1), 0.1)], ENTRANCE)
    places, times = rng.normal((3, 0.7), SCATTER[0], (200_000, 2)), rng.uniform(0, 3, 200_000)
    ahead, reach = places[:, 0] - 2 * times, dodge * np.hypot(2, WALKING)
    hit = (np.abs(places[:, 1]) < 0.45) & (ahead > -0.45) & (ahead < 0.45 + reach)
    threats = Threats(np.empty((len(LEADS), 0, 8)), door, dodge)
    hazard = hazard_at_entrances(threats, path, (0.0, 0.0, 0.0), 0.0)
    assert hazard == pytest.approx(0.1 * 3 * hit.mean(), rel=0.1)


def test_it_gives_a_busy_door_a_wide_berth_and_still_reaches_a_goal_beside_one():
    class Told(tgpi.Controller):
        def command(self, state, time):
            walkers = [
                tgpi.Mover(f"{x} {n}", (x, 0.3 + 3 * (time - n), 2), (0.5, 0.5, 9))
                for x in (12, 20.8)
                for n in np.arange(0.25, time, 1.0)
            ]
            self.expect([each for each in walkers if each.position[1] < 9], time)
            return super().command(state, time)

    scenario = blind_to([], {"goal.position": [20, -1, 2], "vehicle.speed": 3}, None)
    flight = flown(scenario, controller=Told(scenario, tgpi.plan(scenario)))
    assert flight.success
    assert np.linalg.norm(flight.positions[:, :2] - (12, 0.3), axis=1).min() > 1.8


def test_several_ways_past_a_mover_are_weighed():
    flight = flown(blind_to([], {"simulator.movers": [CROSSING]}, None))
    richest = max(flight.commands, key=lambda command: len(command.offers))
    passings = [offer for offer in richest.offers if offer.route.way == richest.route.way]
    assert len(passings) >= 3  # the way itself, and two classes of manoeuvre
    assert richest.risk == next(o.risk for o in passings if o.route is richest.route)


@pytest.mark.parametrize(
    "sensor", [None, {"model": "mid360", "rays": [240, 40]}], ids=["given", "seen"]
)
def test_a_crossing_mover_is_avoided(sensor):
    scenario = blind_to([], {"simulator.movers": [CROSSING]}, sensor)
    flight = flown(scenario)
    assert flight.success and flight.times[-1] < 6.5
    assert any(command.reason.startswith("passing") for command in flight.commands)
    if sensor is None:
        heedless = Heedless(scenario, tgpi.plan(scenario))
        assert flown(scenario, controller=heedless).outcome is tgpi.Outcome.COLLIDED


def test_where_there_is_no_way_round_it_waits():
    gate = {"position": [10, -3, 2], "velocity": [0, 1.5, 0], "size": [1, 8, 8]}
    keys = {"simulator.movers": [gate], "world.bounds": [-5, -1, 25, 1]}
    flight = flown(blind_to([], keys, None))
    assert flight.success and flight.times[np.argmax(flight.positions[:, 0] > 9.3)] > 4.2


@pytest.mark.parametrize("source", ["given", "Mid-360"])
def test_a_vehicle_at_its_goal_gets_out_of_the_way_and_returns(source):
    assert hover(0, source) > 0.2


def test_vehicles_that_share_their_routes_swap_places():
    seconds, clearance = swap(0, count=2)
    assert seconds < 12 and clearance > 0.2


def test_a_controller_on_short_routes_takes_movers_too():
    scenario = scenario_3d([], {"noise": 0.03})
    movers = SimulatedMovers(
        blind_to(
            [], {"simulator.movers": [{"position": [30, 20, 6], "velocity": [-1, 0, 0]}]}, None
        )
    )

    class Told(tgpi.Controller):
        def command(self, state, time):
            self.expect(movers.given(time), time)
            return super().command(state, time)

    flight = flown(scenario, controller=Told(scenario, tgpi.plan(scenario)))
    gaps = [
        movers.clearances(p[None], t, t)[0]
        for p, t in zip(flight.positions, flight.times, strict=True)
    ]
    assert flight.success and min(gaps) > scenario.vehicle.safety_distance


def test_movers_need_a_quadrotor():
    scenario = scenario_2d([])
    with pytest.raises(tgpi.TgpiError, match="needs a quadrotor"):
        tgpi.Controller(scenario, tgpi.plan(scenario)).expect(
            [tgpi.Mover("a", (1, 1, 0), (1, 1, 1))], 0
        )


def test_the_knot_is_sandos():
    scenario = sando(50, 0, {"model": "mid360"}, given=True)
    first = scenario.simulator.movers[0]
    assert first.position == pytest.approx((85.2201, 3.0955, 2.1823), abs=1e-4)
    assert first.knot == pytest.approx((2.5178, 3.0225, 2.8099, 2.3514, 4.6066), abs=1e-4)
    at_zero = SimulatedMovers(scenario).at(-first.start_time)[0] - first.position
    sin, cos = np.sin(2.3514), np.cos(2.3514)
    assert at_zero == pytest.approx(
        [2.5178 * sin / 2, -3.0225 * cos / 5, -2.8099 * sin / 2], abs=1e-3
    )
