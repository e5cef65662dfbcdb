"""The keys under `vehicle`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tgpi.scenario.fields import (
    Choice,
    Number,
    SettingError,
    Settings,
    refuse,
    setting,
    vector,
)

DAMPING = 1.7
"""attitude_kd over the square root of attitude_kp: twice the damping ratio."""
LAG, DRAG = Number(0.02, 1.5), Number(0, 3)


class PositionError:
    """One standard deviation for all axes, or one for x and y and one for z."""

    _size = Number(0, 10_000)

    def parse(self, value: Any) -> Any:
        if isinstance(value, list | tuple | np.ndarray):
            return vector("horizontal", "vertical", item=self._size).parse(value)
        try:
            return self._size.parse(value)
        except SettingError:
            raise refuse(self, value) from None

    def __str__(self) -> str:
        return f"{self._size}, or [horizontal, vertical]"


def as_pair(error: float | tuple[float, float]) -> tuple[float, float]:
    """A `PositionError` as (horizontal, vertical)."""
    return error if isinstance(error, tuple) else (error, error)


@dataclass(frozen=True)
class VehicleSettings(Settings):
    """The vehicle. The keys from `mass` to `drag` apply to the quadrotor only."""

    model: str = setting(
        Choice(("quadrotor", "single_integrator")),
        "Controls are acceleration for the quadrotor and velocity for the single integrator.",
        otherwise="quadrotor in 3D, single_integrator in 2D",
    )
    speed: float = setting(Number(0.001, 100), "Speed along the route, m/s.", 1.0)
    safety_distance: float = setting(
        Number(0, 1000),
        "Least distance from the vehicle's centre to any obstacle, m.",
        otherwise="0.5 for the quadrotor, else 0",
    )
    max_control: float = setting(
        Number(0.001, 1000),
        "Largest norm of a control. Tilt and thrust limits can lower it.",
        otherwise="4 m/s^2 for the quadrotor, else twice the speed",
    )
    mass: float = setting(Number(0.01, 1000), "Mass, kg.", 0.5)
    inertia: tuple[float, ...] = setting(
        vector("Ixx", "Iyy", "Izz", item=Number(1e-7, 1e4)),
        "Principal moments of inertia, kg m^2.",
        otherwise="[0.16, 0.16, 0.28] times mass times arm_length squared",
    )
    arm_length: float = setting(Number(0.01, 10), "From the centre to each rotor, L, m.", 0.17)
    moment_ratio: float = setting(
        Number(0.001, 10), "A rotor's yaw moment over its thrust times L: the paper's mu_q.", 0.1
    )
    thrust_to_weight: float = setting(
        Number(1.1, 20), "Full thrust of all four rotors over the weight.", 2.2
    )
    max_tilt: float = setting(Number(0.02, 1.2), "Largest commanded tilt, rad.", 0.6)
    attitude_kp: float = setting(Number(1, 10_000), "Roll and pitch gain, 1/s^2.", 200.0)
    attitude_kd: float = setting(
        Number(0.5, 500),
        "Roll and pitch damping, 1/s. The attitude lags by attitude_kd / attitude_kp seconds.",
        otherwise="1.7 times the square root of attitude_kp",
    )
    yaw_kp: float = setting(Number(0, 10_000), "Yaw gain, 1/s^2.", 9.0)
    yaw_kd: float = setting(Number(0, 500), "Yaw damping, 1/s.", 6.0)
    attitude_lag: float | None = setting(
        LAG,
        "How long the tilt takes to follow a command, s. The controller starts from this, and "
        "learns the true one in flight.",
        otherwise="attitude_kd / attitude_kp",
    )
    drag: float | None = setting(
        DRAG,
        "Deceleration per unit of airspeed, 1/s. It is learned in flight too.",
        otherwise="not known",
    )
    position_error: float | tuple[float, float] = setting(
        PositionError(),
        "Standard deviation of the slowly wandering error of the position estimate, m. Margins "
        "and the risk allow for it.",
        0.0,
    )

    @property
    def lag(self) -> float:
        """The attitude lag as stated, s."""
        stated = self.attitude_lag or self.attitude_kd / self.attitude_kp
        return stated if self.is_quadrotor else 0.0

    @property
    def position_errors(self) -> tuple[float, float]:
        """`position_error`, horizontal and vertical."""
        return as_pair(self.position_error)

    @property
    def is_quadrotor(self) -> bool:
        return self.model == "quadrotor"

    def _complete(self) -> None:
        if self.model is None:
            return  # the scenario picks the model, and makes these settings again
        self._default("safety_distance", 0.5 if self.is_quadrotor else 0.0)
        self._default("max_control", 4.0 if self.is_quadrotor else 2 * self.speed)
        self._default("attitude_kd", DAMPING * self.attitude_kp**0.5)
        moment = self.mass * self.arm_length**2
        self._default("inertia", (0.16 * moment, 0.16 * moment, 0.28 * moment))
        if not self.is_quadrotor and self.speed > self.max_control:
            raise SettingError("speed", f"must not exceed max_control ({self.max_control:g})")
