"""Each fault strikes in flight, and must end in a safe state that is reported."""

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from tests.autopilot.firmware.arducopter import BRAKE, GUIDED, ArduCopter
from tests.autopilot.firmware.px4 import POSITION, Px4
from tests.autopilot.link.wires import Pty, TcpServer, UdpClient
from tgpi.autopilot.takeover import Phase
from tgpi.vehicles.attitude import Setpoint


def test_the_pilot_takes_over_and_keeps_the_vehicle(bench):
    vehicle = bench.cruising().vehicle
    vehicle.select(vehicle.pilot_mode)
    bench.run(0.2).assert_stays_out(vehicle.pilot_mode)
    assert "the pilot or the autopilot changed the mode" in bench.report.message
    since = vehicle.uptime
    vehicle.select(vehicle.external_mode)  # flipping the switch back is no `engage`
    assert not bench.run(1.5).vehicle.received("SET_ATTITUDE_TARGET", since)
    vehicle.select(vehicle.pilot_mode)
    assert bench.cruising().report.level.name == "OK"


def test_a_fault_at_the_moment_the_pilot_takes_over_does_not_override_the_pilot(bench):
    vehicle = bench.cruising().vehicle
    vehicle.select(vehicle.pilot_mode)
    bench.controller, since = None, vehicle.uptime
    bench.run(0.3).assert_stays_out(vehicle.pilot_mode)
    assert not vehicle.mode_requests(since)


def test_the_controller_dies(bench):
    controller, bench.controller = bench.cruising().controller, None
    bench.assert_lets_go("setpoints are stale", within=1.0)
    bench.controller = controller
    bench.assert_stays_out(bench.vehicle.hold_mode, seconds=0.5)


def test_a_missing_tape_is_bridged_unless_it_happens_often(bench):
    controller, period = bench.cruising().controller, bench.scenario.controller.period

    def miss_a_tape(then_fly):
        bench.controller, since = None, bench.vehicle.uptime
        bench.run(period)
        assert bench.vehicle.received("SET_ATTITUDE_TARGET", since + 0.05)
        bench.controller = controller
        return bench.run(then_fly).bridge.engaged

    assert miss_a_tape(then_fly=4)
    assert miss_a_tape(then_fly=0.4)
    assert not miss_a_tape(then_fly=0.4)
    assert "setpoints are stale" in bench.report.message


@pytest.mark.parametrize(
    ("jump", "reason"),
    [
        ({"position": (0.8, 0, 0)}, "position estimate jumped by 0.8 m"),
        ({"position": (0, 0, -3)}, "position estimate jumped by 3.0 m"),
        ({"velocity": (0, 2, 0)}, "velocity estimate jumped"),
        ({"heading": 0.4}, "heading estimate jumped by 23 degrees"),
    ],
)
def test_arducopters_estimate_jumps(make_bench, jump, reason):
    bench = make_bench(ArduCopter).cruising()
    bench.vehicle.reset_estimate(**jump)
    bench.assert_lets_go(reason, within=0.4)


def test_px4_counts_an_estimator_reset_however_small(make_bench):
    bench = make_bench(Px4)
    bench.vehicle.resets = 255
    bench.cruising().vehicle.reset_estimate(position=(0.01, 0, 0))
    bench.assert_lets_go("estimator was reset", within=0.4)


def test_hard_manoeuvres_on_a_lossy_link_are_no_jumps(bench):
    bench.engage().wire.loss = 0.2
    bench.controller = lambda state, now: Setpoint(0.55 * np.sign(np.sin(6 * now)), 0, now % 6, 11)
    assert bench.run(3).bridge.engaged


def test_the_position_estimate_is_lost(bench):
    vehicle = bench.cruising().vehicle
    vehicle.position_valid = False
    bench.run(0.8)
    published, since = len(bench.states), vehicle.uptime + 0.3
    assert "does not trust its position" in bench.report.message
    assert "refuses to hold its position: take over by hand" in bench.report.message
    bench.run(2)
    assert len(bench.states) == published
    assert not vehicle.received("SET_ATTITUDE_TARGET", since)  # so its own failsafe acts
    assert abs(vehicle.body.state[5]) < 0.2


def test_the_state_turns_to_nan(bench):
    bench.cruising().vehicle.position_error[0] = np.nan
    bench.assert_lets_go("must be finite")
    assert all(np.isfinite(state.position).all() for state in bench.states)


def test_the_link_is_cut_and_returns(bench):
    vehicle, wire = bench.cruising().vehicle, bench.wire
    wire.up = wire.down = False
    bench.run(0.6)
    assert not bench.bridge.engaged
    assert "state is stale" in bench.report.message
    assert "no heartbeat" in bench.run(4).report.message
    # PX4's failsafe holds the position. ArduCopter stays in Guided, level, and drifts.
    assert vehicle.mode == (POSITION if isinstance(vehicle, Px4) else GUIDED)
    wire.up = wire.down = True
    bench.until(lambda: bench.phase is Phase.STANDBY, within=1)
    bench.assert_stays_out(POSITION if isinstance(vehicle, Px4) else BRAKE)
    assert bench.report.level.name == "ERROR"
    vehicle.select(vehicle.pilot_mode)
    assert bench.cruising().report.level.name == "OK"


def test_a_pilot_who_took_over_while_the_link_was_cut_is_left_alone(bench):
    vehicle, wire = bench.cruising().vehicle, bench.wire
    wire.down = False
    bench.run(1.5)
    assert vehicle.mode == vehicle.hold_mode  # asked for blindly
    vehicle.select(vehicle.pilot_mode)
    bench.run(3).wire.down = True
    bench.run(0.3).assert_stays_out(vehicle.pilot_mode)


