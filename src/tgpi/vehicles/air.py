"""The simulated air: a steady push, gusts, and a wind with Dryden turbulence."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import kernel
from tgpi.scenario.simulator import SimulatorSettings

FOOT = 0.3048
LEAST_AIRSPEED = 1.0
"""Turbulence is frozen in the air, and is met at least this fast, m/s."""


class Dryden:
    """MIL-F-8785C's turbulence below 1000 ft, for a mean wind that stands for that at 20 ft.

    Along the wind it is white noise through 1 / (1 + T s). Across it and upwards the filter is
    (1 + sqrt(3) T s) / (1 + T s)^2. T is the scale length over the airspeed.
    """

    def __init__(self, wind: Floats, rng: np.random.Generator) -> None:
        self._wind, self._speed, self._rng = wind, math.hypot(*wind[:2]), rng
        x, y = wind[:2] / self._speed
        self._axes = np.array([[x, y, 0], [-y, x, 0], [0, 0, 1]])
        self._first = rng.standard_normal(3)
        self._second = (self._first + rng.standard_normal(3)) / 2

    def sizes(self, height: float) -> tuple[Floats, Floats]:
        """Standard deviations, m/s, and scale lengths, m: along, across and up."""
        feet = min(max(height / FOOT, 10.0), 1000.0)
        stretch = np.array([1 / (0.177 + 0.000823 * feet)] * 2 + [1.0])
        return 0.1 * self._speed * stretch**0.4, feet * FOOT * stretch**1.2

    def velocities(self, height: float, velocity: Floats, steps: int, dt: float) -> Floats:
        """(steps, 3), m/s: what is added to the mean wind in the next steps."""
        spreads, lengths = self.sizes(height)
        airspeed = max(math.dist(velocity, self._wind), LEAST_AIRSPEED)
        kept, normals = np.exp(-airspeed * dt / lengths), self._rng.standard_normal((steps, 3))
        first = low_pass(self._first, kept, np.sqrt(1 - kept**2) * normals)
        second = low_pass(self._second, kept, (1 - kept) * first)
        unit = (3**0.5 * first + (1 - 3**0.5) * second) / 2**0.5
        unit[:, 0] = first[:, 0]
        return (spreads * unit) @ self._axes


class Air:
    """What the air does to a vehicle at rest. Its own motion adds -drag * velocity."""

    def __init__(self, truth: SimulatorSettings, drag: float, rng: np.random.Generator) -> None:
        self._truth, self._drag, self._rng = truth, drag, rng
        wind = np.array(truth.wind_velocity)
        self._steady = truth.wind + drag * wind
        self._gust = truth.gusts * rng.standard_normal(3)
        self._turbulence = Dryden(wind, rng) if truth.turbulence else None

    def pushes(self, state: Floats, steps: int, dt: float) -> Floats:
        """(steps, 3), m/s^2, for a vehicle with this position and velocity."""
        pushes, truth = np.tile(self._steady, (steps, 1)), self._truth
        if truth.gusts:
            kept = math.exp(-dt / truth.gust_time)
            fresh = truth.gusts * math.sqrt(1 - kept**2) * self._rng.standard_normal((steps, 3))
            pushes += low_pass(self._gust, np.full(3, kept), fresh)
        if self._turbulence:
            pushes += self._drag * self._turbulence.velocities(state[2], state[3:6], steps, dt)
        return pushes


@kernel
def low_pass(state: Floats, kept: Floats, fresh: Floats) -> Floats:
    """Step state = kept * state + fresh in place, for each row of `fresh`. Returns every step."""
    states = np.empty_like(fresh)
    for k in range(len(fresh)):
        for axis in range(len(state)):
            state[axis] = states[k, axis] = kept[axis] * state[axis] + fresh[k, axis]
    return states
