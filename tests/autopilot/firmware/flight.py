"""How the emulated vehicle flies: its lag, its drag and its own hold.

The figures are those of ArduCopter 4.6.0-dev with default gains, in its own SITL.
"""

import math

import numpy as np
from transforms3d.euler import mat2euler

from tgpi.vehicles.attitude import Setpoint
from tgpi.vehicles.quadrotor import Quadrotor

G = 9.80665
SMOOTHING, FASTEST_TILT = 0.09, 1.1
"""In s and rad/s. With the body's own 0.12 s, the attitude lags by 0.2 s in a gentle move, and by
0.48 s when 4 m/s^2 is reversed."""
BRAKING_TIME = 1.65
"""The hold stops this many metres on for each m/s."""
STEEPEST_HOLD = G * math.tan(math.radians(30))


def rotation_towards(up, heading):
    """From forward-left-up to east-north-up, for a direction of thrust."""
    up = up / np.linalg.norm(up)
    left = np.cross(up, (math.cos(heading), math.sin(heading), 0))
    left /= np.linalg.norm(left)
    return np.column_stack([np.cross(left, up), left, up])


def at_most(vector, size):
    return vector * size / max(np.linalg.norm(vector), size)


class Body(Quadrotor):
    """The 12-state vehicle, behind a smoothed attitude target, and in moving air."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.wind, self.drag = np.zeros(3), 0.3  # m/s and 1/s
        self.up = np.array([0.0, 0.0, 1.0])  # where the smoothed target's thrust points

    def aim(self, rotation, dt):
        """Move the smoothed target towards a rotation, and return it."""
        up = self.up + dt * at_most((rotation[:, 2] - self.up) / SMOOTHING, FASTEST_TILT)
        self.up = up / np.linalg.norm(up)
        return rotation_towards(self.up, mat2euler(rotation, "rzxy")[0])

    def fly(self, rotation, thrust, heading_error, dt):
        yaw, roll, pitch = mat2euler(rotation, "rzxy")
        self.follow(Setpoint(roll, pitch, yaw - heading_error, thrust), dt)
        self.state[3:6] += self.drag * (self.wind - self.state[3:6]) * dt


class Hold:
    """A PID loop round a point that slows to a stop. Its integral starts from the present lean."""

    def __init__(self, body):
        self._body, self._trim = body, G * body.up[:2] / body.up[2]
        self._spot, self._velocity = body.state[:2].copy(), body.state[3:5].copy()
        self._height, self._climb = body.state[2] + body.state[5] / 2, 0.0

    def acceleration(self, dt, height=None, speed=0.0):
        """With a `height`, the point moves up or down to it at no more than `speed`."""
        wanted = 0.0 if height is None else np.clip(height - self._height, -speed, speed)
        self._climb += np.clip(wanted - self._climb, -2.5 * dt, 2.5 * dt)
        self._height += self._climb * dt
        state, braking = self._body.state, -self._velocity / BRAKING_TIME
        self._spot += self._velocity * dt
        self._velocity += braking * dt
        error = at_most(self._spot - state[:2], 1.0) + self._velocity - state[3:5]
        self._trim = at_most(self._trim + error * dt, STEEPEST_HOLD)
        level = at_most(braking + 2 * error + self._trim, STEEPEST_HOLD)
        lift = 4 * (self._height - state[2]) + 4 * (self._climb - state[5])
        return np.append(level, np.clip(lift, -4, 4))
