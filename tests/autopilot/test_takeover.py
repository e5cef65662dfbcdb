"""Take-over is explicit, and is refused with the reason."""

import math

import pytest

from tests.autopilot.firmware.arducopter import GUIDED, ArduCopter
from tests.autopilot.firmware.px4 import HOLD, OFFBOARD, POSITION, RETURN, Px4
from tgpi.autopilot.takeover import Phase
from tgpi.vehicles.attitude import Setpoint


def test_before_engage_it_only_asks_for_data(bench):
    bench.ready().run(1)
    kinds = {message.get_type() for _, message in bench.vehicle.heard}
    assert kinds == {"HEARTBEAT", "TIMESYNC", "PARAM_REQUEST_READ", "COMMAND_LONG"}
    assert {m.command for m in bench.vehicle.received("COMMAND_LONG")} == {511, 512}
    assert bench.report.level.name == "OK"


def test_a_take_over_streams_at_50_hz_never_arms_and_ends_in_a_hold(bench):
    vehicle = bench.cruising().vehicle
    assert vehicle.mode == vehicle.external_mode
    assert bench.bridge.engage() is None  # a second call changes nothing
    since = vehicle.uptime - 0.01
    bench.run(1)
    assert len(vehicle.received("SET_ATTITUDE_TARGET", since)) == 50
    bench.bridge.disengage()
    bench.until(lambda: bench.phase is Phase.STANDBY, within=0.5).assert_stays_out(
        vehicle.hold_mode
    )
    assert {m.command for m in vehicle.received("COMMAND_LONG")} == {176, 511, 512}
    assert bench.report.level.name == "WARN"
    assert bench.cruising().report.level.name == "OK"


def test_setpoints_from_before_the_take_over_are_not_flown(bench):
    bench.engage()
    wound_up = Setpoint(0.5, 0.0, 0.0, 18.0)
    for _ in range(15):
        bench.now += 0.02
        bench.bridge.step(bench.now, wound_up, issued=bench.now - 0.35)
        bench.vehicle.step(0.02)
    assert bench.bridge.engaged
    assert bench.vehicle.speed < 0.1


