"""The built-in flight among movers, and its picture."""

import numpy as np
import pytest

import tgpi
from tgpi.plots.passes import Passes


def test_traffic_arrives_and_its_picture_shows_each_pass_as_it_was():
    scenario = tgpi.load_scenario("traffic")
    flight = tgpi.simulate(scenario, tree := tgpi.plan(scenario))
    assert flight.success

    start, velocity = np.array([9, -3.2, 0.9]), np.array([0, 1.2, 0])  # of the first person
    walk = start + np.outer(flight.times, velocity)
    nearest = np.linalg.norm(flight.positions - walk, axis=1).argmin()
    (met,) = (each for each in Passes.of(scenario, flight).closest if each.centre[0] == 9)
    assert met.time == pytest.approx(flight.times[nearest], abs=0.2)
    assert met.centre == pytest.approx(start + met.time * velocity)
    assert met.prediction[-1, :2] == pytest.approx((met.centre + 3 * velocity)[:2], abs=1.5)

    above = tgpi.plot(scenario, tree, flight).axes[0]
    lines = {line.get_label(): line.get_xydata() for line in above.lines}
    assert lines["true tracks of movers"][: len(walk)] == pytest.approx(walk[:, :2])
    assert f"{met.time:.1f} s" in {text.get_text() for text in above.texts}
