"""From the autopilot's north-east-down and forward-right-down frames to REP 103, and back."""

import math
from dataclasses import dataclass

from scipy.spatial.transform import Rotation

from tgpi.arrays import Floats, finite_vector

# Each is half a turn, and so its own inverse.
SWAP_WORLD = Rotation.from_quat([1, 1, 0, 0])
"""North-east-down to east-north-up."""
SWAP_BODY = Rotation.from_quat([1, 0, 0, 0])
"""Forward-right-down to forward-left-up."""


@dataclass(frozen=True, eq=False)
class State:
    """An estimate of the vehicle's motion, in a world frame whose z is up."""

    time: float
    position: Floats
    velocity: Floats
    """(3,) m/s, in the world frame."""
    attitude: Rotation
    """From the body (forward, left, up) to the world."""
    rates: Floats
    """(3,) rad/s, in the body frame."""
    resets: int = 0
    """Changes when the estimator says that it has jumped."""
    position_error: tuple[float, float] | None = None
    """The horizontal and vertical standard deviations in m, if the autopilot reports them."""

    @classmethod
    def from_ned(
        cls,
        time: float,
        position: object,
        velocity: object,
        quaternion: object,
        rates: object,
        *,
        body_velocity: bool = False,
        resets: int = 0,
    ) -> "State":
        """Convert MAVLink's numbers, or raise a ValueError that names a bad one."""
        w, x, y, z = finite_vector(quaternion, ("qw", "qx", "qy", "qz"))
        if abs(math.hypot(w, x, y, z) - 1) > 0.01:
            raise ValueError("must have a quaternion of length 1")
        attitude = SWAP_WORLD * Rotation.from_quat([x, y, z, w]) * SWAP_BODY
        to_world = attitude * SWAP_BODY if body_velocity else SWAP_WORLD
        return cls(
            time,
            SWAP_WORLD.apply(finite_vector(position, ("x", "y", "z"))),
            to_world.apply(finite_vector(velocity, ("vx", "vy", "vz"))),
            attitude,
            SWAP_BODY.apply(finite_vector(rates, ("rollspeed", "pitchspeed", "yawspeed"))),
            resets,
        )


def ned_quaternion(attitude: Rotation) -> list[float]:
    """MAVLink's (w, x, y, z) for an attitude in east-north-up."""
    x, y, z, w = (SWAP_WORLD * attitude * SWAP_BODY).as_quat().tolist()
    return [w, x, y, z]


def about_z(angle: float) -> Rotation:
    return Rotation.from_rotvec([0.0, 0.0, angle])


def uprightness(attitude: Rotation) -> float:
    """The cosine of the tilt: the share of the thrust that points up."""
    return float(attitude.as_matrix()[2, 2])
