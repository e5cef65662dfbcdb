import math
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from trajectory_msgs.msg import MultiDOFJointTrajectory
from transforms3d.quaternions import rotate_vector

from tests.ros.stack import START, seconds, xyz
from tests.ros.stranger import stamp
from tgpi.ros.messages.setpoints import encode_setpoints
from tgpi.ros.nodes.simulator_node import SimulatorNode
from tgpi.vehicles.attitude import Setpoint

G = 9.80665


class Bench:
    """A simulator that follows this test's clock and setpoints."""

    def __init__(self, stack, **parameters):
        self.stack, self.time = stack, 50.0
        self._clock = stack.probe.create_publisher(Clock, stack.clock, 1)
        self.tapes = stack.probe.create_publisher(MultiDOFJointTrajectory, "setpoint", 1)
        stack.host(SimulatorNode, **({"noise": 0} | parameters))
        stack.hear("simulator", "waiting for the first setpoint")
        stack.wait(self.tapes.get_subscription_count)
        stack.wait(lambda: stack.odometry, lambda: self.tick(0.1))

    def tick(self, duration):
        self.time += duration
        self._clock.publish(Clock(clock=stamp(self.time)))
        self.stack.spin(0.005)

    def run(self, duration, setpoint=None):
        for _ in range(round(duration / 0.2)):
            if setpoint:
                self.tapes.publish(encode_setpoints([setpoint] * 2, self.time, 0.2, "map"))
                self.stack.spin(0.005)
            self.tick(0.2)
            self.stack.wait(lambda: math.isclose(self.stack.time, self.time, rel_tol=1e-9))

    @property
    def velocity(self):
        message = self.stack.odometry[-1]
        q = message.pose.pose.orientation
        return rotate_vector(xyz(message.twist.twist.linear), (q.w, q.x, q.y, q.z))


def leaning(pitch, yaw=0.0):
    return Setpoint(0.0, pitch, yaw, G / math.cos(pitch))


def test_it_waits_undisturbed_for_the_first_setpoint(stack):
    Bench(stack, noise=1.0).run(3)
    assert (stack.track() == START).all()


def test_it_scans_at_the_sensors_rate_also_after_the_clock_has_jumped_back(stack):
    scans = stack.record(PointCloud2, "points", 100)
    bench = Bench(stack, sensor="{model: os1, rays: [64, 8], rate: 2.5}")
    for start in (100, 20):
        bench.time = start
        stack.wait(lambda t=start: t < stack.time < t + 10, lambda: bench.tick(0.2))
        for _ in range(12):
            bench.run(0.2)
            stack.spin(0.02)
        stamps = [seconds(scan.header.stamp) for scan in scans]
        gaps = np.diff([time for time in stamps if start < time < start + 10])
        assert len(gaps) >= 3 and np.median(gaps) == pytest.approx(0.4)
    assert (scans[-1].height, scans[-1].width) == (8, 64)


def test_it_obeys_and_gives_its_twist_in_the_body_frame(stack):
    bench = Bench(stack)
    bench.run(4, leaning(0, math.pi / 2))
    bench.run(2, leaning(0.1, math.pi / 2))  # nose north, and down
    assert bench.velocity == pytest.approx([0, 1.88 * G * math.tan(0.1), 0], abs=0.05)
    assert xyz(stack.odometry[-1].twist.twist.linear)[:2] == pytest.approx([1.84, 0], abs=0.05)


def test_it_holds_position_against_wind_when_the_setpoints_expire(stack):
    bench = Bench(stack, **{"simulator.wind": [0.0, 1.0, 0.0]})
    bench.run(1, leaning(0.2))
    place = stack.position
    bench.run(20)
    spot = stack.position
    bench.run(5)
    assert "holding position" in stack.says("simulator")
    assert math.dist(spot, place) < 4
    assert math.dist(stack.position, spot) < 0.02


