"""A heading in the setpoints turns the vehicle, and neither its path nor the bridge's checks."""

import math

import numpy as np
import pytest

from tests.autopilot.firmware.arducopter import ArduCopter
from tests.autopilot.firmware.px4 import Px4
from tgpi.vehicles.attitude import angles_of, setpoint_for


@pytest.mark.parametrize("firmware", [Px4, ArduCopter])
def test_it_turns_half_round_while_it_speeds_up_and_brakes_on_a_line(make_bench, firmware):
    bench = make_bench(firmware, map_yaw=0.5).engage()
    first, began, wanted = len(bench.states), bench.now, -0.7

    def turning(state, now):
        yaw = angles_of(state.attitude.as_quat())[2]
        lead = np.clip(math.remainder(wanted - yaw, math.tau), -0.7, 0.7)
        velocity = np.array([2.0 * (now < began + 1.5), 0, 0])
        return setpoint_for(2 * (velocity - state.velocity), yaw + lead, bench.scenario.vehicle)

    bench.controller = turning
    bench.run(5)
    assert bench.bridge.engaged, bench.report
    assert bench.vehicle.body.state[8] + 0.5 == pytest.approx(wanted + math.tau, abs=0.1)
    along, across, _ = np.ptp([state.position for state in bench.states[first:]], axis=0)
    assert along > 2 and across < 0.3