def test_only_the_link_to_the_autopilot_is_cut(make_bench):
    bench = make_bench(Px4).cruising()
    bench.wire.up = False
    bench.until(lambda: bench.phase is Phase.STANDBY, within=2.5).wire.up = True
    bench.assert_stays_out(POSITION)
    assert "a failsafe changed the mode" in bench.report.message


def test_the_link_starts_to_lag(bench):
    bench.cruising().wire.lag = 40
    bench.assert_lets_go("state is stale", within=3)
    assert "state is stale" in bench.bridge.engage()


@pytest.mark.parametrize("wire", [UdpClient, TcpServer])
def test_the_autopilot_reboots(make_bench, firmware, wire):
    bench = make_bench(firmware, wire).cruising()
    vehicle = bench.vehicle
    vehicle.boot()
    bench.wire.replug()
    vehicle.heard.clear()
    bench.run(5.5)
    assert (bench.phase, bench.report.level.name) == (Phase.STANDBY, "ERROR")
    assert "disarmed" in bench.bridge.engage()
    assert not vehicle.mode_requests()
    assert not vehicle.received("SET_ATTITUDE_TARGET", since=0.3)
    assert bench.now - bench.states[-1].time < 0.1  # the streams and the clock are back
    vehicle.armed = True
    assert bench.cruising().report.level.name == "OK"


def test_a_reboot_with_no_gap_in_the_link_is_noticed(bench):
    bench.cruising().vehicle.boot()
    bench.until(lambda: bench.phase is Phase.STANDBY, within=1.5)
    assert "restarted" in bench.report.message
    assert bench.report.level.name == "ERROR"


def test_the_serial_port_vanishes(make_bench):
    bench = make_bench(Px4, Pty).engage()
    bench.wire.close()
    assert f"no heartbeat on {bench.wire.connection}" in bench.run(4).report.message
    assert bench.vehicle.mode == POSITION


def test_a_ground_station_shares_the_link(bench):
    vehicle, station = bench.vehicle, mavlink.MAVLink(bench.wire, 255, 190)
    gimbal = mavlink.MAVLink(bench.wire, 1, 154)

    def chatter():
        station.heartbeat_send(6, 8, 0, 0, 4)
        gimbal.heartbeat_send(26, 8, 0, 0, 4)
        gimbal.attitude_quaternion_send(vehicle.milliseconds, 0, 1, 0, 0, 0, 0, 0)
        station.param_value_send(b"GUID_OPTIONS", 0, 6, 1, 0)
        vehicle.mav.command_ack_send(176, 4, 0, 0, 255, 190)
        vehicle.mav.timesync_send(1, 12345)

    chatter()
    step, vehicle.step = vehicle.step, lambda dt: (chatter(), step(dt))
    bench.cruising()
    vehicle.intervals = dict.fromkeys(vehicle.intervals, 0.25)  # it asks for its own rates
    before = len(bench.run(2.1).states)
    assert len(bench.run(1).states) - before >= 29
    assert (bench.bridge.engaged, bench.report.level.name) == (True, "OK")


def second_vehicle(bench, system, own_socket=True):
    wire = UdpClient(bench.wire.port)
    if not own_socket:  # as behind a router
        wire.write = bench.wire.write
    other = type(bench.vehicle)(wire, bench.scenario.vehicle, (3, 3, 3), system=system)
    other.intervals.update(bench.vehicle.intervals)
    bench.others.append(other)
    return other


@pytest.mark.parametrize(("system", "own_socket"), [(2, True), (2, False), (1, True)])
def test_a_second_vehicle_joins_the_link(bench, system, own_socket):
    other = second_vehicle(bench.cruising(), system, own_socket)
    assert bench.run(1.5).bridge.engaged
    assert all(abs(state.position[0] - 4) < 0.5 for state in bench.states)
    bench.bridge.disengage()
    assert ("system_id" if system == 2 else "both system 1") in bench.run(0.5).bridge.engage()
    assert not other.heard


def test_a_twin_is_not_mistaken_for_our_vehicle_when_that_falls_silent(make_bench):
    bench = make_bench(ArduCopter).cruising()
    twin = second_vehicle(bench, system=1)
    twin.select(GUIDED)
    bench.run(1.2).wire.down = False
    bench.run(5)
    assert not twin.heard


def test_system_id_picks_the_vehicle(make_bench, firmware):
    bench = make_bench(firmware, system_id=2)
    assert "System 1 is there, but system_id is 2" in bench.run(0.1).bridge.engage()
    wanted = second_vehicle(bench, system=2)
    bench.engage()
    assert wanted.mode == firmware.external_mode
    assert not bench.vehicle.heard


@pytest.mark.parametrize(("leap", "reason"), [(-100, "clock jumped back"), (0.8, "held up")])
def test_our_own_clock_leaps(bench, leap, reason):
    bench.cruising().now += leap
    bench.assert_lets_go(reason)
    assert 0 <= bench.now - bench.states[-1].time < 0.1


def test_a_veto_ends_the_take_over(make_bench):
    bench = make_bench(Px4).cruising()
    bench.bridge.veto = "two nodes publish odom"
    bench.assert_lets_go("two nodes publish odom")


def test_a_vehicle_that_runs_away_is_stopped(make_bench):
    bench = make_bench(ArduCopter).engage()
    bench.controller.velocity[:] = (-3, 0, 0)
    bench.assert_lets_go("outside the fence", within=4)
