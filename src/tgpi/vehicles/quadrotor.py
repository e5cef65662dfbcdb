"""The paper's 12-state quadrotor, with rotor limits and its PD attitude loop.

The state is position (3), velocity (3), Z-X-Y angles (roll, pitch, yaw) and body rates (p, q, r).
Rotors 1 to 4 stand ahead, to the left, behind and to the right.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.vehicle import DAMPING, VehicleSettings
from tgpi.vehicles.air import Air
from tgpi.vehicles.attitude import Setpoint, setpoint_for
from tgpi.vehicles.delay import DelayLine
from tgpi.vehicles.odometry import Odometry
from tgpi.vehicles.reduced import GRAVITY

Forces = tuple[float, float, float, float]


class Airframe(NamedTuple):
    """The keys of `VehicleSettings` that the kernels need."""

    mass: float
    inertia: tuple[float, ...]
    arm_length: float
    moment_ratio: float
    thrust_to_weight: float
    attitude_kp: float
    attitude_kd: float
    yaw_kp: float
    yaw_kd: float

    @classmethod
    def of(cls, vehicle: VehicleSettings) -> "Airframe":
        return cls(*(getattr(vehicle, key) for key in cls._fields))


@leaf
def attitude_loop(frame: Airframe, state: Floats, setpoint: Setpoint) -> Point:
    """The moments u_2 = I (k_p (desired - angles) - k_d rates), N m.

    As on an autopilot, the thrust takes the direction that is asked for while the heading turns.
    """
    turn = (setpoint.yaw - state[8] + math.pi) % (2 * math.pi) - math.pi
    ahead, left = math.sin(setpoint.pitch), -math.cos(setpoint.pitch) * math.sin(setpoint.roll)
    up = math.cos(setpoint.pitch) * math.cos(setpoint.roll)
    roll = math.atan2(-math.sin(turn) * ahead - math.cos(turn) * left, up)
    pitch = math.asin(math.cos(turn) * ahead - math.sin(turn) * left)
    kp, kd, inertia = frame.attitude_kp, frame.attitude_kd, frame.inertia
    return (
        inertia[0] * (kp * (roll - state[6]) - kd * state[9]),
        inertia[1] * (kp * (pitch - state[7]) - kd * state[10]),
        inertia[2] * (frame.yaw_kp * turn - frame.yaw_kd * state[11]),
    )


@leaf
def rotor_forces(frame: Airframe, thrust: float, moments: Point) -> Forces:
    """Each rotor's force, N, within its limits. Tilt comes first, then thrust, then yaw."""
    full = frame.thrust_to_weight * frame.mass * GRAVITY / 4
    roll = min(max(moments[0] / (2 * frame.arm_length), -full / 2), full / 2)
    pitch = min(max(moments[1] / (2 * frame.arm_length), -full / 2), full / 2)
    used = max(abs(roll), abs(pitch))
    mean = min(max(thrust / 4, used), full - used)
    spare = min(mean - used, full - used - mean)
    yaw = min(max(moments[2] / (4 * frame.arm_length * frame.moment_ratio), -spare), spare)
    return mean - pitch + yaw, mean + roll - yaw, mean + pitch + yaw, mean - roll - yaw


@leaf
def derivative(frame: Airframe, state: Floats, forces: Forces, out: Floats) -> None:
    """Put the rate of change of the 12 states into `out`."""
    f1, f2, f3, f4 = forces
    arm, (ixx, iyy, izz) = frame.arm_length, frame.inertia
    thrust = (f1 + f2 + f3 + f4) / frame.mass
    s_roll, s_pitch, s_yaw = math.sin(state[6]), math.sin(state[7]), math.sin(state[8])
    c_roll, c_pitch, c_yaw = math.cos(state[6]), math.cos(state[7]), math.cos(state[8])
    p, q, r = state[9], state[10], state[11]

    out[0], out[1], out[2] = state[3], state[4], state[5]
    out[3] = thrust * (c_yaw * s_pitch + c_pitch * s_roll * s_yaw)
    out[4] = thrust * (s_yaw * s_pitch - c_yaw * c_pitch * s_roll)
    out[5] = thrust * c_roll * c_pitch - GRAVITY
    out[8] = (c_pitch * r - s_pitch * p) / c_roll
    out[6] = c_pitch * p + s_pitch * r
    out[7] = q - s_roll * out[8]
    out[9] = (arm * (f2 - f4) - (izz - iyy) * q * r) / ixx
    out[10] = (arm * (f3 - f1) - (ixx - izz) * r * p) / iyy
    out[11] = (arm * frame.moment_ratio * (f1 - f2 + f3 - f4) - (iyy - ixx) * p * q) / izz