def test_its_hold_is_not_bound_by_max_control_and_starts_from_the_winds_lean(stack):
    bench = Bench(stack, **{"simulator.wind_velocity": [0.0, 12.0, 0.0], "vehicle.max_control": 2})
    bench.run(0.4, Setpoint(math.atan(3.6 / G), 0, 0, math.hypot(3.6, G)))
    bench.run(10)
    assert "holding position" in stack.says("simulator")
    assert np.linalg.norm(stack.track() - START, axis=1).max() < 1


def test_it_states_the_drift_of_its_position_as_a_covariance(stack):
    Bench(stack, **{"simulator.position_drift": [0.5, 0.2]})
    variances = np.diag([0.25, 0.25, 0.04, 0, 0, 0])
    assert stack.odometry[-1].pose.covariance == pytest.approx(variances.ravel())


def test_the_ground_bears_it_until_it_lifts_off_and_is_then_an_obstacle(stack):
    bench = Bench(stack, start=[4.0, 20.0, 0.0], **{"world.altitude": [0, 12]})
    bench.run(1, Setpoint(0, 0, 0, G / 2))
    assert stack.position[2] == 0 and stack.value("simulator", "collisions") == "0"
    bench.run(1, Setpoint(0, 0, 0, G + 2))
    bench.run(2, Setpoint(0, 0, 0, G / 2))
    stack.hear("simulator", "collision at")


def test_it_reports_a_collision_and_remembers_it(stack):
    bench = Bench(stack, start=[14.0, 20.0, 6.0])
    bench.run(1.6, leaning(0.2))
    bench.run(5, leaning(-0.2))
    stack.hear("simulator", "collision at [15.5")
    assert stack.position[0] < 15
    assert stack.reports["simulator"].level == DiagnosticStatus.ERROR
    assert stack.value("simulator", "collisions") == "1"


@pytest.mark.parametrize(
    ("setpoint", "age", "why"),
    [
        (Setpoint(0, 0.3, 0, math.nan), 0, "thrust must be finite"),
        (Setpoint(0, 0.3, 0, G), 5, "has expired"),
        (Setpoint(0, 0.3, 0, G), -1000, "in the future"),
    ],
)
def test_it_refuses_a_bad_tape(stack, setpoint, age, why):
    bench = Bench(stack)
    bench.tapes.publish(encode_setpoints([setpoint], bench.time - age, 0.2, "map"))
    stack.hear("simulator", why, lambda: bench.run(0.2))
    assert (stack.position == START).all()


def test_a_tape_does_not_outlive_a_jump_of_the_clock(stack):
    bench = Bench(stack)
    bench.run(0.4, leaning(0.2))
    bench.time -= 3
    stack.wait(lambda: stack.time < bench.time + 1, lambda: bench.tick(0.05))
    bench.run(2)
    since = len(stack.odometry)
    bench.run(3)  # over the times of the old tape
    assert np.ptp(stack.track(since), axis=0).max() < 0.1
    assert "holding position" in stack.says("simulator")


def test_its_own_clock_runs_fast_but_not_past_a_controller_that_is_starting(stack):
    node = stack.host(SimulatorNode, real_time_factor=1000.0, odometry_rate=5)
    began = time.monotonic()
    stack.wait(lambda: node.now() > 2 * (time.monotonic() - began) + 1)
    stack.probe.create_publisher(MultiDOFJointTrajectory, "setpoint", 1)
    stack.wait(lambda: node.count_publishers("setpoint"))
    began, simulated = time.monotonic(), node.now()
    stack.spin(0.5)
    assert node.now() - simulated <= time.monotonic() - began + 0.201


def test_its_own_clock_waits_for_a_tape_that_is_due_but_not_for_ever(stack):
    tapes = stack.probe.create_publisher(MultiDOFJointTrajectory, "setpoint", 1)
    ticks = stack.record(Clock, stack.clock, 1000)
    node = stack.host(SimulatorNode, real_time_factor=5.0)
    stack.wait(lambda: ticks and tapes.get_subscription_count())
    due = node.now() + 0.6
    tapes.publish(encode_setpoints([leaning(0)] * 2, due - 0.4, 0.2, "map"))
    stack.hear("simulator", "holding position")
    assert sum(tick.clock == stamp(due) for tick in ticks) > 5
