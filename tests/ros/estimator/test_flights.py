"""Flights on what real estimators publish."""

import re
import shlex

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from numpy.linalg import inv
from scipy.spatial.transform import Rotation

from tests.ros.estimator.relay import Relay, fill_pose, matrix, odometry
from tests.ros.launching.test_stack import BLOCK, stack_of
from tests.worlds import ROOT
from tgpi.ros.estimator.transforms import Transforms
from tgpi.scenario.poses import Pose


def recipe(title):
    """The controller's parameters, from the command under a heading of the guide."""
    guide = (ROOT / "docs/estimators.md").read_text()
    command = re.search(rf"### {title}\n\n```sh\n(.*?)```", guide, re.DOTALL)[1]
    words = [word for word in shlex.split(command) if ":=" in word]
    return stack_of(*words, BLOCK).nodes["controller_node"] | {"use_sim_time": True}


def test_the_recipe_for_fast_lio(stack):
    mount = matrix(0.1, 0, 0.2, pitch=0.35)
    camera_init = matrix(4, 19.9, 0, yaw=1.57) @ mount

    def fast_lio(stamp, pose, _):
        return odometry(stamp, "camera_init", inv(camera_init) @ pose @ mount, variances=1e-7)

    relay = Relay(stack, fast_lio, rate=10, **recipe("FAST-LIO"))
    relay.arrive()
    assert relay.figure("position_error").tolist() == [0.1, 0.1]
    assert (stack.says("controller"), stack.value("controller", "twist")) == ("arrived", "none")


def test_the_recipe_for_mavros(stack):
    def mavros(stamp, pose, twist):
        return odometry(stamp, "map", matrix(-4, -20) @ pose, twist, child="base_link")

    Relay(stack, mavros, **recipe("MAVROS")).arrive()
    assert stack.says("controller") == "arrived"
    assert stack.value("controller", "covariance") == "zero"


def test_the_recipe_for_motion_capture(stack):
    y_up = np.eye(4)[[0, 2, 1, 3]] * [[1], [1], [-1], [1]]

    def vrpn(stamp, pose, _):
        message = PoseStamped()
        message.header.stamp, message.header.frame_id = stamp, "world"
        fill_pose(message.pose.position, message.pose.orientation, y_up @ pose @ y_up.T)
        return message

    Relay(stack, vrpn, rate=100, **recipe("Motion capture")).arrive()


def test_a_flight_with_no_twist_at_30_hz_and_2_cm_of_noise(stack):
    def noisy(stamp, pose, _):
        message = odometry(stamp, "map", pose, variances=(0.01, 0.0025, 0.0004))
        return PoseWithCovarianceStamped(header=message.header, pose=message.pose)

    noise, key = {"simulator.position_noise": 0.02}, {"vehicle.position_error": 0.05}
    relay = Relay(stack, noisy, simulated=noise, **key)
    relay.arrive()
    assert relay.figure("position_noise") == pytest.approx(0.02, rel=0.3)
    assert relay.figure("position_error").tolist() == [0.1, 0.05]


def test_a_twist_with_z_down_is_dropped_and_named(stack):
    def global_position_local(stamp, pose, twist):
        return odometry(stamp, "map", pose, pose[:3, :3] @ twist * (1, 1, -1), child="base_link")

    Relay(stack, global_position_local, **{"goal.position": [20, 13, 10]}).arrive()
    assert "twist not used: its z has the opposite sign" in stack.says("controller")


@pytest.mark.parametrize("has_twist", [True, False], ids=["twist", "no twist"])
def test_a_correction_of_the_frame_is_a_jump_and_no_push(stack, monkeypatch, has_twist):
    """The lookup is replaced here, so that this runs without TF. `test_transforms` has the real."""

    def localiser(*_):
        wrong = 0.8 if stack.position[0] < 14 else 0.0
        return Pose(np.array([3.0, 1.0 + wrong, 0.0]), Rotation.from_euler("z", 2.0))

    def drifted(stamp, pose, twist):
        return odometry(stamp, "odom", inv(matrix(3, 1, yaw=2)) @ pose, twist * has_twist)

    monkeypatch.setattr(Transforms, "latest", localiser)
    relay = Relay(stack, drifted)
    assert relay.arrive() < 0.06
    assert np.abs(relay.figure("push")).max() < 0.1
    assert stack.value("controller", "outliers") == "0"