@kernel
def integrate(frame: Airframe, state: Floats, forces: Forces, dt: float) -> None:
    """Advance `state` in place by one step of fourth-order Runge-Kutta."""
    start, stage, slope = state.copy(), state.copy(), np.empty(12)
    for weight, ahead in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        derivative(frame, stage, forces, slope)
        for i in range(12):
            state[i] += weight * dt * slope[i]
            stage[i] = start[i] + ahead * dt * slope[i]


@kernel
def _fly(
    frame: Airframe, state: Floats, setpoints: Floats, kicks: Floats, drag: float, dt: float
) -> Floats:
    states = np.empty((len(kicks), 12))
    for k in range(len(kicks)):
        setpoint = Setpoint(setpoints[k, 0], setpoints[k, 1], setpoints[k, 2], setpoints[k, 3])
        moments = attitude_loop(frame, state, setpoint)
        integrate(frame, state, rotor_forces(frame, frame.mass * setpoint.thrust, moments), dt)
        for i in range(3):
            state[3 + i] += kicks[k, i] - drag * dt * state[3 + i]
        for i in range(12):
            states[k, i] = state[i]
    return states


class Quadrotor:
    """A simulated quadrotor that starts in hover.

    The air adds dv = (push - drag v) dt + noise dw.
    """

    state_names = ("x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "p", "q", "r")

    def __init__(
        self,
        settings: VehicleSettings,
        position: Any,
        noise: float,
        rng: np.random.Generator,
        yaw: float = 0.0,
        truth: SimulatorSettings | None = None,
    ) -> None:
        self.state = np.zeros(12)
        self.state[:3], self.state[8] = position, yaw
        self._settings, self._truth = settings, truth or SimulatorSettings()
        self._noise, self._rng, self.heading = noise, rng, yaw
        self._odometry = Odometry(self._truth, 3, int(rng.integers(2**63)))
        self._line = DelayLine(self._truth.delay or 0.0, Setpoint(0.0, 0.0, yaw, GRAVITY))
        self._drag = self._truth.true_drag(settings.drag)
        self._air = Air(self._truth, self._drag, rng)
        heavier = 1 + self._truth.mass_error
        self._frame = Airframe.of(settings)._replace(
            mass=settings.mass * heavier, thrust_to_weight=settings.thrust_to_weight / heavier
        )
        if lag := self._truth.attitude_lag or settings.attitude_lag:
            kp = (DAMPING / lag) ** 2
            self._frame = self._frame._replace(attitude_kp=kp, attitude_kd=kp * lag)
        stiffest = max(self._frame.attitude_kd, self._frame.attitude_kp**0.5, settings.yaw_kd)
        self._longest_step = min(0.005, 0.2 / stiffest)

    @property
    def drift(self) -> Floats:
        """(3,): the slow error of the measured position, m."""
        return self._odometry.drift

    def measure(self) -> Floats:
        """Position and velocity, as odometry gives them: the controller's state."""
        return self._odometry.measure(self.state[:6])

    def apply(self, control: Floats, duration: float) -> Floats:
        """Ask for an acceleration, turning to `heading`. Returns the states passed, (n, 12)."""
        return self.follow(setpoint_for(control, self.heading, self._settings), duration)

    def follow(self, setpoint: Setpoint, duration: float) -> Floats:
        """Hold an attitude and a thrust. Returns the states passed, evenly spaced, (n, 12)."""
        steps = max(math.ceil(duration / self._longest_step - 1e-9), 1)
        dt, setpoints = duration / steps, self._line.hold(setpoint, duration, steps)
        setpoints[:, 3] /= 1 + self._truth.mass_error
        kicks = self._noise * math.sqrt(dt) * self._rng.standard_normal((steps, 3))
        kicks += dt * self._air.pushes(self.state, steps, dt)
        self._odometry.advance(duration)
        return _fly(self._frame, self.state, setpoints, kicks, self._drag, dt)
