"""The lean shows the push, whatever the vehicle is doing."""

import numpy as np
import pytest

from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.vehicles.attitude import rotation_of
from tgpi.vehicles.lean import LeanMeter
from tgpi.vehicles.quadrotor import Quadrotor

LEVEL = (0, 0, 0, 1)


@pytest.mark.parametrize("swing", [0.0, 3.0])
def test_it_finds_the_push_in_a_hover_and_in_manoeuvres(swing):
    push, meter = np.array([1.5, -0.7, 0.0]), LeanMeter()
    settings, truth = VehicleSettings(model="quadrotor"), SimulatorSettings(wind=tuple(push))
    vehicle = Quadrotor(settings, (0, 0, 9), 0.0, np.random.default_rng(0), 2.0, truth)
    for time in np.arange(0, 4, 1 / 30):
        vehicle.apply(swing * np.sin(time * np.array([2, 3, 2])) - push, 1 / 30)
        meter.add(time, vehicle.state[3:6], rotation_of(*vehicle.state[6:9]).as_quat())
    assert meter.push == pytest.approx(push, abs=0.02)


@pytest.mark.parametrize(
    "sample",
    [
        (9.0, (0, 0, 0), LEVEL),
        (0.5, (0, 0, 0), LEVEL),
        (2.0, (np.nan, 0, 0), LEVEL),
        (2.0, (0, 0, 0), (1, 0, 0, 0)),
        (2.0, (0, 0, 0), (0, 0, 0, 0)),
    ],
)
def test_it_starts_over_after_a_gap_or_a_bad_sample(sample):
    meter = LeanMeter()
    assert meter.push is None
    for time in np.arange(0, 2, 0.1):
        meter.add(time, (0.4 * time, 0, 0), LEVEL)
    assert meter.push == pytest.approx([0.4, 0, 0])
    meter.add(*sample)
    assert meter.push is None
