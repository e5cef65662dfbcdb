"""Nodes in one namespace, and a probe that listens to them."""

import math
import shutil
import signal
import subprocess
import sysconfig
import time
import uuid
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

import tgpi
from tests.worlds import true_clearance

SCENARIO = Path(__file__).with_name("block.yaml")
START, GOAL, PERIOD = (4, 20, 6), (36, 20, 6), 0.4
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
TIMEOUT = 180
"""Wall seconds. Only a failing test waits this long."""


def executable(name):
    return shutil.which(name, path=sysconfig.get_path("scripts")) or name


def seconds(stamp):
    return stamp.sec + stamp.nanosec * 1e-9


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def goal_pose(x, y, z=0.0, frame="map"):
    message = PoseStamped()
    message.header.frame_id, position = frame, message.pose.position
    position.x, position.y, position.z = float(x), float(y), float(z)
    return message


class Stack:
    """Its `/clock` is remapped into its namespace, unless it shares another stack's."""

    def __init__(self, context, folder, clock_of=None):
        self.namespace = f"/test_{uuid.uuid4().hex[:8]}"
        self.clock = clock_of.clock if clock_of else f"{self.namespace}/clock"
        self.folder, self.processes, self.hosted, self.reports = folder, {}, [], {}
        self._news, self._clients = [], {}
        self.executor = clock_of.executor if clock_of else SingleThreadedExecutor(context=context)
        self.probe = Node("probe", namespace=self.namespace, context=context)
        self.executor.add_node(self.probe)
        self.probe.create_subscription(DiagnosticArray, "/diagnostics", self._note, 100)
        self.setpoints = self.record(MultiDOFJointTrajectory, "setpoint", 1000)
        self.odometry = self.record(Odometry, "odom", BEST_EFFORT)
        self.goals = self.probe.create_publisher(PoseStamped, "goal_pose", 5)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # Not SIGKILL, which leaves Fast DDS's shared memory behind.
        for process in self.processes.values():
            process.send_signal(signal.SIGINT)
        for name in list(self.processes):
            self.stop(name, how=None)
        for node in [*self.hosted, self.probe]:
            self.executor.remove_node(node)
            node.destroy_node()

    def record(self, kind, topic, qos):
        """A list that the topic's messages are added to."""
        messages = []
        self.probe.create_subscription(kind, topic, messages.append, qos)
        return messages

    def run(self, name, command, **options):
        with (self.folder / f"{self.namespace[1:]}_{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(command, stdout=log, stderr=log, **options)

    def start(self, name, **parameters):
        """Start a node as a process of its own, on simulated time."""
        command = [executable(f"{name}_node"), "--ros-args", "-r", f"__ns:={self.namespace}"]
        command += ["-r", f"/clock:={self.clock}"]
        for key, value in ({"scenario": SCENARIO, "use_sim_time": "true"} | parameters).items():
            command += ["-p", f"{key}:={value}"]
        self.reports.pop(name, None)
        self.run(name, command)

    def host(self, node_class, **parameters):
        """Run a node in this process, on simulated time."""
        values = {"scenario": str(SCENARIO), "use_sim_time": True} | parameters
        node = node_class(
            context=self.probe.context,
            namespace=self.namespace,
            cli_args=["--ros-args", "-r", f"/clock:={self.clock}"],
            parameter_overrides=[Parameter(k, value=v) for k, v in values.items() if v is not None],
        )
        self.hosted.append(node)
        self.executor.add_node(node)
        return node

    def drop(self, node):
        """End a node that runs in this process."""
        self.hosted.remove(node)
        self.executor.remove_node(node)
        node.destroy_node()

    def stop(self, name, how=signal.SIGINT):
        """Signal a process, if `how` is a signal, and return its exit status."""
        if how:
            self.processes[name].send_signal(how)
        process, deadline = self.processes.pop(name), time.monotonic() + TIMEOUT
        try:
            while process.poll() is None and time.monotonic() < deadline:
                self.spin(0.02)
        finally:
            process.kill()
        print(self.log(name))  # pytest shows it if the test failed
        return process.wait()

    def log(self, name):
        return (self.folder / f"{self.namespace[1:]}_{name}.log").read_text()

    def spin(self, duration):
        end = time.monotonic() + duration
        while time.monotonic() < end:
            # With a timeout that varies, rclpy starts over each time and starves later callbacks.
            self.executor.spin_once(timeout_sec=0.002)

    def wait(self, condition, meanwhile=None):
        """Spin until `condition()` holds. No process may die."""
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            assert time.monotonic() < deadline, {name: self.says(name) for name in self.reports}
            assert all(process.poll() is None for process in self.processes.values()), "one died"
            meanwhile() if meanwhile else self.spin(0.01)

    def hear(self, name, words, meanwhile=None):
        """Spin until a node's diagnostics hold these words, however briefly."""
        self._news = [(name, self.says(name))]
        self.wait(lambda: any(n == name and words in text for n, text in self._news), meanwhile)

    def says(self, name):
        return self.reports[name].message if name in self.reports else ""

    def value(self, name, key):
        values = self.reports[name].values if name in self.reports else []
        return next((pair.value for pair in values if pair.key == key), None)

    def send_goal(self, *args, **kwargs):
        self.wait(self.goals.get_subscription_count)
        self.goals.publish(goal_pose(*args, **kwargs))

    def call(self, name, wish=None, meanwhile=None):
        """The answer of a `Trigger`, or with a `wish` of a `SetBool`."""
        kind, values = (Trigger, {}) if wish is None else (SetBool, {"data": wish})
        if name not in self._clients:
            self._clients[name] = self.probe.create_client(kind, name)
        self.wait(self._clients[name].service_is_ready)
        call = self._clients[name].call_async(kind.Request(**values))
        self.wait(call.done, meanwhile)
        return call.result()

    @property
    def time(self):
        return seconds(self.odometry[-1].header.stamp) if self.odometry else 0.0

    @property
    def position(self):
        return xyz(self.odometry[-1].pose.pose.position) if self.odometry else np.array(START)

    def track(self, since=0):
        return np.array([xyz(message.pose.pose.position) for message in self.odometry[since:]])

    def has_arrived(self, goal=GOAL):
        return self.says("controller") == "arrived" and math.dist(self.position, goal) < 1

    def _note(self, message):
        for status in message.status:
            namespace, _, name = status.name.rpartition("/")
            if namespace == self.namespace:
                self.reports[name.removesuffix("_node")] = status
                self._news.append((name.removesuffix("_node"), status.message))


def assert_clear(track):
    scenario = tgpi.load_scenario(SCENARIO)
    assert min(true_clearance(scenario, point) for point in track) >= 0.5
    assert ((track >= (0, 0, 2)) & (track <= (40, 40, 12))).all()


def assert_flyable(setpoints):
    """Each is a tape of two finite attitudes and thrusts, within the vehicle's limits."""
    assert setpoints
    for message in setpoints:
        assert [round(seconds(point.time_from_start), 6) for point in message.points] == [0, 0.2]
        for point in message.points:
            q = point.transforms[0].rotation
            assert math.isclose(math.hypot(q.x, q.y, q.z, q.w), 1)
            assert 1 - 2 * (q.x**2 + q.y**2) >= math.cos(0.6) - 1e-9
            assert 0 < point.accelerations[0].linear.z <= 2.2 * 9.81
