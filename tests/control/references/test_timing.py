import numpy as np
import pytest

from tgpi.control.references.timing import (
    Easing,
    along_path,
    fast_track,
    reach_of_level,
    stopping_at,
)
from tgpi.control.references.track import SpeedLimits, spaced

LIMITS = SpeedLimits(20.0, 5.5, 0.4, 0.45, 0.1, level=10.5)
LEVEL = np.array([[0, 0, 2], [100, 0, 2.0]])


def braking_to_a_stop(speed):
    """The speeds and the decelerations on the way to a stop 40 m ahead."""
    limits = along_path(LIMITS, LEVEL, 40.0)
    points, arc = spaced(LEVEL, limits)
    whole = fast_track(points, arc, limits, np.full(len(arc), 5.0))
    track = stopping_at(whole, limits, 40.0, Easing(3.5, 10.0, 0.0, speed))
    assert track.arc[-1] == 40 and track.points[-1] == pytest.approx([40, 0, 2])
    assert (track.speed[:-1] ** 2 <= 2 * 10.5 * (40 - track.arc[:-1])).all()
    return track.speed[1:], -np.diff(track.speed**2) / (2 * np.diff(track.arc))


def test_braking_is_gentle_until_the_stop_leaves_no_choice():
    speeds, braking = braking_to_a_stop(0.0)
    assert braking[speeds > 11] == pytest.approx(3.5) and braking.max() == pytest.approx(10.5)


def test_a_vehicle_that_is_too_fast_still_brakes_gently_at_first():
    speeds, braking = braking_to_a_stop(20.0)
    assert speeds[0] > 19.5 and braking[:10] == pytest.approx(3.5)


def test_a_slope_within_the_stopping_distance_lowers_the_acceleration():
    path = np.array([[0, 0, 2], [30, 0, 2], [31, 0, 12.0]])
    assert along_path(LIMITS, path, reach_of_level(LIMITS, 5.0)).acceleration == 10.5
    assert along_path(LIMITS, path, reach_of_level(LIMITS, 18.0)).acceleration == 5.5
    assert along_path(LIMITS, path, 25.0).acceleration == 10.5
