"""A second sender shows in the messages, and only while it sends."""

import numpy as np
import pytest

from tgpi.autopilot.rivals import Rivals


def moments_with_a_rival(*controllers):
    """Each is a period and the time at which it stops. Tapes come up to a period late."""
    rng, rivals, moments = np.random.default_rng(0), Rivals(), []
    tapes = [
        (due + period * rng.random(), period)
        for period, end in controllers
        for due in np.arange(0, end, period)
    ]
    for start, length in sorted(tapes):
        rivals.heard_tape(start, length, now=start)
        if rivals.sending(start):
            moments.append(start)
    return moments


@pytest.mark.parametrize("period", [0.02, 0.05, 0.4, 1.0])
def test_one_uneven_controller_is_no_rival(period):
    assert not moments_with_a_rival((period, 100))


@pytest.mark.parametrize(("ours", "other"), [(0.4, 0.4), (0.02, 0.02), (0.05, 0.4), (0.4, 0.05)])
def test_a_second_controller_is_a_rival_until_it_stops(ours, other):
    moments = moments_with_a_rival((ours, 30), (other, 10))
    assert moments[0] < 1.3
    assert np.diff(moments).max() < 0.8
    assert 10 < moments[-1] < 12.5


def test_odometry_that_is_not_ours():
    rivals = Rivals()
    rivals.sent_odometry(np.array([1.0, 2.0, 3.0]))
    rivals.heard_odometry((1.0, 2.0, 3.0), now=5.0)
    assert not rivals.sending(5.0)
    rivals.heard_odometry((1.0, 2.0, 3.1), now=5.0)
    assert [rivals.sending(now) for now in (6.0, 8.0, 1.0)] == [["odom"], [], []]
