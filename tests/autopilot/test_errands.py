"""Take-off and landing by the autopilot's own modes. Arming is explicit, and the pilot wins."""

import numpy as np
import pytest

from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import HOLD, LAND, TAKEOFF, Px4
from tgpi.autopilot.takeover import Phase

ARM, TOP = 400, 4.0


@pytest.fixture
def make_parked(make_bench):
    def make(firmware, **settings):
        bench = make_bench(firmware, position=(0, 0, 0), **{"allow_arming": True} | settings)
        bench.controller.velocity *= 0
        bench.bridge.errands.top = np.array([4, 10, TOP])
        return bench.run(2.6)

    return make


@pytest.fixture
def parked(make_parked, firmware):
    return make_parked(firmware)


def height(bench):
    return bench.vehicle.body.state[2]


def climbing(bench):
    assert bench.bridge.take_off() is None
    return bench.until(lambda: height(bench) > 0.6, within=7)


def landing(bench):
    bench.controller.velocity *= 0
    assert bench.engage().bridge.land() is None
    return bench.until(lambda: bench.phase is Phase.LANDING, within=0.5)


def assert_stands_by(bench, words, within=1.0):
    """It sends nothing that moves the vehicle from now on."""
    bench.until(lambda: bench.phase is Phase.STANDBY, within).run(0.04)
    vehicle, since = bench.vehicle, bench.vehicle.uptime
    assert words in bench.report.message
    bench.run(1.1)
    assert not vehicle.mode_requests(since)
    assert not vehicle.received("SET_ATTITUDE_TARGET", since)


def test_it_takes_off_takes_over_lands_and_waits_for_the_next_call(parked):
    vehicle, bridge = parked.vehicle, parked.bridge
    assert "ready to take off" in parked.report.message
    assert not vehicle.mode_requests()
    climbing(parked)
    assert bridge.take_off() is None  # a second call changes nothing
    vehicle.reset_estimate(heading=0.3)  # as both do, clear of the ground
    parked.until(lambda: parked.phase is Phase.ENGAGING, within=9)
    assert not vehicle.received("SET_ATTITUDE_TARGET")
    parked.until(lambda: bridge.engaged, within=2)
    assert height(parked) == pytest.approx(TOP, abs=0.2)
    assert "in the air already" in bridge.take_off()

    assert bridge.land() is None
    parked.until(lambda: not vehicle.armed, within=14).run(0.3)
    assert (parked.phase, parked.report.level.name) == (Phase.STANDBY, "OK")
    assert abs(vehicle.touch_downs[0][5]) < 0.75
    assert [(m.param1, m.param2) for m in vehicle.commands(ARM)] == [(1, 0)]
    climbing(parked)


def test_by_default_it_never_arms_but_takes_off_a_vehicle_that_the_pilot_has_armed(
    make_parked, firmware
):
    bench = make_parked(firmware, allow_arming=False)
    assert "allow_arming" in bench.bridge.take_off()
    assert not bench.run(0.3).vehicle.mode_requests()
    bench.vehicle.armed, bench.vehicle.has_flown = True, False
    assert not climbing(bench.run(0.2)).vehicle.commands(ARM)


