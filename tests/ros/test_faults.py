"""One planner process and one controller process fly a stranger through fault after fault."""

import array
import copy
import math
import re
from collections import deque

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool, Header
from transforms3d.euler import euler2quat, quat2euler

import tgpi
from tests.ros.stack import (
    LATCHED,
    PERIOD,
    SCENARIO,
    START,
    Stack,
    assert_clear,
    assert_flyable,
    seconds,
)
from tests.ros.stranger import Stranger, stamp
from tgpi.ros.messages.trees import Plan, encode_tree


@pytest.fixture(scope="module")
def running(ros, tmp_path_factory):
    with Stack(ros, tmp_path_factory.mktemp("faults")) as stack:
        stack.start("planner")
        stack.start("controller")
        vehicle = Stranger(stack, START, yaw=2.3)
        stack.hear("planner", "planned")
        stack.wait(stack.has_arrived, vehicle.step)
        yield stack, vehicle


@pytest.fixture
def flying(running):
    """The vehicle is at speed, on its way past the block. It must go on afterwards."""
    stack, vehicle = running
    since, goal = len(vehicle.track), (4 if vehicle.position[0] > 20 else 36, 19, 6)
    stack.send_goal(*goal)
    stack.wait(lambda: stack.value("controller", "goal") == str(list(goal)), vehicle.step)
    onward = np.sign(goal[0] - 20)
    stack.wait(lambda: onward * vehicle.velocity[0] > 1, vehicle.step)
    yield stack, vehicle

    vehicle.tamper, vehicle.obeys, vehicle.waits = None, True, True
    nearer = max(math.dist(vehicle.position, goal) - 4, 1)
    stack.wait(lambda: math.dist(vehicle.position, goal) < nearer, vehicle.step)
    assert stack.value("controller", "goal") == str(list(goal))
    assert_clear(np.array(vehicle.track[since:]))
    assert_flyable(stack.setpoints)


def stamps(stack, since=0):
    return np.array([seconds(message.header.stamp) for message in stack.setpoints[since:]])


def test_a_stranger_is_flown_to_the_goal_at_its_own_heading(running):
    stack, vehicle = running
    assert_clear(np.array(vehicle.track))
    assert quat2euler(vehicle.attitude)[2] == pytest.approx(2.3, abs=0.05)
    assert np.isclose(np.diff(stamps(stack)), PERIOD).mean() > 0.8
    assert stack.reports["controller"].level == DiagnosticStatus.OK
    assert stack.value("controller", "class") == "1"
    for key in ("risk", "effective_samples", "cycle_time", "missed_deadlines", "noise"):
        assert 0 <= float(stack.value("controller", key)) < math.inf


@pytest.mark.parametrize("yaw", [-math.pi, -1.0])
def test_a_vehicle_that_was_turned_is_not_spun_back(flying, yaw):
    _, vehicle = flying
    vehicle.obeys, vehicle.attitude = False, euler2quat(0, 0, yaw)
    vehicle.fly(1)
    vehicle.obeys = True
    vehicle.fly(3)
    assert abs(math.remainder(quat2euler(vehicle.attitude)[2] - yaw, math.tau)) < 0.25


def changed(path, value):
    def tamper(message):
        *owners, name = path.split(".")
        part = message
        for owner in owners:
            part = getattr(part, owner)
        setattr(part, name, value(message) if callable(value) else value)
        return message

    return tamper


def shifted(by):
    return changed("header.stamp", lambda message: stamp(seconds(message.header.stamp) + by))


@pytest.mark.parametrize(
    ("tamper", "why"),
    [
        (lambda message: None, "odometry is stale"),
        (shifted(-2), "in the past"),
        (shifted(1e6), "in the future"),
        (changed("pose.pose.position.y", math.nan), "position must be finite"),
        (changed("twist.twist.linear.z", math.inf), "velocity must be finite"),
        (changed("pose.pose.orientation.w", 3.0), "unit quaternion"),
        (changed("header.frame_id", "odom"), "frame 'odom', not 'map'"),
        (changed("pose.covariance", [1e6] * 36), "covariance is huge"),
    ],
    ids=["stops", "late", "early", "nan", "infinite", "no rotation", "other frame", "lost"],
)
def test_bad_odometry_silences_the_controller_which_says_why(flying, tamper, why):
    stack, vehicle = flying
    vehicle.tamper, vehicle.waits, began = tamper, False, vehicle.time
    stack.hear("controller", why, vehicle.step)
    vehicle.fly(1.5)
    assert stack.reports["controller"].level == DiagnosticStatus.ERROR
    assert stamps(stack).max() <= began + 0.5 + PERIOD / 2


