"""The reduced model: a point that is driven by velocity or by a lagging acceleration.

    single integrator   dr = u dt + b dw
    quadrotor           dr = v dt,  dv = a dt + sigma dw,  da = (u - a) dt / lag

The lag stands for the attitude loop, so it acts on x and y only. With no lag this is the paper's
reduced quadrotor.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tgpi.arrays import Point
from tgpi.jit import inlined, leaf, vector_inlined
from tgpi.scenario.settings import Scenario
from tgpi.scenario.vehicle import VehicleSettings

GRAVITY = 9.80665
LEAST_LIFT = 0.2 * GRAVITY
"""The rotors always carry this much, m/s^2: with no thrust there is no attitude control."""
FINEST_ROUTE_STEP = 0.1
"""A quadrotor's route is timed no more finely than this, however fast its loop, s."""


class Wind(NamedTuple):
    """The air adds push - drag * velocity to a quadrotor's acceleration, the drag on x and y."""

    push: Point
    drag: float


CALM = Wind((0.0, 0.0, 0.0), 0.0)


class AxisStep(NamedTuple):
    """One time step on one axis, as the coefficients of `advance`."""

    lag_mean: float
    lag_end: float
    coast: float
    push: float
    before: float
    after: float


@vector_inlined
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
    drag: float | None = None
    """As stated. The controls cancel it, so it is not in the equations."""
    level_control: float = 0.0
    """See `level_limit`. It counts where it is more than `max_control`."""

    @classmethod
    def of(cls, scenario: Scenario) -> "ReducedModel":
        vehicle = scenario.vehicle
        return cls(
            dimensions=scenario.dimensions,
            has_velocity=vehicle.is_quadrotor,
            time_step=scenario.controller.time_step,
            noise=scenario.noise,
            max_control=control_limit(vehicle),
            lag=vehicle.lag,
            delay=scenario.controller.delay,
            drag=vehicle.drag if vehicle.is_quadrotor else None,
            level_control=level_limit(vehicle),
        )

    @property
    def state_names(self) -> tuple[str, ...]:
        position = ("x", "y", "z")[: self.dimensions]
        return (*position, "vx", "vy", "vz") if self.has_velocity else position

    @property
    def route_step(self) -> float:
        """The time between two rows of a timed route, s."""
        return max(self.time_step, FINEST_ROUTE_STEP * self.has_velocity)

    @property
    def step_disturbance(self) -> float:
        """The standard deviation of the disturbance over a step, in the units of a control."""
        return self.noise / math.sqrt(self.time_step)

    def steps(self) -> tuple[AxisStep, ...]:
        """The coefficients for x, y and z."""
        return axis_steps(self.has_velocity, self.lag, self.time_step)


@leaf
def axis_steps(has_velocity: bool, lag: float, dt: float) -> tuple[AxisStep, ...]:
    """The coefficients for x, y and z, over `dt`. Those for x and y are the same."""
    if not has_velocity:
        step = AxisStep(0.0, 0.0, 0.0, 1.0, 0.0, dt)
        return step, step, step
    gone = -math.expm1(-dt / lag) if lag else 1.0
    level = AxisStep(gone * lag / dt, 1 - gone, 1.0, dt, dt / 2, dt / 2)
    return level, level, AxisStep(0.0, 0.0, 1.0, dt, dt / 2, dt / 2)


def control_limit(vehicle: VehicleSettings) -> float:
    """The largest control that the vehicle can follow in every direction."""
    if not vehicle.is_quadrotor:
        return vehicle.max_control
    sideways = GRAVITY * math.sin(vehicle.max_tilt)
    upwards = GRAVITY * (vehicle.thrust_to_weight - 1)
    return min(vehicle.max_control, sideways, upwards, GRAVITY - LEAST_LIFT)


def level_limit(vehicle: VehicleSettings) -> float:
    """The largest control that it can follow in every direction but those that lead down."""
    if not vehicle.is_quadrotor:
        return vehicle.max_control
    sideways = GRAVITY * math.tan(vehicle.max_tilt)
    return min(vehicle.max_control, sideways, GRAVITY * (vehicle.thrust_to_weight - 1))


@vector_inlined
def demand(norm: float, up: float, most: float, level: float) -> float:
    """What a control takes of the limit `most`, by its norm and its z: never more than its norm.

    A control that leads down gives up lift, and with it that share of the `level` limit.
    """
    return min(norm, most * (norm / max(level, most) + max(-up, 0.0) / GRAVITY))


@inlined
def within_limits(control: Point, most: float, level: float) -> Point:
    """A control, scaled down to what the vehicle can follow if need be."""
    x, y, z = control
    square = x * x + y * y + z * z
    if square <= most * most:
        return control
    share = most / max(demand(math.sqrt(square), z, most, level), most)
    return share * x, share * y, share * z
