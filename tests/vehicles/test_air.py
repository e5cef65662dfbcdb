import numpy as np
import pytest

import tgpi
from tests.worlds import scenario_2d, scenario_3d
from tgpi.simulation.flight import make_vehicle
from tgpi.vehicles.air import Dryden


def vehicle(seed=0, **truth):
    return make_vehicle(scenario_3d([], {"simulator": truth}), seed)


@pytest.mark.parametrize(("drag", "expected"), [(None, 0.3), (0.6, 0.6)])
def test_a_level_vehicle_is_carried_up_to_the_speed_of_the_wind(drag, expected):
    flown = vehicle(wind_velocity=[8, -2, 0], drag=drag).apply(np.zeros(3), 3.0)
    assert flown[-1, 3:6] == pytest.approx(
        -np.expm1(-3 * expected) * np.array([8, -2, 0]), abs=0.01
    )


@pytest.mark.parametrize("lag", [0.1, 0.3])
def test_the_attitude_lag_is_the_speed_that_a_step_loses(lag):
    assert vehicle(attitude_lag=lag).apply([0.5, 0, 0], 3)[-1, 3] == pytest.approx(
        0.5 * (3 - lag), abs=0.005
    )


def test_turbulence_has_drydens_sizes_and_correlations():
    """At 100 ft the standard gives L = 505 ft and sigma = 1.716 sigma_w along and across."""
    air, dt = Dryden(np.array([0, 10.0, 0]), np.random.default_rng(0)), 0.05
    across, along, up = air.velocities(30.48, np.zeros(3), 3_000_000, dt).T
    assert [along.std(), across.std(), up.std()] == pytest.approx([1.716, 1.716, 1], rel=0.03)
    for series, length, expected in [(along, 154, 1), (across, 154, 0.5), (up, 30.48, 0.5)]:
        shift = round(length / 10 / dt)
        correlation = np.corrcoef(series[shift:], series[:-shift])[0, 1]
        assert correlation == pytest.approx(expected / np.e, abs=0.03)


def test_turbulence_without_a_wind_is_refused():
    with pytest.raises(tgpi.TgpiError, match=r"simulator\.turbulence: .*wind_velocity"):
        vehicle(turbulence=True)


def test_the_position_drifts_by_its_size_and_in_its_time():
    scenario = scenario_3d([], {"simulator": {"position_drift": [0.5, 2], "drift_time": 1}})
    errors = []
    for seed in range(600):
        quadrotor = make_vehicle(scenario, seed)
        before = quadrotor.measure() - quadrotor.state[:6]
        quadrotor.apply(np.zeros(3), 0.5)
        errors.append([before, quadrotor.measure() - quadrotor.state[:6]])
    before, after = np.swapaxes(errors, 0, 1)
    assert after.std(axis=0) == pytest.approx([0.5, 0.5, 2, 0, 0, 0], rel=0.1)
    assert np.corrcoef(before[:, 0], after[:, 0])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.08)
    point = make_vehicle(scenario_2d([], {"simulator.position_drift": 1}), 0)
    assert np.abs(point.measure() - point.state).min() > 0


@pytest.mark.parametrize("error", [-1, "far", [1], [1, 2, 3], [1, float("nan")], True])
def test_a_bad_position_error_is_named(error):
    with pytest.raises(tgpi.TgpiError, match=r"vehicle\.position_error"):
        scenario_3d([], {"vehicle.position_error": error})