def test_odometry_that_is_a_little_late_is_predicted_over(flying):
    stack, vehicle = flying
    line, since = deque(maxlen=7), len(vehicle.track)

    def delayed(message):
        if not line or line[-1].header.stamp != message.header.stamp:
            line.append(message)
        return line[0]

    vehicle.tamper = delayed
    stack.wait(lambda: stack.says("controller") == "arrived", vehicle.step)
    vehicle.fly(5)
    assert float(stack.value("controller", "odometry_age")) >= 0.29
    assert np.linalg.norm(np.diff(vehicle.track[since:], axis=0), axis=1).max() / 0.05 < 2.6
    assert np.linalg.norm(vehicle.velocity) < 0.2


def test_a_paused_clock_pauses_setpoints_and_timeouts(flying):
    stack, vehicle = flying
    stack.spin(0.3)
    stack.spin(1.5)  # far over the period and the odometry's timeout, on the wall
    assert stamps(stack).max() <= vehicle.time + PERIOD / 2
    assert np.diff(stamps(stack)[-3:]).min() > 0
    assert stack.says("controller") == "flying"


@pytest.mark.parametrize("by", [3, 50])
def test_the_flight_goes_on_when_the_clock_jumps_back(flying, by):
    stack, vehicle = flying
    before = vehicle.time
    vehicle.time -= by
    stack.wait(lambda: stamps(stack)[-1] < before - by / 5 - PERIOD, vehicle.step)
    since = len(stack.setpoints)
    vehicle.fly(2)
    assert len(stamps(stack, since)) >= 3
    assert stamps(stack, since).max() <= vehicle.time + PERIOD / 2
    del stack.setpoints[: since - 1]  # later tests compare stamps


@pytest.mark.parametrize(
    ("goal", "why"),
    [
        ((20, 19), "inside an obstacle; the nearest free point is"),
        ((50, 19), "outside the fence"),
        ((math.nan, 19), "its x is nan"),
        ((5, 5, 5, "odom"), "frame 'odom'"),
    ],
    ids=["in a building", "outside", "nan", "other frame"],
)
def test_a_bad_goal_is_refused_and_the_old_one_kept(flying, goal, why):
    stack, vehicle = flying
    stack.send_goal(*goal)
    stack.hear("planner", why, vehicle.step)
    stack.wait(lambda: re.search(f"the old one kept: .*{why}", stack.log("planner")))


def test_a_bad_tree_is_refused_and_the_old_one_flown(flying):
    stack, vehicle = flying
    trees = stack.record(PointCloud2, "tree", LATCHED)
    stack.wait(lambda: trees)
    short, garbled = copy.deepcopy(trees[0]), copy.deepcopy(trees[0])
    short.data = short.data[:-1]
    garbled.data[garbled.point_step :] = array.array("B", b"\xff") * (
        len(garbled.data) - garbled.point_step
    )
    empty = tgpi.load_scenario(SCENARIO, {"world.obstacles": []})
    foreign = encode_tree(Plan(empty, tgpi.plan(empty), requested=True), Header(frame_id="map"))

    publisher = stack.probe.create_publisher(PointCloud2, "tree", LATCHED)
    for cloud, why in [
        (PointCloud2(), "no field 'x'"),
        (short, "bytes"),
        (garbled, "not finite"),
        (foreign, "another world"),
    ]:
        publisher.publish(cloud)
        stack.hear("controller", why, vehicle.step)
        assert stack.value("controller", "status") in ("flying", "arrived")
    publisher.publish(trees[0])
    stack.wait(lambda: "refused" not in stack.says("controller"), vehicle.step)
    stack.probe.destroy_publisher(publisher)


def test_a_vehicle_that_is_not_engaged_teaches_no_wind(flying):
    stack, vehicle = flying
    engaged = stack.probe.create_publisher(Bool, "engaged", LATCHED)
    stack.wait(engaged.get_subscription_count)
    engaged.publish(Bool(data=False))
    vehicle.obeys, vehicle.attitude = False, euler2quat(0, 0, 2.3)
    vehicle.fly(8)
    stack.spin(1)
    assert stack.value("controller", "push") == "[0, 0, 0]"
    assert stack.value("controller", "noise") == "0.03"
    engaged.publish(Bool(data=True))
