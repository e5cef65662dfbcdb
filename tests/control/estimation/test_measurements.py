"""What real estimators hand over: outliers, jumps, noise, and twists that are missing or wrong."""

import numpy as np
import pytest

import tgpi
from benchmarks.common import FAST_LOOP
from benchmarks.variants import Misled
from tests.control.loop import Loop
from tests.worlds import alley, scenario_3d
from tgpi import Status


def fly(scenario, distort, seed=0):
    tree = tgpi.plan(scenario)
    pilot = Misled(tgpi.Controller(scenario, tree, seed), distort)
    return tgpi.simulate(scenario, tree, seed, controller=pilot)


@pytest.mark.parametrize("size", [0.5, 3])
@pytest.mark.parametrize("entry", [0, 1, 2, 4, 5])
def test_one_outlier_between_close_walls_changes_nothing(entry, size):
    scenario, error = alley(0.13), size * np.eye(6)[entry]
    flight = fly(scenario, lambda state, time: state + error * (abs(time - 8) < 0.1))
    assert 14 < np.interp(8, flight.times, flight.positions[:, 0]) < 26
    assert flight.success and {command.status for command in flight.commands} == {Status.FLYING}
    assert flight.commands[-1].estimate.outliers == 1 and not flight.commands[-1].estimate.jumps
    assert max(command.noise for command in flight.commands) == 0.03


def test_a_jump_that_stays_is_accepted_and_is_not_wind():
    step = np.array([0, 1.5, -0.5, 0, 0, 0])
    flight = fly(scenario_3d([], {"noise": 0.03}), lambda state, time: state + step * (time > 6))
    last = flight.commands[-1]
    assert (last.estimate.jumps, last.estimate.outliers) == (1, 0)
    assert last.estimate.position[1:] == pytest.approx(
        flight.positions[-1, 1:] + step[1:3], abs=0.2
    )
    assert max(command.noise for command in flight.commands) == 0.03
    assert np.abs([command.push for command in flight.commands[10:]]).max() < 0.1


def test_a_jump_that_is_announced_is_taken_at_once():
    loop = Loop(scenario_3d([], {"noise": 0.03}))
    loop.fly(4)
    moved = loop.vehicle.measure() + np.array([0, 2, 0, 0, 0, 0])
    loop.controller.observe(moved, loop.time, jumped=True)
    estimate = loop.controller.command(None, loop.time).estimate
    assert estimate.position == pytest.approx(moved[:3], abs=1e-3) and not estimate.outliers


def test_noise_that_is_not_stated_is_learned_and_filtered():
    truth = {"position_noise": 0.3, "velocity_noise": 0.05}
    log = Loop(scenario_3d([], {"noise": 0.03, "simulator": truth})).fly(40)
    estimates = np.array([command.estimate.position for command in log.commands[1:]])
    assert (estimates - log.positions[1:-1:2])[25:].std() < 0.12
    assert log.commands[-1].estimate.position_noise == pytest.approx(0.3, rel=0.25)
    assert log.commands[-1].estimate.velocity_noise == pytest.approx(0.05, rel=0.4)


def test_a_clean_state_is_not_smoothed():
    log = Loop(scenario_3d([], {"noise": 0.1})).fly(12)
    estimates = np.array([[*c.estimate.position, *c.estimate.velocity] for c in log.commands[1:]])
    assert estimates[:, :3] == pytest.approx(log.states[1:-1:2, :3], abs=1e-3)
    assert estimates[:, 3:] == pytest.approx(log.states[1:-1:2, 3:6], abs=0.02)


@pytest.mark.parametrize(
    ("factors", "words"), [((0, 0, 0), "x is zero"), ((1, 1, -1), "z has the opposite sign")]
)
def test_a_twist_that_contradicts_the_positions_is_dropped_by_name(factors, words):
    scenario = scenario_3d([], {"noise": 0.03, "goal.position": [13, 20, 10], **FAST_LOOP})
    flight = fly(scenario, lambda state, _: state * [1, 1, 1, *factors])
    assert flight.success and np.linalg.norm(flight.states[:, 3:6], axis=1).max() < 2.6
    assert flight.positions[:, 2].max() < 10.2
    assert words in flight.commands[-1].estimate.velocity_problem


def test_positions_alone_may_come_faster_than_the_cycles():
    loop = Loop(scenario_3d([], {"noise": 0.03, "simulator.position_noise": 0.02}))
    controller, vehicle = loop.controller, loop.vehicle
    controller.observe(vehicle.measure()[:3], 0.0)
    for cycle in range(25):
        command, velocity = controller.command(None, 0.4 * cycle), vehicle.state[3:6].copy()
        for k in range(12):
            vehicle.apply(command.controls[k // 6], 1 / 30)
            controller.observe(vehicle.measure()[:3], 0.4 * cycle + (k + 1) / 30)
    assert velocity == pytest.approx([2, 0, 0], abs=0.2)
    assert command.estimate.velocity == pytest.approx(velocity, abs=0.08)


def test_a_measurement_out_of_order_is_ignored():
    loops = [Loop(scenario_3d([], {"noise": 0.03})) for _ in range(2)]
    for loop in loops:
        loop.fly(2)
    loops[0].controller.observe([9, 9, 9], 1.3)
    assert np.array_equal(loops[0].fly(1).states, loops[1].fly(1).states)


def test_with_no_state_and_no_recent_measurement_there_is_no_command():
    controller = Loop(scenario_3d([])).controller
    controller.observe([4, 20, 6], 0.0)
    with pytest.raises(tgpi.TgpiError, match="observe must have had one in the last 5 s"):
        controller.command(None, 6.0)


@pytest.mark.parametrize("twist", [True, False])
def test_the_sensor_is_learned_while_something_else_flies(twist):
    controller, rng, estimates = Loop(scenario_3d([])).controller, np.random.default_rng(0), []
    for k in range(1, 301):
        measured = np.array([4, 20 + 0.01 * k, 6, 0, 0.3, 0]) + rng.normal(0, 0.02, 6)
        controller.observe(measured if twist else measured[:3], k / 30)
        if k % 12 == 0:
            estimate = controller.command(None, k / 30).estimate
            controller.forget(push=(1.5, 0, 0))
            estimates.append(estimate)
    assert estimate.position_noise == pytest.approx(0.02, rel=0.3)
    assert estimate.jumps == estimates[10].jumps
    errors = [later.velocity - (0, 0.3, 0) for later in estimates[10:]]
    assert np.std(errors) < (0.03 if twist else 0.16)


def test_stamps_that_are_off_by_a_few_milliseconds_cause_no_outliers():
    loop = Loop(scenario_3d([], {"noise": 0.01, "vehicle.speed": 4, **FAST_LOOP}))
    rng = np.random.default_rng(0)
    for k in range(100):
        stamp = 0.05 * k - rng.uniform(0, 0.003)
        command = loop.controller.command(loop.vehicle.measure(), 0.05 * k, measured_at=stamp)
        loop.vehicle.apply(command.controls[0], 0.05)
    assert command.estimate.outliers + command.estimate.jumps == 0
