"""A vehicle that shares no code with tgpi, and knows only `odom`, `setpoint` and its clock."""

import math
import time

import numpy as np
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from transforms3d.euler import euler2quat
from transforms3d.quaternions import quat2mat

STEP = 0.05
UP = np.array([0.0, 0.0, 9.81])


def stamp(seconds):
    whole, rest = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=rest)


def seconds(time):
    return time.sec + time.nanosec * 1e-9


class Stranger:
    """A point mass whose attitude lags. Without setpoints it brakes.

    Its clock waits for a tape that is due, so a busy machine only makes the flight take longer.
    """

    def __init__(self, stack, position, yaw=0.0):
        self.time, self.position, self.velocity = 100.0, np.array(position, float), np.zeros(3)
        self.attitude, self.wind = euler2quat(0, 0, yaw), np.zeros(3)
        self.tamper = None
        """Turns each odometry message into a faulty one, or into None."""
        self.obeys, self.waits = True, True
        self.track, self.measured = [], []
        self._stack = stack
        self._odom = stack.probe.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self._clock = stack.probe.create_publisher(Clock, stack.clock, 1)

    def fly(self, duration):
        for _ in range(round(duration / STEP)):
            self.step()

    def step(self):
        self._move()
        self.time = round(self.time + STEP, 6)
        self.publish()
        deadline = time.monotonic() + 5
        while self._tape_is_due() and time.monotonic() < deadline:
            self.publish()
        if self.waits and not 0 <= self._tape_age() + 0.2 < 0.8:
            self._stack.spin(STEP)  # real time, or else each cycle of a controller may be too late

    def publish(self):
        """Say the time and the state again, as a paused simulator does."""
        message = Odometry(child_frame_id="body")
        message.header.frame_id, message.header.stamp = "map", stamp(self.time)
        p, q, v = (
            message.pose.pose.position,
            message.pose.pose.orientation,
            message.twist.twist.linear,
        )
        p.x, p.y, p.z = self.position.tolist()
        q.w, q.x, q.y, q.z = self.attitude.tolist()
        message.pose.covariance[[0, 7, 14]] = 1e-6
        v.x, v.y, v.z = (quat2mat(self.attitude).T @ self.velocity).tolist()
        if self.tamper:
            message = self.tamper(message)
        else:
            self.measured.append(self.time)
        if message:
            self._odom.publish(message)
        self._clock.publish(Clock(clock=stamp(self.time)))
        self._stack.spin(0.004)

    def _tape_age(self):
        tapes = self._stack.setpoints
        return self.time - seconds(tapes[-1].header.stamp) if tapes else math.inf

    def _tape_is_due(self):
        return self.waits and 0.4 - 1e-6 < self._tape_age() < 0.4 + STEP - 1e-6

    def _setpoint(self):
        for tape in reversed(self._stack.setpoints[-2:] if self.obeys else []):
            age = self.time + 1e-6 - seconds(tape.header.stamp)
            if 0 <= age < 0.8:
                return [point for point in tape.points if seconds(point.time_from_start) <= age][-1]
        return None

    def _move(self):
        point = self._setpoint()
        for _ in range(5):
            acceleration = -3 * self.velocity
            if point:
                q = point.transforms[0].rotation
                wanted = np.array([q.w, q.x, q.y, q.z])
                self.attitude += 0.1 * (wanted * np.sign(wanted @ self.attitude) - self.attitude)
                self.attitude /= np.linalg.norm(self.attitude)
                thrust = quat2mat(self.attitude)[:, 2] * point.accelerations[0].linear.z
                acceleration = thrust - UP + self.wind
            self.velocity = self.velocity + acceleration * STEP / 5
            self.position = self.position + self.velocity * STEP / 5
        self.track.append(self.position)
