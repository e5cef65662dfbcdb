"""Frames, maps, time and thrust, against the emulators' own arithmetic."""

import json

import numpy as np
import pytest
from transforms3d.euler import euler2mat

import tgpi
from tests.autopilot.bench import YARD
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tgpi.autopilot.frames import State, ned_quaternion
from tgpi.vehicles.attitude import setpoint_for

PLACE = {"lat": 10.003, "lon": 20.004, "height": 6.0}


@pytest.fixture
def town(tmp_path):
    """A geographic map whose start is 550 m from its origin."""
    ring = [[20, 10], [20.0001, 10], [20.0001, 10.0001], [20, 10]]
    feature = {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": {"height": 9}}
    (file := tmp_path / "town.geojson").write_text(json.dumps({"features": [feature]}))
    world = {"map": {"file": str(file), "origin": [10, 20]}, "bounds": [0, 0, 900, 900]}
    return tgpi.load_scenario({"start": PLACE, "goal": {"position": [50, 50, 6]}, "world": world})


def test_a_worked_example():
    # Roll 10, pitch -20 and heading 60 degrees is roll 10, pitch 20 and yaw 30 in east-north-up.
    quaternion = [0.84206, 0.16083, -0.10690, 0.50364]
    state = State.from_ned(
        0, (1, 2, 3), (0.7274, -1.8137, -3.1908), quaternion, (1, 2, 3), body_velocity=True
    )
    assert state.position == pytest.approx([2, 1, -3])
    assert state.velocity == pytest.approx([1, 2, 3], abs=1e-3)
    assert state.rates == pytest.approx([1, -2, -3])
    assert state.attitude.as_euler("xyz", degrees=True) == pytest.approx([10, 20, 30], abs=0.01)
    assert abs(np.dot(ned_quaternion(state.attitude), quaternion)) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("firmware", "frame"), [(Px4, 1), (Px4, 12), (ArduCopter, None)])
def test_states_in_a_shifted_and_turned_map(make_bench, firmware, frame):
    bench = make_bench(firmware, position=(1, 2, 5), map_offset=(5, 3, 1), map_yaw=0.7)
    bench.vehicle.velocity_frame = frame
    bench.engage().run(0.3)
    bench.until(lambda: bench.states[-1].time > bench.now - 0.005, within=0.2)
    state, truth, turn = bench.states[-1], bench.vehicle.body.state, euler2mat(0, 0, 0.7)
    assert state.position == pytest.approx(turn @ truth[:3] + (5, 3, 1), abs=1e-4)
    assert state.velocity == pytest.approx(turn @ truth[3:6], abs=1e-4)
    assert state.rates == pytest.approx(truth[9:], abs=0.2)
    attitude = turn @ euler2mat(truth[8], truth[6], truth[7], "rzxy")
    assert state.attitude.as_matrix() == pytest.approx(attitude, abs=0.01)


@pytest.mark.parametrize(("firmware", "boost"), [(Px4, None), (ArduCopter, 1), (ArduCopter, 0)])
def test_the_vehicle_accelerates_as_asked(make_bench, firmware, boost):
    bench = make_bench(firmware, map_yaw=-1.0)
    bench.vehicle.parameters["ATC_ANGLE_BOOST"] = boost
    bench.vehicle.body.drag = 0.0
    wanted = np.array([2.0, -3.0, 0.5])
    bench.engage().controller = lambda *_: setpoint_for(wanted, 1.0, bench.scenario.vehicle)
    before = bench.run(0.9).vehicle.body.state[3:6].copy()
    achieved = (bench.run(0.5).vehicle.body.state[3:6] - before) / 0.5
    # Counting the tilt twice, or not at all, would be out by 0.6 m/s^2.
    assert euler2mat(0, 0, -1.0) @ achieved == pytest.approx(wanted, abs=0.25)


def test_hover_thrust_is_measured_whatever_the_parameter_says(bench):
    assert bench.ready().report.values["hover_thrust"] == pytest.approx(
        bench.vehicle.hover, rel=0.02
    )


def test_hover_thrust_is_not_measured_in_a_climb_but_can_be_given(make_bench):
    for given, reason in ((None, "hover thrust is not known"), (0.4, None)):
        bench = make_bench(Px4, hover_thrust=given)
        bench.vehicle.velocity_error[2] = 1.0
        answer = bench.run(3).bridge.engage()
        assert reason in answer if reason else answer is None
    assert bench.run(0.1).vehicle.target.thrust == pytest.approx(0.4)


def test_an_autopilot_that_sends_only_its_state_is_flown_with_a_caution(bench):
    bench.vehicle.withheld = {
        *("attitude_target", "extended_sys_state", "timesync"),
        *("estimator_status", "ekf_status_report"),
    }
    name = "MPC_THR_HOVER" if isinstance(bench.vehicle, Px4) else "MOT_THST_HOVER"
    bench.vehicle.parameters[name] = bench.vehicle.hover
    assert abs(bench.cruising().vehicle.body.state[5]) < 0.1
    assert name in bench.report.message


def test_stamps_tell_when_the_state_was_true(bench):
    bench.ready().wire.lag = 10
    before = len(bench.run(1).states)
    bench.until(lambda: len(bench.states) > before, within=0.1)
    assert bench.now - bench.states[-1].time == pytest.approx(0.2, abs=0.021)


def test_stamps_follow_a_clock_that_drifts(bench):
    for _ in range(50):  # a simulator that runs at 95% of real time
        bench.run(0.2).now += 0.01
    assert 0 <= bench.run(0.2).now - bench.states[-1].time < 0.08


def test_a_geographic_map_is_aligned_by_the_global_origin(make_bench, firmware, town):
    origin = (9.995, 20.009, 130.0)  # a kilometre from the vehicle, where a shift is 5 m out
    east, north = firmware.local(origin, PLACE["lat"], PLACE["lon"])
    bench = make_bench(firmware, scenario=town, position=(east, north, 6.0 + 4.0))
    bench.vehicle.origin, bench.vehicle.home_height = None, 4.0
    assert "no global origin" in bench.run(1).bridge.engage()
    assert not bench.states
    bench.vehicle.origin = origin
    assert bench.ready().states[-1].position == pytest.approx(town.start, abs=0.05)

    assert bench.cruising().states[-1].position[1] > town.start[1] + 0.4
    bench.vehicle.origin = (origin[0] + 1e-4, *origin[1:])
    bench.assert_lets_go("position estimate jumped by 11", within=1.5)


def test_a_geographic_map_takes_no_yaw(make_bench, town):
    with pytest.raises(tgpi.TgpiError, match="map_yaw: a geographic map"):
        make_bench(Px4, scenario=town, map_yaw=1.0)


def test_a_local_map_puts_the_origin_below_the_start(bench):
    assert bench.run(0.2).states[-1].position == pytest.approx(YARD["start"], abs=0.02)
