"""Learning the wind, the gusts and the vehicle, and telling them apart."""

import itertools

import numpy as np
import pytest

import tgpi
from benchmarks.common import FAST_LOOP
from tests.control.loop import Loop
from tests.worlds import scenario_3d
from tgpi import Status
from tgpi.control.estimation.offset import SteadyResidual
from tgpi.vehicles.tracking_error import TrackingError

SLUGGISH = {"attitude_lag": 0.3, "drag": 0.3}


def in_wind(velocity, overrides=None):
    truth = {**SLUGGISH, "wind_velocity": velocity}
    return Loop(scenario_3d([], {"noise": 0.03, "simulator": truth, **(overrides or {})}))


@pytest.mark.parametrize("rate", [{}, FAST_LOOP], ids=["default loop", "fast loop"])
def test_lag_and_drag_are_learned_and_are_not_taken_for_gusts(rate):
    log = in_wind([0, 0, 0], {"vehicle.speed": 3, **rate}).fly(16)
    last = log.commands[-1]
    assert last.attitude_lag == pytest.approx(0.3, abs=0.05) and last.status is Status.ARRIVED
    assert last.drag == pytest.approx(0.3, abs=0.05)
    assert max(command.noise for command in log.commands) < 0.1


@pytest.mark.parametrize("wind", [(-6, 0, 0), (4, -7, 0)])
def test_a_fresh_wind_is_held_against_and_reported_in_metres_a_second(wind):
    log = in_wind(wind, {"start": [10, 20, 6]}).fly(30)
    assert log.commands[-1].wind == pytest.approx(wind, abs=1.0)
    assert log.positions[-20:].mean(axis=0) == pytest.approx([36, 20, 6], abs=0.05)


@pytest.mark.parametrize("drag", [0.2, 0.45])
def test_the_doubt_of_the_wind_covers_a_drag_that_a_slow_flight_hardly_shows(drag):
    log = in_wind([0, 4, 0], {"simulator.drag": drag, "vehicle.speed": 0.3}).fly(20)
    last = log.commands[-1]
    assert 0.2 < last.wind_error < 3 and abs(last.wind[1] - 4) < 2.5 * last.wind_error


def test_a_push_on_a_vehicle_with_no_drag_is_no_wind():
    overrides = {"noise": 0.03, "simulator.wind": [0, 1, 0], "vehicle.speed": 4}
    assert Loop(scenario_3d([], overrides)).fly(14).commands[-1].wind is None


def test_a_take_over_that_starts_from_the_lean_is_not_blown_away():
    loop = in_wind([0, 5, 0])
    loop.vehicle.apply(np.array([0, -1.5, 0]), 3.0)
    loop.vehicle.state[:6] = (4, 20, 6, 0, 0, 0)
    loop.controller.forget(push=(0, 1.5, 0))
    log = loop.fly(8)
    assert np.abs(log.positions[:, 1] - 20).max() < 0.1
    assert max(command.noise for command in log.commands) < 0.06


def test_a_wind_beyond_the_limit_is_named_and_leaned_into_in_full():
    last = in_wind([0, 12, 0], {"vehicle.max_control": 2}).fly(4).commands[-1]
    assert last.status is Status.WIND_LIMIT and last.risk == 1 and "max_control" in last.reason
    assert last.controls[:, 1] == pytest.approx(-2, abs=0.1)


def test_a_wind_that_rises_beyond_the_limit_is_named_within_three_seconds():
    loop = in_wind([0, 0, 0], {"vehicle.speed": 1, **FAST_LOOP})
    loop.fly(3)
    stormy = in_wind([0, 15, 0]).vehicle
    stormy.state, loop.vehicle = loop.vehicle.state, stormy
    assert loop.fly(3).statuses[-1] is Status.WIND_LIMIT


def test_a_headwind_that_costs_speed_is_named():
    overrides = {"vehicle.max_control": 2, "vehicle.drag": 0.3, "start": [10, 20, 6]}
    log = in_wind([-5, 0, 0], overrides).fly(14)
    assert 0.5 < log.states[-1, 3] < 1.7 and "less than vehicle.speed" in log.commands[-1].reason


@pytest.mark.parametrize("seed", range(2))
def test_gusts_that_last_are_learned_and_cause_no_turning_back_and_forth(seed):
    scenario = tgpi.load_scenario("quadrotor_urban", {"simulator.gusts": 0.6})
    log = Loop(scenario, seed).fly(50)
    classes = [key for key, _ in itertools.groupby(c.route.signature for c in log.commands)]
    assert len(classes) == len(set(classes)) and log.positions[-1, 1] < 50
    assert log.commands[-1].gusts == pytest.approx(0.6, rel=0.4)


def test_lateness_that_is_reported_is_not_wind():
    loop, rng, commands = Loop(scenario_3d([], {"noise": 0.03})), np.random.default_rng(0), []
    held = np.zeros(3)
    for cycle in range(50):
        commands.append(loop.controller.command(loop.vehicle.measure(), 0.4 * cycle))
        late = rng.uniform(0.05, 0.19) if cycle % 3 == 0 else 1e-3
        loop.controller.report_lateness(late)
        first, second = commands[-1].controls
        for control, seconds in ((held, late), (first, 0.2 - late), (second, 0.2)):
            loop.vehicle.apply(control, seconds)
        held = second
    assert max(command.noise for command in commands) < 0.05


def test_only_an_acceleration_that_stays_counts_as_an_offset():
    def residual(extra):
        steady, velocity = SteadyResidual(), np.zeros(3)
        for k in range(30):
            steady.add(0.4 * k, velocity, np.array([0.2, 0, 0]))
            velocity = velocity + 0.4 * np.array([0.2, extra(k), 0])
        return steady.size

    assert residual(lambda k: 0.1) == pytest.approx(0.1)
    assert residual(lambda k: 2.0 * (k == 25) + 0.1 * (-1) ** k) == pytest.approx(0, abs=1e-9)


def test_the_error_that_is_predicted_in_gusts_is_that_which_is_flown():
    walls = [{"box": [0, 0, 200, 19.3]}, {"box": [0, 20.7, 200, 40]}]
    far = {"goal.position": [190, 20, 6], "world.bounds": [0, 0, 200, 40], "vehicle.speed": 1}
    air = {"noise": 0.03, "simulator.gusts": 0.3, "controller": {"hold_risk": 1, "horizon": 2}}
    loop = Loop(scenario_3d(walls, far | air))
    loop.fly(20)
    log = loop.fly(160)
    white = TrackingError.of(scenario_3d([], {"noise": np.mean([c.noise for c in log.commands])}))
    assert log.positions[:, 1].std() == pytest.approx(white.expected.position, rel=0.15)
