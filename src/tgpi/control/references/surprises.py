"""The hazard of movers that have no track yet.

One that appears too near to be dodged is a collision. So the hazard is the rate at which they
appear in a cubic metre, times the volume round the vehicle in which that is too near.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.control.references.encounters import Threats
from tgpi.control.references.tracker import Tracker
from tgpi.jit import inlined, kernel, leaf
from tgpi.sensing.movers.traffic import STEP
from tgpi.world.vectors import distance, row

SIDESTEP = 0.3
"""How far aside a dodge must get, m."""
SCATTER = 1.0, 0.05
"""The standard deviation of where a mover appears round an entrance: level, and vertical, m."""
WALKING = 1.0
"""The speed of one that appears, m/s."""
STRIDE = 3
"""A flight is looked at in one of so many steps."""


def dodging_time(tracker: Tracker) -> float:
    """From a threat's first sign until the vehicle is out of its way, s."""
    acceleration = tracker.limits.acceleration
    return tracker.time_step + tracker.lag + math.sqrt(2 * SIDESTEP / acceleration)


@leaf
def hazard_at_entrances(threats: Threats, positions: Floats, goal: Point, radius: float) -> float:
    """Of a flight by a forecast's steps. The time within `radius` of `goal` is left out."""
    hazard = 0.0
    for k in range(STRIDE // 2, len(positions) - 1, STRIDE):
        p = row(positions, k)
        if distance(p, goal) >= radius:
            speed = distance(p, row(positions, k + 1)) / STEP
            hazard += STRIDE * STEP * _rate_at(threats, p, speed)
    return hazard


@kernel
def hazard_to_go(threats: Threats, points: Floats, speeds: Floats) -> Floats:
    """From each of a track's points to its end."""
    left = np.zeros(len(points))
    for i in range(len(points) - 2, -1, -1):
        p, speed = row(points, i), max(speeds[i], WALKING)
        seconds = distance(p, row(points, i + 1)) / speed
        left[i] = left[i + 1] + seconds * _rate_at(threats, p, speed)
    return left


@inlined
def _rate_at(threats: Threats, p: Point, speed: float) -> float:
    """Collisions a second."""
    entrances, rate, closing = (
        threats.entrances,
        0.0,
        threats.dodge * math.sqrt(speed**2 + WALKING**2),
    )
    for i in range(len(entrances)):
        at, half = entrances[i].position, entrances[i].half
        square, width = (p[0] - at[0]) ** 2 + (p[1] - at[1]) ** 2, half[0] + half[1]
        variance = SCATTER[0] ** 2 + width**2 / 12
        if square < 12 * variance:
            density = math.exp(-square / (2 * variance)) / (2 * math.pi * variance)
            level = 1 / (1 + math.exp(1.8 * (abs(p[2] - at[2]) - half[2]) / SCATTER[1]))
            rate += entrances[i].rate * density * width * (width + closing) * level
    return rate
