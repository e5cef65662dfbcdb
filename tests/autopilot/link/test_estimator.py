"""The accuracy that the autopilot reports, and its GPS glitches."""

import math

import pytest

from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4


def error(bench):
    return bench.run(0.8).states[-1].position_error


def test_the_accuracy_of_the_gps_goes_with_the_state(bench):
    bench.vehicle.gps_accuracy = (1.4, 2.5)
    assert error(bench) == (1.4, 2.5)
    assert bench.report.values["position_error"] == "[1.4, 2.5]"
    bench.vehicle.gps_fix, bench.vehicle.gps_accuracy = 1, (4294967.0, 0.0)
    assert error(bench) == (1.4, 2.5)


@pytest.mark.parametrize(
    ("own", "expected"), [((0.9, 0.1), (0.9, 0.5)), ((math.nan, math.inf), (0.3, 0.5))]
)
def test_px4s_own_accuracy_counts_where_it_is_worse(make_bench, own, expected):
    bench = make_bench(Px4)
    bench.vehicle.filter_accuracy, bench.vehicle.gps_accuracy = own, (0.3, 0.5)
    assert error(bench) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("firmware", "parameters", "expected"),
    [(Px4, {"EKF2_GPS_CTRL": 0}, (0.01, 0.01)), (ArduCopter, {"EK3_SRC1_POSXY": 6}, None)],
)
def test_a_gps_that_is_not_used_does_not_count(make_bench, firmware, parameters, expected):
    bench = make_bench(firmware)
    bench.vehicle.parameters |= parameters
    bench.vehicle.gps_accuracy, bench.vehicle.gps_glitch = (30.0, 50.0), True
    assert error(bench) == pytest.approx(expected)
    assert bench.engage().report.level.name == "OK"


def test_a_glitch_is_reported_at_once_and_ends_the_take_over_if_it_lasts(bench):
    bench.cruising().vehicle.gps_glitch = True
    assert "reports a GPS glitch" in bench.run(0.24).report.message
    assert (bench.bridge.engaged, bench.report.level.name) == (True, "WARN")
    bench.assert_lets_go("cannot be trusted in a GPS glitch", within=1.5)
    assert "GPS glitch" in bench.bridge.engage()
    bench.vehicle.gps_glitch = False
    assert bench.engage().report.level.name == "OK"


def test_one_rejected_position_is_reported_and_flown_through(make_bench):
    bench = make_bench(ArduCopter).cruising()
    bench.vehicle.position_innovation = 3.0
    assert "reports a GPS glitch" in bench.run(0.24).report.message
    bench.vehicle.position_innovation = 0.2
    assert (bench.run(1.5).bridge.engaged, bench.report.level.name) == (True, "OK")
