import numpy as np
import pytest

import tgpi
from tests.control.loop import Loop
from tests.worlds import alley
from tgpi import Status

LIMITED = {"controller.hold_risk": 0.1}


def test_it_holds_before_a_gap_that_is_too_risky_and_says_why():
    log = Loop(alley(0.03, LIMITED)).fly(6)
    assert set(log.statuses) == {Status.BRAKING} and "hold_risk" in log.commands[-1].reason
    assert 0.1 < log.commands[-1].risk <= 1
    assert log.positions[-1] == pytest.approx([4, 20, 6], abs=0.1)


def test_a_higher_limit_lets_it_fly_at_that_risk():
    last = Loop(alley(0.033)).fly(2).commands[-1]
    assert last.status is Status.RISKY and last.risk > 0.1


def test_it_flies_on_when_the_risk_falls():
    loop = Loop(alley(0.3, LIMITED))
    state = [4, 20, 6, 0, 0, 0]
    assert loop.controller.command(state, 0, position_error=0.4).status is Status.BRAKING
    loop.time = 0.4
    assert loop.fly(25).statuses[-1] is Status.ARRIVED


def test_it_does_not_stop_between_the_walls_where_holding_is_no_safer():
    scenario = alley(0.033, LIMITED | {"start": [15, 20, 6]})
    command = Loop(scenario).controller.command([15, 20, 6, 2, 0, 0], 0)
    assert command.status is Status.RISKY and command.risk > 0.1
    assert np.abs(command.controls[:, 0]).max() < 0.3


def test_the_default_is_never_below_max_risk():
    for most, holds_at in ((0.01, 0.1), (0.4, 0.4)):
        scenario = tgpi.load_scenario("quadrotor_urban", {"controller.max_risk": most})
        assert scenario.controller.hold_risk == holds_at
