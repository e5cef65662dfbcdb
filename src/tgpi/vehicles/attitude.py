"""Attitude, and the map from an acceleration to the attitude and thrust that produce it.

Angles are (roll, pitch, yaw) in the paper's Z-X-Y order: R = Rz(yaw) Rx(roll) Ry(pitch) takes the
body frame (forward, left, up) to the world frame (east, north, up).
"""

import math
from typing import Any, NamedTuple

from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats, Point
from tgpi.scenario.vehicle import VehicleSettings
from tgpi.vehicles.reduced import GRAVITY, LEAST_LIFT


class Setpoint(NamedTuple):
    """What the attitude loop is asked for: angles in radians, and thrust over mass in m/s^2."""

    roll: float
    pitch: float
    yaw: float
    thrust: float


def setpoint_for(acceleration: Any, yaw: float, vehicle: VehicleSettings) -> Setpoint:
    """The exact setpoint for a finite world-frame acceleration without gravity.

    Past the limits of tilt and thrust, the vertical part is kept and the level part gives way.
    """
    east, north, up = map(float, acceleration)
    full = vehicle.thrust_to_weight * GRAVITY
    lift = min(max(up + GRAVITY, LEAST_LIFT), full)
    most = min(lift * math.tan(vehicle.max_tilt), math.sqrt(full**2 - lift**2))
    level = math.hypot(east, north)
    share = most / level if level > most else 1.0
    forward = share * (math.cos(yaw) * east + math.sin(yaw) * north)
    left = share * (math.cos(yaw) * north - math.sin(yaw) * east)
    thrust = math.hypot(forward, left, lift)
    return Setpoint(math.atan2(-left, lift), math.asin(forward / thrust), float(yaw), thrust)


def rotation_of(roll: float, pitch: float, yaw: float) -> Rotation:
    """The rotation from the body frame to the world frame."""
    return Rotation.from_euler("ZXY", [yaw, roll, pitch])


def angles_of(quaternion: Floats) -> Point:
    """(roll, pitch, yaw) of a quaternion (x, y, z, w)."""
    yaw, roll, pitch = Rotation.from_quat(quaternion).as_euler("ZXY").tolist()
    return roll, pitch, yaw
