"""The emulators fly as ArduCopter was measured to."""

import numpy as np
import pytest
from transforms3d.euler import euler2mat

from tgpi.vehicles.attitude import setpoint_for


def lean(bench):
    """The acceleration to the east that the vehicle's tilt gives, m/s^2."""
    roll, pitch, yaw = bench.vehicle.body.state[6:9]
    up = euler2mat(yaw, roll, pitch, "rzxy")[:, 2]
    return 9.80665 * up[0] / up[2]


@pytest.mark.parametrize(("size", "lag"), [(0.4, 0.2), (4.0, 0.48)])
def test_the_lag_of_a_reversal(bench, size, lag):
    def ask(east):
        bench.controller = lambda *_: setpoint_for((east, 0, 0), 2.0, bench.scenario.vehicle)

    bench.engage()
    ask(-size)
    bench.run(1.0)
    ask(size)
    shortfall = [size - lean(bench.run(0.02)) for _ in range(75)]
    assert 0.02 * np.sum(shortfall) / (2 * size) == pytest.approx(lag, abs=0.025)


@pytest.mark.parametrize(("speed", "least", "most"), [(1.0, 1.6, 2.0), (2.5, 4.0, 4.4)])
def test_the_braking_distance(make_bench, firmware, speed, least, most):
    bench = make_bench(firmware, position=(-3, -5, 5)).engage()
    bench.controller.velocity[:] = (speed * 2.3 / 2, 0, 0)  # it has no integral against the drag
    state = bench.run(3.5).vehicle.body.state
    assert state[3] == pytest.approx(speed, rel=0.03)
    start = state[0]
    bench.bridge.disengage()
    assert least < max(bench.run(0.2).vehicle.body.state[0] for _ in range(40)) - start < most
