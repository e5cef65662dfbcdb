"""The reduced model: a point that is driven by velocity or by a lagging acceleration.

    single integrator   dr = u dt + b dw
    quadrotor           dr = v dt,  dv = a dt + sigma dw,  da = (u - a) dt / lag

The lag stands for the attitude loop, so it acts on x and y only. With no lag this is the paper's
reduced quadrotor.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tgpi.jit import vector_leaf
from tgpi.scenario.settings import Scenario
from tgpi.scenario.vehicle import VehicleSettings

GRAVITY = 9.80665
LEAST_LIFT = 0.2 * GRAVITY
"""The rotors always carry this much, m/s^2: with no thrust there is no attitude control."""


class AxisStep(NamedTuple):
    """One time step on one axis, as the coefficients of `advance`."""

    lag_mean: float
    lag_end: float
    coast: float
    push: float
    before: float
    after: float


@vector_leaf
def advance(
    step: AxisStep, x: float, v: float, a: float, u: float, disturbance: float
) -> tuple[float, float, float]:
    """Position, velocity and acceleration after holding `u`. The disturbance has its units."""
    new_v = step.coast * v + step.push * (u + step.lag_mean * (a - u) + disturbance)
    return x + step.before * v + step.after * new_v, new_v, u + step.lag_end * (a - u)


@dataclass(frozen=True)
class ReducedModel:
    """What the controller believes about the vehicle."""

    dimensions: int
    has_velocity: bool
    time_step: float
    noise: float
    max_control: float
    lag: float
    delay: float

    @classmethod
    def of(cls, scenario: Scenario) -> "ReducedModel":
        vehicle = scenario.vehicle
        return cls(
            dimensions=scenario.dimensions,
            has_velocity=vehicle.is_quadrotor,
            time_step=scenario.controller.time_step,
            noise=scenario.noise,
            max_control=control_limit(vehicle),
            lag=vehicle.attitude_kd / vehicle.attitude_kp if vehicle.is_quadrotor else 0.0,
            delay=scenario.controller.delay,
        )

    @property
    def state_names(self) -> tuple[str, ...]:
        position = ("x", "y", "z")[: self.dimensions]
        return (*position, "vx", "vy", "vz") if self.has_velocity else position

    @property
    def step_disturbance(self) -> float:
        """The standard deviation of the disturbance over a step, in the units of a control."""
        return self.noise / math.sqrt(self.time_step)

    def steps(self, duration: float | None = None) -> tuple[AxisStep, ...]:
        """The coefficients for x, y and z, over one time step or another `duration`."""
        dt = duration or self.time_step
        if not self.has_velocity:
            return (AxisStep(0.0, 0.0, 0.0, 1.0, 0.0, dt),) * 3
        vertical = AxisStep(0.0, 0.0, 1.0, dt, dt / 2, dt / 2)
        gone = -math.expm1(-dt / self.lag) if self.lag else 1.0
        level = vertical._replace(lag_mean=gone * self.lag / dt, lag_end=1 - gone)
        return level, level, vertical


def control_limit(vehicle: VehicleSettings) -> float:
    """The largest control that the vehicle can follow in every direction."""
    if not vehicle.is_quadrotor:
        return vehicle.max_control
    sideways = GRAVITY * math.sin(vehicle.max_tilt)
    upwards = GRAVITY * (vehicle.thrust_to_weight - 1)
    return min(vehicle.max_control, sideways, upwards, GRAVITY - LEAST_LIFT)