REFUSALS = {
    "way up clear": lambda bench: setattr(bench.bridge.errands, "top", None),
    "climb first": lambda bench: bench.bridge.errands.top.put(2, 1.5),
    "climb by under": lambda bench: bench.bridge.errands.top.put(2, 0.2),
    "in a failsafe": lambda bench: setattr(bench.vehicle, "failsafe", True),
    "does not trust": lambda bench: setattr(bench.vehicle, "position_valid", False),
    "two nodes": lambda bench: setattr(bench.bridge, "veto", "two nodes publish odom"),
    "COM_TAKEOFF_ACT": lambda bench: bench.vehicle.parameters.update(COM_TAKEOFF_ACT=1),
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_a_take_off_is_refused_with_the_reason(make_parked, reason):
    REFUSALS[reason](bench := make_parked(Px4))
    assert reason in bench.run(2.1 if "ACT" in reason else 1.1).bridge.take_off()
    assert not bench.run(0.2).vehicle.mode_requests()


def test_a_refusal_to_arm_is_quoted_and_leaves_nothing_that_would_take_off_later(parked):
    vehicle, vehicle.arming_problem = parked.vehicle, "Compass not healthy"
    assert parked.bridge.take_off() is None
    assert_stands_by(parked, "refused to arm: Arm: Compass not healthy", within=2)
    assert len(vehicle.commands(ARM)) == 1
    vehicle.armed = True
    assert parked.run(1.5).vehicle.landed


def test_it_takes_off_and_lands_over_a_link_that_loses_a_fifth(make_parked):
    parked = make_parked(ArduCopter)
    parked.wire.loss = 0.2
    climbing(parked).until(lambda: parked.bridge.engaged, within=12)
    assert parked.bridge.land() is None
    parked.until(lambda: parked.phase is Phase.LANDING, within=3)


def test_indoors_px4_climbs_by_its_own_parameter(make_bench):
    bench = make_bench(Px4, position=(0, 0, 0), allow_arming=True)
    bench.vehicle.origin, bench.bridge.errands.top = None, np.array([4, 10, 2.1])
    bench.controller.velocity *= 0
    assert "MIS_TAKEOFF_ALT: set that to 2.1" in bench.run(3.1).bridge.take_off()
    bench.bridge.errands.top[2] = TOP
    climbing(bench).until(lambda: bench.bridge.engaged, within=8)
    assert height(bench) == pytest.approx(2.5, abs=0.2)


def test_a_pilot_who_disarms_is_not_armed_again(parked):
    assert parked.bridge.take_off() is None
    parked.until(lambda: parked.vehicle.armed, within=1).run(0.3).vehicle.disarm()
    assert_stands_by(parked, "disarmed")
    assert len(parked.vehicle.commands(ARM)) == 1


@pytest.mark.parametrize(
    ("kind", "above"), [(Px4, 0.0), (ArduCopter, 0.0), (Px4, 0.6), (ArduCopter, TOP - 0.1)]
)
def test_the_pilot_wins_during_a_take_off(make_parked, kind, above):
    vehicle = (parked := make_parked(kind)).vehicle
    assert parked.bridge.take_off() is None
    parked.until(lambda: vehicle.armed and height(parked) >= above, within=8)
    vehicle.select(vehicle.pilot_mode)
    assert_stands_by(parked, "the pilot", within=0.3)
    assert vehicle.mode == vehicle.pilot_mode


def test_hold_below_the_top_is_the_pilot_and_not_the_end_of_the_take_off(make_parked):
    bench = make_parked(Px4)
    climbing(bench).until(lambda: height(bench) > 2.2, within=3).vehicle.select(HOLD)
    assert_stands_by(bench, "changed the mode to Hold", within=0.3)


def test_a_climb_stops_when_the_way_up_is_no_longer_clear(parked):
    climbing(parked).bridge.errands.top = None
    assert_stands_by(parked, "way up clear")
    assert (parked.vehicle.mode, height(parked) < 2) == (parked.vehicle.hold_mode, True)
    assert not parked.vehicle.received("SET_ATTITUDE_TARGET")


def test_a_climb_beyond_the_checked_column_is_stopped(make_parked):
    bench = climbing(make_parked(ArduCopter))
    bench.vehicle.climbing_to = 20.0  # as with a home that a ground station has fixed higher up
    assert_stands_by(bench, "climbed beyond", within=4)


def test_after_a_link_that_was_lost_in_the_climb_it_does_not_take_over(parked):
    climbing(parked).wire.up = parked.wire.down = False
    parked.run(4).wire.up = parked.wire.down = True
    assert_stands_by(parked.run(2), "stale")
    assert parked.vehicle.mode not in (TAKEOFF, parked.vehicle.external_mode)
    assert not parked.vehicle.received("SET_ATTITUDE_TARGET")


def test_it_lands_only_a_vehicle_that_it_flies_and_flies_on_if_that_is_refused(bench):
    assert "not flying the vehicle" in bench.ready().bridge.land()
    bench.vehicle.refused_modes = {bench.vehicle.land_mode}
    assert bench.engage().bridge.land() is None
    assert "refused to land" in bench.run(0.7).bridge.errands.landing_failure
    assert bench.bridge.engaged


def test_the_pilot_wins_during_a_landing_and_keeps_a_landing_of_their_own(bench):
    vehicle = landing(bench).vehicle
    vehicle.select(vehicle.pilot_mode)
    bench.run(0.3).vehicle.select(vehicle.land_mode)
    bench.run(1.1).bridge.disengage()
    assert_stands_by(bench, "the pilot")
    assert vehicle.mode == vehicle.land_mode


def test_a_landing_is_broken_off_on_request(bench):
    landing(bench).run(1).bridge.disengage()
    bench.until(lambda: bench.phase is Phase.STANDBY, within=1).run(1)
    bench.assert_stays_out(bench.vehicle.hold_mode, seconds=1)


@pytest.mark.parametrize("event", ["failsafe", "link was lost"])
def test_a_landing_that_may_no_longer_be_ours_is_left_alone(make_bench, event):
    bench = landing(make_bench(Px4))
    if event == "failsafe":
        bench.vehicle.failsafe = True
    else:
        bench.wire.up = bench.wire.down = False
        bench.run(1.8).wire.up = bench.wire.down = True
    bench.run(0.3).bridge.disengage()
    assert_stands_by(bench, event)
    assert bench.vehicle.mode == LAND


def test_a_landing_goes_on_when_the_controller_or_the_bridge_stops(bench):
    landing(bench).controller = None
    assert bench.run(1.5).phase is Phase.LANDING
    assert bench.bridge.close(timeout=0)
    bench.vehicle.step(0.02)
    assert bench.vehicle.mode == bench.vehicle.land_mode
