"""A flight of the simulator in which the nodes see only what an estimator makes of it."""

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from transforms3d.affines import compose
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat, quat2mat

from tests.ros.stack import BEST_EFFORT, assert_clear, xyz
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode

ROUND_THE_CORNER = {"start": [12, 18, 6], "goal.position": [20, 13, 6]}


def matrix(x=0.0, y=0.0, z=0.0, yaw=0.0, pitch=0.0, roll=0.0):
    return compose((x, y, z), euler2mat(roll, pitch, yaw, "sxyz"), np.ones(3))


def matrix_of(pose):
    q = pose.orientation
    return compose(xyz(pose.position), quat2mat((q.w, q.x, q.y, q.z)), np.ones(3))


def fill(vector, values):
    vector.x, vector.y, vector.z = map(float, values)


def fill_pose(position, orientation, pose):
    fill(position, pose[:3, 3])
    orientation.w, orientation.x, orientation.y, orientation.z = mat2quat(pose[:3, :3]).tolist()


def odometry(stamp, frame, pose, twist=(0, 0, 0), variances=(0, 0, 0), child="body"):
    message = Odometry(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp, frame
    fill_pose(message.pose.pose.position, message.pose.pose.orientation, pose)
    fill(message.twist.twist.linear, twist)
    message.pose.covariance[[0, 7, 14]] = variances
    return message


class Relay:
    """`estimate` gets the stamp, the vehicle's true pose and its twist, and returns a message."""

    def __init__(self, stack, estimate, rate=30, simulated=(), **parameters):
        self.stack, self._estimate, self._publisher = stack, estimate, None
        parameters = ROUND_THE_CORNER | parameters | {"odometry_topic": "estimate"}
        self._goal, simulated = parameters["goal.position"], ROUND_THE_CORNER | dict(simulated)
        stack.host(PlannerNode, **parameters)
        self.controller = stack.host(ControllerNode, **parameters)
        stack.hear("planner", "planned")
        stack.probe.create_subscription(Odometry, "odom", self._pass_on, BEST_EFFORT)
        stack.host(SimulatorNode, real_time_factor=10.0, odometry_rate=rate, **simulated)

    def _pass_on(self, truth):
        pose, twist = matrix_of(truth.pose.pose), xyz(truth.twist.twist.linear)
        message = self._estimate(truth.header.stamp, pose, twist)
        self._publisher = self._publisher or self.stack.probe.create_publisher(
            type(message), "estimate", qos_profile_sensor_data
        )
        self._publisher.publish(message)

    def arrive(self, longest=14):
        """Fly to the goal, no further than `longest`. Returns the most noise that was learned."""
        stack, noises = self.stack, []

        def is_over():
            noises.append(self.controller.command.noise if self.controller.command else 0.0)
            flown = float(stack.value("simulator", "distance") or 0)
            return stack.value("controller", "status") == "arrived" or flown > longest

        stack.wait(is_over)
        assert stack.value("controller", "status") == "arrived"
        assert np.linalg.norm(stack.position - self._goal) < 1.2
        assert_clear(stack.track())
        return max(noises)

    def figure(self, key):
        return np.array(self.stack.value("controller", key).strip("[]").split(","), float)