REFUSALS = {
    "disarmed": lambda bench: setattr(bench.vehicle, "armed", False),
    "on the ground": lambda bench: setattr(bench.vehicle, "landed", True),
    "in a failsafe": lambda bench: setattr(bench.vehicle, "failsafe", True),
    "setpoints are stale": lambda bench: setattr(bench, "controller", None),
    "state is stale": lambda bench: setattr(bench.wire, "down", False),
    "has just jumped": lambda bench: bench.vehicle.reset_estimate(position=(1, 0, 0)),
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_engage_refuses_with_the_reason(bench, reason):
    REFUSALS[reason](bench.ready())
    assert reason in bench.run(1.1).bridge.engage()
    bench.run(0.2)
    assert not bench.vehicle.mode_requests()
    assert not bench.vehicle.received("SET_ATTITUDE_TARGET")


@pytest.mark.parametrize(
    ("position", "reason"),
    [
        ((0, 0, 1), "2 to 9 m: climb first (it is at [4, 10, 1])"),
        ((0, 0, 12), "descend first"),
        ((-6, 0, 5), "outside world.bounds"),
        ((6, 0, 5), "inside an obstacle: correct map_offset"),
    ],
)
def test_engage_refuses_where_the_map_allows_no_vehicle(make_bench, position, reason):
    assert reason in make_bench(Px4, position=position).run(3).bridge.engage()


@pytest.mark.parametrize(
    ("firmware", "name", "value", "reason"),
    [
        (ArduCopter, "GUID_OPTIONS", 0, "climb rate: set GUID_OPTIONS to 8"),
        (ArduCopter, "GUID_OPTIONS", 5, "climb rate: set GUID_OPTIONS to 13"),
        (ArduCopter, "GUID_OPTIONS", None, "has not sent GUID_OPTIONS"),
        (Px4, "MAV_FWDEXTSP", 0, "set MAV_FWDEXTSP to 1"),
    ],
)
def test_engage_refuses_until_the_parameter_is_changed(make_bench, firmware, name, value, reason):
    bench = make_bench(firmware)
    good, bench.vehicle.parameters[name] = bench.vehicle.parameters[name], value
    assert reason in bench.run(3).bridge.engage()
    bench.vehicle.parameters[name] = good
    assert bench.engage().vehicle.mode == firmware.external_mode


def test_thrust_that_turns_into_a_climb_rate_in_flight_ends_the_take_over(make_bench):
    bench = make_bench(ArduCopter).cruising()
    bench.vehicle.parameters["GUID_OPTIONS"] = 0
    bench.until(lambda: bench.phase is Phase.STANDBY, within=2.5)
    assert bench.vehicle.mode == ArduCopter.hold_mode
    assert "climb rate" in bench.report.message


@pytest.mark.parametrize(
    ("firmware", "name", "value"),
    [(ArduCopter, "GUID_TIMEOUT", 3.0), (Px4, "COM_OF_LOSS_T", 5.0), (Px4, "COM_OBL_RC_ACT", 7)],
)
def test_a_harmful_failsafe_parameter_is_pointed_out(make_bench, firmware, name, value):
    bench = make_bench(firmware)
    bench.vehicle.parameters[name] = value
    assert name in bench.engage().report.message
    assert bench.report.level.name == "WARN"


def test_a_refused_mode_is_reported(bench):
    bench.vehicle.refused_modes.add(bench.vehicle.external_mode)
    assert bench.ready().bridge.engage() is None
    bench.until(lambda: bench.phase is Phase.STANDBY, within=3)
    bench.assert_stays_out(bench.vehicle.pilot_mode, seconds=0.5)
    assert "refused" in bench.report.message


def test_a_mode_request_that_is_never_heard_times_out(bench):
    bench.ready().wire.up = False
    assert bench.bridge.engage() is None
    bench.until(lambda: bench.phase is Phase.STANDBY, within=5)
    assert "did not enter" in bench.report.message


def test_the_pilot_outranks_a_take_over_that_has_begun(make_bench):
    bench = make_bench(Px4).ready()
    bench.bridge.engage()
    bench.run(0.5).vehicle.select(RETURN)
    bench.run(0.2).assert_stays_out(RETURN)
    assert not bench.vehicle.mode_requests()


def test_a_take_over_that_is_called_off_as_the_mode_changes_ends_in_a_hold(bench):
    bench.ready().bridge.engage()
    bench.wire.lag = 5
    bench.until(lambda: bench.vehicle.mode == bench.vehicle.external_mode, within=2)
    assert bench.phase is Phase.ENGAGING
    bench.bridge.disengage()
    bench.until(lambda: bench.phase is Phase.STANDBY, within=1.5)
    bench.assert_stays_out(bench.vehicle.hold_mode)


def test_arducopter_is_taken_over_after_a_take_off_in_guided(make_bench):
    bench = make_bench(ArduCopter)
    bench.vehicle.select(GUIDED)
    assert not bench.cruising().vehicle.mode_requests()


def test_px4_is_not_taken_from_another_program(make_bench):
    bench = make_bench(Px4).ready()
    bench.vehicle.mode = OFFBOARD
    bench.vehicle.send("heartbeat")
    bench.vehicle.mode = POSITION
    bench.bridge.step(bench.now, Setpoint(0, 0, 0, 9.8), bench.now)
    assert "another program" in bench.bridge.engage()


def test_px4_falls_back_on_position_mode_if_hold_is_refused(make_bench):
    bench = make_bench(Px4).cruising()
    bench.vehicle.refused_modes.add(HOLD)
    bench.bridge.disengage()
    bench.until(lambda: bench.phase is Phase.STANDBY, within=0.6).assert_stays_out(POSITION)
    assert not bench.vehicle.failsafe


@pytest.mark.parametrize(
    ("setpoint", "reason"),
    [
        (Setpoint(math.nan, 0, 0, 9.8), "not finite"),
        (Setpoint(0, 0, 0, math.inf), "not finite"),
        (Setpoint(0.5, 0.5, 0, 9.8), "vehicle.max_tilt"),
        (Setpoint(0, 0, 0, 0.5), "thrust over mass"),
        (Setpoint(0, 0, 0, 40.0), "thrust over mass"),
    ],
)
def test_a_wild_setpoint_is_never_sent(make_bench, setpoint, reason):
    bench = make_bench(ArduCopter).engage()
    bench.controller, since = lambda state, now: setpoint, bench.vehicle.uptime
    bench.assert_lets_go(reason)
    sent = bench.vehicle.received("SET_ATTITUDE_TARGET", since)
    assert sent
    for message in sent:
        assert message.thrust == pytest.approx(ArduCopter.hover, rel=0.03)
        assert message.q[1:3] == pytest.approx([0, 0], abs=1e-6)
