"""A wind within the vehicle's limits is flown. One beyond them is refused, or handed back."""

import math

import numpy as np
import pytest

import tgpi
from tests.autopilot.bench import YARD
from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.flight import at_most
from tgpi.autopilot.takeover import Phase
from tgpi.vehicles.attitude import setpoint_for

FIELD = {"world.bounds": [-90, -90, 90, 90], "world.obstacles": []}


class Stubborn:
    """Flies at a velocity, with all of its control limit if need be, and never gives up."""

    def __init__(self, bench, velocity=(0, 0, 0)):
        self.velocity, self._vehicle = np.array(velocity, float), bench.scenario.vehicle
        self._trim = -bench.vehicle.body.drag * bench.vehicle.body.wind

    def __call__(self, state, now):
        error, limit = self.velocity - state.velocity, self._vehicle.max_control
        self._trim = at_most(self._trim + 0.02 * error, limit)
        return setpoint_for(at_most(self._trim + 2 * error, limit), 2.0, self._vehicle)


@pytest.fixture
def in_wind(make_bench):
    def make(wind, firmware=ArduCopter, keys=None, **settings):
        scenario = tgpi.load_scenario(YARD, FIELD | (keys or {}))
        bench = make_bench(firmware, scenario=scenario, **settings)
        bench.vehicle.body.wind[:2] = wind
        bench.controller = Stubborn(bench)
        return bench.run(6 if any(wind) else 0)

    return make


@pytest.mark.parametrize(
    ("wind", "keys", "advice"),
    [
        ((0, 7), {"vehicle.max_control": 2}, "raise vehicle.max_control (it"),
        ((-5, 5), {"vehicle.max_tilt": 0.2}, "raise vehicle.max_tilt (it"),
        ((14, 0), {"vehicle.max_tilt": 0.35}, "raise vehicle.max_control and vehicle.max_tilt"),
    ],
)
def test_engage_is_refused_in_too_much_wind_and_says_which_key_to_raise(
    in_wind, wind, keys, advice
):
    bench = in_wind(wind, keys=keys)
    assert advice in bench.bridge.engage()
    assert bench.report.values["push"] == pytest.approx(0.3 * math.hypot(*wind), abs=0.15)
    assert not bench.vehicle.mode_requests()
    bench.vehicle.body.wind[:] = 0
    assert bench.engage().report.level.name == "OK"


@pytest.mark.parametrize("rise", [0.02, 8.0])
@pytest.mark.parametrize(
    ("wind", "velocity"), [(14.5, (0, 0, 0)), (18, (0, 1, 0)), (16, (-1, 0, 0)), (16, (1, 0, 0))]
)
def test_a_vehicle_that_is_carried_off_is_handed_back(in_wind, wind, velocity, rise):
    bench = in_wind((0, 0)).engage()
    bench.controller.velocity[:] = velocity
    body, began, east = bench.run(1.5).vehicle.body, bench.now, []

    def handed_back():
        body.wind[0] = wind * min((bench.now - began) / rise, 1)
        if body.drag * body.wind[0] > bench.scenario.vehicle.max_control:
            east.append(body.state[0])
        return bench.vehicle.mode == ArduCopter.hold_mode

    bench.until(handed_back, within=15)
    assert not east or east[-1] - min(east) < 3
    assert "the wind is carrying the vehicle off" in bench.report.message
    assert "vehicle.max_control" in bench.report.message
    assert bench.report.level.name == "ERROR"


def test_ground_that_is_lost_while_the_wind_builds_up_counts(in_wind):
    bench = in_wind((0, 0)).engage()
    body, began = bench.vehicle.body, bench.now

    def handed_back():
        body.wind[0] = 16 * min((bench.now - began) / 3, 1)
        return bench.vehicle.mode == ArduCopter.hold_mode

    bench.until(handed_back, within=10)
    assert body.state[0] < 3


@pytest.mark.parametrize(
    ("wind", "keys", "speed"),
    [
        ((8, 0), {"simulator.gusts": 0.3}, 1.0),
        ((8, 0), {}, 3.0),
        ((0, 0), {"simulator.gusts": 1.0}, 3.0),
        ((5, 0), {"vehicle.max_control": 2}, 1.0),
    ],
)
def test_gusts_and_hard_turns_in_a_wind_that_it_can_hold_are_flown(in_wind, wind, keys, speed):
    bench = in_wind(wind, keys=keys, hover_thrust=ArduCopter.hover).engage()
    for way in ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (1, 0, 0), (0, 0, 0)):
        bench.controller.velocity = speed * np.array(way)
        assert bench.run(3).bridge.engaged, bench.report


def test_the_lean_is_kept_until_the_first_tape_and_until_the_hold(in_wind, firmware):
    bench = in_wind((-3, 4), firmware, map_yaw=1.0).ready()
    body, setpoint = bench.vehicle.body, setpoint_for((0, 0, 0), 0.0, bench.scenario.vehicle)
    start, lean = body.state[:2].copy(), body.up.copy()
    assert bench.bridge.engage() is None
    while bench.phase is not Phase.STANDBY:
        bench.now += 0.02
        bench.vehicle.step(0.02)
        bench.bridge.step(bench.now, setpoint, issued=0.0)
        if bench.bridge.engaged and bench.now > bench.bridge.takeover.since + 1:
            bench.bridge.disengage()
        assert body.up == pytest.approx(lean, abs=0.02)
    assert math.dist(body.state[:2], start) < 0.15
    assert bench.report.message.startswith("Let go: disengaged on request")


def test_a_jump_of_the_velocity_is_not_leant_against(in_wind):
    bench = in_wind((4, 0)).engage()
    lean, bench.wire.lag = bench.vehicle.body.up.copy(), 15
    bench.vehicle.refused_modes.add(ArduCopter.hold_mode)
    bench.vehicle.reset_estimate(velocity=(0, 3, 0))
    bench.until(lambda: bench.phase is Phase.RELEASING, within=0.5).run(0.7)
    assert bench.vehicle.body.up == pytest.approx(lean, abs=0.02)
