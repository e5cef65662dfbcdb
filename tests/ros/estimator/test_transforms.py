"""The real TF, where there is one."""

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from numpy.linalg import inv

from tests.ros.estimator.relay import Relay, fill_pose, matrix, odometry
from tests.ros.stack import seconds
from tests.ros.stranger import stamp as stamp_at

tf2_ros = pytest.importorskip("tf2_ros", reason="TF comes only with a ROS install")

ODOM = matrix(3, 1, yaw=2)


def transform(parent, child, stamp, pose):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, stamp
    fill_pose(message.transform.translation, message.transform.rotation, pose)
    return message


class Localiser:
    """Publishes `map` to a frame of its own, and the odometry in that."""

    def __init__(self, stack):
        self.frame, self.error = f"{stack.namespace[1:]}/odom", lambda: np.zeros(3)
        self.lead = 0.0
        """Of the transform's stamp, s, or None for no transform."""
        self._broadcaster = tf2_ros.TransformBroadcaster(stack.probe)

    def __call__(self, stamp, pose, twist):
        if self.lead is not None:
            when, believed = stamp_at(seconds(stamp) + self.lead), matrix(*self.error()) @ ODOM
            self._broadcaster.sendTransform(transform("map", self.frame, when, believed))
        return odometry(stamp, self.frame, inv(ODOM) @ pose, twist)


def test_a_correction_in_flight_is_a_jump_and_no_push(stack):
    localiser = Localiser(stack)
    localiser.error = lambda: (0, 0.8 * (stack.position[0] < 14), 0)
    relay = Relay(stack, localiser)
    assert relay.arrive() < 0.06
    assert np.abs(relay.figure("push")).max() < 0.1
    assert stack.value("controller", "placed_by") == "TF"


def test_a_transform_that_is_nudged_with_every_message_is_no_wind(stack):
    localiser, rng = Localiser(stack), np.random.default_rng(0)
    localiser.error = lambda: rng.normal(0, 0.02, 3)
    assert Relay(stack, localiser).arrive() < 0.06


def test_a_static_transform_has_no_age(stack):
    localiser = Localiser(stack)
    localiser.lead = None
    broadcaster = tf2_ros.StaticTransformBroadcaster(stack.probe)
    broadcaster.sendTransform(transform("map", localiser.frame, stamp_at(1), ODOM))
    Relay(stack, localiser).arrive()


def test_a_missing_or_stale_transform_is_named_and_silences_the_controller(stack):
    localiser = Localiser(stack)
    localiser.lead = None
    relay = Relay(stack, localiser, transform_timeout=0.5)
    stack.hear("controller", "no setpoints: odometry refused: no transform")
    assert not stack.setpoints
    for lead, why, after in ((None, "0.5 s in the past", 13), (100.0, "in the future", 16)):
        localiser.lead = 0.0
        stack.wait(lambda x=after: stack.position[0] > x and "flying" in stack.says("controller"))
        localiser.lead = lead
        stack.hear("controller", why)
        stack.hear("simulator", "holding position")
        assert "no setpoints" in stack.says("controller")
    localiser.lead = 0.0
    relay.arrive(longest=20)
