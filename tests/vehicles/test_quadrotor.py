import numpy as np
import pytest
from transforms3d.euler import euler2mat, euler2quat

from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.vehicles.attitude import angles_of, rotation_of, setpoint_for
from tgpi.vehicles.quadrotor import Airframe, Quadrotor, derivative, integrate, rotor_forces
from tgpi.vehicles.reduced import GRAVITY, control_limit, level_limit, within_limits

VEHICLE = VehicleSettings(model="quadrotor", inertia=(0.002, 0.003, 0.0045))
FRAME = Airframe.of(VEHICLE)


def matrix(roll, pitch, yaw):
    return euler2mat(yaw, roll, pitch, "rzxy")


def quadrotor(noise=0.0, yaw=0.0, seed=0, **truth):
    rng = np.random.default_rng(seed)
    return Quadrotor(VEHICLE, (0, 0, 10), noise, rng, yaw, SimulatorSettings(**truth))


@pytest.mark.parametrize("tilt", [0.1, 0.6, 1.0, 1.2])
@pytest.mark.parametrize("thrust", [1.3, 2.2, 6.0])
def test_a_control_within_the_limits_is_followed_exactly(tilt, thrust):
    vehicle = VehicleSettings("quadrotor", max_control=20, max_tilt=tilt, thrust_to_weight=thrust)
    most, level = control_limit(vehicle), level_limit(vehicle)
    for angle in np.linspace(-np.pi / 2, np.pi / 2, 37):
        control = within_limits((99 * np.cos(angle), 0.0, 99 * np.sin(angle)), most, level)
        *angles, push = setpoint_for(control, 0.0, vehicle)
        assert push * matrix(*angles)[:, 2] - (0, 0, GRAVITY) == pytest.approx(control, abs=1e-6)
        assert (level if angle >= 0 else most) - 1e-6 < np.linalg.norm(control) < 20 + 1e-6


def test_it_hovers():
    vehicle = quadrotor(yaw=2.0)
    start = vehicle.state.copy()
    assert vehicle.apply(np.zeros(3), 10.0)[-1] == pytest.approx(start, abs=1e-9)


def test_it_falls_freely_and_keeps_its_angular_momentum_and_energy():
    state = np.array([0, 0, 0, 1, 0, 2, 0.1, -0.2, 0.5, 0.4, -0.5, 3.0])

    def spin():
        return [
            *matrix(*state[6:9]) @ (VEHICLE.inertia * state[9:]),
            VEHICLE.inertia @ state[9:] ** 2,
        ]

    before = spin()
    for _ in range(600):
        integrate(FRAME, state, (0.0, 0.0, 0.0, 0.0), 0.005)
    assert state[:3] == pytest.approx([3, 0, 2 * 3 - GRAVITY * 9 / 2])
    assert spin() == pytest.approx(before, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_rotations_match_transforms3d(seed):
    roll, pitch, yaw = np.random.default_rng(seed).uniform([-1.2, -1.2, -3], [1.2, 1.2, 3])
    assert rotation_of(roll, pitch, yaw).as_matrix() == pytest.approx(matrix(roll, pitch, yaw))
    assert angles_of(np.roll(euler2quat(yaw, roll, pitch, "rzxy"), -1)) == pytest.approx(
        (roll, pitch, yaw)
    )
    state, rate = np.r_[np.zeros(6), roll, pitch, yaw, np.zeros(3)], np.empty(12)
    derivative(FRAME, state, (1.0, 1.0, 1.0, 1.0), rate)
    assert rate[3:6] == pytest.approx(
        matrix(roll, pitch, yaw)[:, 2] * 4 / VEHICLE.mass - (0, 0, GRAVITY)
    )


@pytest.mark.parametrize("yaw", [0, 1, -2.5])
def test_the_setpoint_gives_the_acceleration_exactly_at_any_yaw(yaw):
    roll, pitch, _, thrust = setpoint_for([3, -2, 1], yaw, VEHICLE)
    assert matrix(roll, pitch, yaw)[:, 2] * thrust == pytest.approx([3, -2, 1 + GRAVITY])


def test_near_hover_the_setpoint_is_the_papers():
    u = np.array([0.01, 0.02, -0.01])
    roll, pitch, _, thrust = setpoint_for(u, 0, VEHICLE)
    assert [GRAVITY * pitch, -GRAVITY * roll, thrust - GRAVITY] == pytest.approx(u, rel=0.01)


def test_tilt_thrust_and_rotors_stay_within_their_limits():
    full = VEHICLE.thrust_to_weight * GRAVITY
    for wild in np.random.default_rng(0).normal(0, 20, (200, 3)):
        roll, pitch, yaw, thrust = setpoint_for(wild, 1.0, VEHICLE)
        assert matrix(roll, pitch, yaw)[2, 2] >= np.cos(VEHICLE.max_tilt) - 1e-12
        assert 0 < thrust <= full + 1e-12
        forces = np.array(rotor_forces(FRAME, wild[0], tuple(wild / 50)))
        assert forces.min() >= -1e-12 and forces.max() <= full * VEHICLE.mass / 4 + 1e-12


def test_within_the_limits_the_rotors_invert_the_papers_mixer():
    mu, forces = VEHICLE.moment_ratio, rotor_forces(FRAME, 5.0, (0.02, -0.03, 0.004))
    mixer = VEHICLE.arm_length * np.array([[0, 1, 0, -1], [-1, 0, 1, 0], [mu, -mu, mu, -mu]])
    assert [sum(forces), *mixer @ forces] == pytest.approx([5.0, 0.02, -0.03, 0.004])


@pytest.mark.parametrize("delay", [0, 0.13])
def test_the_acceleration_lags_by_kd_over_kp_and_the_delay(delay):
    vehicle = quadrotor(yaw=1.0, delay=delay)
    for _ in range(10):
        vehicle.apply(np.array([0.5, 0, 0]), 0.2)
    lag = VEHICLE.attitude_kd / VEHICLE.attitude_kp
    assert vehicle.state[3:5] == pytest.approx([0.5 * (2 - lag - delay), 0], abs=0.005)


def test_the_disturbance_is_a_wiener_process():
    velocities = [quadrotor(0.2, seed=seed).apply(np.zeros(3), 1.5)[-1, 3:6] for seed in range(400)]
    assert np.std(velocities) == pytest.approx(0.2 * np.sqrt(1.5), rel=0.06)


def test_wind_mass_error_gusts_and_odometry_noise():
    heavy = quadrotor(wind=(0.5, 0, 0), mass_error=0.25)
    assert heavy.apply(np.zeros(3), 1.0)[-1, 3:6] == pytest.approx([0.5, 0, -0.2 * GRAVITY])
    gusty = quadrotor(gusts=0.4, gust_time=0.1)
    pushes = np.diff(gusty.apply(np.zeros(3), 60.0)[:, 3:6], axis=0) / 0.005
    assert pushes.std() == pytest.approx(0.4, rel=0.1)
    assert (pushes[20:] * pushes[:-20]).mean() / pushes.var() == pytest.approx(1 / np.e, abs=0.07)
    sensed = quadrotor(position_noise=0.3, velocity_noise=0.1)
    errors = np.array([sensed.measure() for _ in range(1000)]).std(axis=0)
    assert errors == pytest.approx([0.3] * 3 + [0.1] * 3, rel=0.1)
