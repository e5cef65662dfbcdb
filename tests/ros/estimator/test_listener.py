"""What the nodes make of each message."""

import math

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from numpy.linalg import inv
from std_msgs.msg import Bool
from transforms3d.quaternions import quat2mat

import tgpi
from tests.ros.estimator.relay import fill, matrix, odometry
from tests.ros.stack import START, assert_flyable
from tests.ros.stranger import Stranger, stamp
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.estimator.transforms import Transforms
from tgpi.ros.node import ScenarioNode
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.scenario.poses import Pose


class Bench:
    """A listener whose clock stands at each message's stamp."""

    def __init__(self, stack, **parameters):
        node = stack.host(lambda **options: ScenarioNode("bare_node", **options), **parameters)
        self.time, self.fixes, node.now = 50.0, [], lambda: self.time
        self.stack, self.listener = stack, OdometryListener(node, self.fixes.append)
        self._odom = stack.probe.create_publisher(Odometry, "odom", 1)
        stack.wait(lambda: self._odom.get_subscription_count() > 1)

    def send(self, pose=None, frame="map", change=lambda _: None, **more):
        """Returns the fix that it makes, if any."""
        self.time += 0.1
        message = odometry(stamp(self.time), frame, matrix() if pose is None else pose, **more)
        change(message)
        before = len(self.fixes), self.listener.values["dropped_odometry"]
        self._odom.publish(message)
        self.stack.wait(
            lambda: (len(self.fixes), self.listener.values["dropped_odometry"]) > before
        )
        return self.fixes[-1] if len(self.fixes) > before[0] else None


def test_a_stated_origin_and_mount_give_the_vehicles_own_state(stack):
    origin, mount = [5.0, -3.0, 1.0, 0.7, 0.2, -0.1], [0.3, -0.1, 0.2, 3.0, 0.4, 0.1]
    bench = Bench(stack, odometry_origin=origin, odometry_mount=mount)

    def vehicle(time):
        return matrix(1 + time, 2 - 2 * time, 3 + time / 2, 0.5 + 2 * time, 0.1, -0.2)

    before, sensor, after = (
        inv(matrix(*origin)) @ vehicle(t) @ matrix(*mount) for t in (-1e-5, 0, 1e-5)
    )
    rates = inv(sensor) @ (after - before) / 2e-5
    spin = rates[2, 1], rates[0, 2], rates[1, 0]
    fix = bench.send(
        sensor, "any", twist=rates[:3, 3], change=lambda m: fill(m.twist.twist.angular, spin)
    )
    assert fix.position == pytest.approx((1, 2, 3))
    assert fix.velocity == pytest.approx((1, -2, 0.5), abs=1e-6)
    assert quat2mat(np.roll(fix.attitude, 1)) == pytest.approx(vehicle(0)[:3, :3])


def test_the_error_is_that_of_the_worst_horizontal_direction_in_the_map(stack):
    bench = Bench(stack, odometry_origin=[0.0, 0.0, 0.0, 0.0, 0.0, math.pi / 2])

    def correlate(message):
        message.pose.covariance[[2, 12]] = 0.03

    fix = bench.send(matrix(roll=-math.pi / 2), variances=(0.06, 0.01, 0.06), change=correlate)
    assert fix.position_error == pytest.approx((0.3, 0.1))


@pytest.mark.parametrize(
    ("variances", "found"),
    [(0.0, "zero"), ((-1, 0, 0), "negative"), (-math.inf, "not finite"), (math.nan, "not finite")],
)
def test_a_covariance_that_says_nothing_is_named_and_never_lowers_the_error(
    stack, variances, found
):
    bench = Bench(stack)
    assert bench.send(variances=variances).position_error is None
    bench.send(variances=0.25)
    assert bench.send(variances=variances).position_error == (0.5, 0.5)
    assert bench.listener.values["covariance"] == found
    assert (found in "".join(bench.listener.warnings)) == (found != "zero")


@pytest.mark.parametrize("variances", [(0, 0, 101), 1e300, math.inf])
def test_a_huge_covariance_is_refused_until_a_usable_one_comes(stack, variances):
    bench = Bench(stack)
    assert not bench.send(variances=variances) and not bench.send(variances=math.nan)
    assert "covariance is huge" in bench.listener.problem
    assert bench.send(variances=1.0).position_error == (1, 1)


def test_a_placeholder_for_a_covariance_can_be_switched_off(stack):
    assert Bench(stack, odometry_covariance=False).send(variances=1e6).position_error is None


def test_a_frame_with_z_down_is_refused(stack):
    bench = Bench(stack)
    assert not bench.send(matrix(roll=math.pi))
    assert "upside down" in bench.listener.problem


def test_small_corrections_are_gathered_and_a_large_one_is_not(stack, monkeypatch):
    shifts = [0, 0.01, 0.03, 0.06, 0.09, 0.5, 0.5]
    poses = (Pose.of((shift, 0, 0)) for shift in shifts)
    monkeypatch.setattr(Transforms, "latest", lambda *_: next(poses))
    bench = Bench(stack)
    fixes = [bench.send(frame="odom") for _ in shifts]
    assert [fix.position[0] for fix in fixes] == [0, 0, 0.03, 0.03, 0.03, 0.5, 0.5]
    assert [i for i, fix in enumerate(fixes) if fix.jumped] == [2, 5]


@pytest.mark.parametrize(
    ("parameters", "why"),
    [
        ({"odometry_origin": [0, 0, 0, 90]}, r"odometry_origin\[3\]: must be a number from -6.3"),
        ({"odometry_mount": [1, 2]}, "odometry_mount: must be .* in metres and radians"),
        ({"odometry_topic": "my topic"}, "parameter odometry_topic"),
    ],
)
def test_a_bad_parameter_is_named(stack, parameters, why):
    with pytest.raises(tgpi.TgpiError, match=why):
        Bench(stack, **parameters)


def test_a_topic_of_another_type_is_named(stack):
    stack.probe.create_publisher(Bool, "estimate", 1)
    stack.host(ControllerNode, odometry_topic="estimate", use_sim_time=False)
    stack.hear("controller", "estimate is std_msgs/msg/Bool; it must be nav_msgs")


def test_stamps_out_of_order_are_named_and_left_out(stack):
    stack.host(ControllerNode)
    vehicle = Stranger(stack, START)
    stack.hear("controller", "holding position", vehicle.step)

    def every_third_is_old(message):
        if round(vehicle.time / 0.05) % 3 == 0:
            message.header.stamp = stamp(vehicle.time - 0.2)
            message.pose.pose.position.x += 3.0
        return message

    vehicle.tamper = every_third_is_old
    vehicle.fly(4)
    assert "its stamps are out of order" in stack.says("controller")
    assert stack.value("controller", "status") == "holding"
    assert stack.value("controller", "outliers") == "0"
    assert math.dist(vehicle.position, START) < 0.05
    assert_flyable(stack.setpoints)
