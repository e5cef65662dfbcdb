"""Each message against bytes and rotations that are worked out without tgpi."""

import array
import copy
import math
import struct

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from transforms3d.quaternions import axangle2quat, quat2mat

import tgpi
from benchmarks.ways.scenes import SCENES
from tests.ros.stack import SCENARIO, START
from tgpi.planning.table import to_table
from tgpi.ros import decode_routes
from tgpi.ros.messages.odometry import decode_reading
from tgpi.ros.messages.routes import encode_routes
from tgpi.ros.messages.setpoints import Schedule, decode_setpoints, encode_setpoints
from tgpi.ros.messages.tables import decode_table, encode_table
from tgpi.ros.messages.trees import Plan, decode_tree, encode_tree, redirected
from tgpi.vehicles.attitude import Setpoint, setpoint_for

MAP = Header(frame_id="map")


@pytest.fixture(scope="module")
def plan():
    scenario = tgpi.load_scenario(SCENARIO)
    return Plan(scenario, tgpi.plan(scenario), requested=False)


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_any_table_survives_as_a_cloud_of_standard_types():
    row = np.dtype([("key", "<i8"), ("v", "<f8", 3), ("n", "u1")])
    table = np.array([(-(2**62) - 3, (1, 2, 3), 7), (2**32 + 5, (4, 5, 6), 8)], row)
    cloud = over_the_wire(encode_table(table, MAP))
    described = [(f.name, f.offset, f.datatype, f.count) for f in cloud.fields]
    assert described == [
        ("key", 0, PointField.UINT32, 2),
        ("v", 8, PointField.FLOAT64, 3),
        ("n", 32, PointField.UINT8, 1),
    ]
    assert struct.unpack_from("<2I3dB", cloud.data, cloud.point_step) == (5, 1, 4, 5, 6, 8)
    assert decode_table(cloud, row).tobytes() == table.tobytes()
    assert decode_table(cloud, np.dtype([("n", "u1")]))["n"].tolist() == [7, 8]


def test_routes_carry_points_costs_and_distinct_tags(plan):
    routes = plan.tree.routes(START)
    cloud = over_the_wire(encode_routes(routes, MAP))
    decoded = decode_routes(cloud)
    assert len({route.tag for route in decoded}) == len(routes) >= 2
    for sent, received in zip(routes, decoded, strict=True):
        assert (sent.points == received.points).all()
    assert struct.unpack_from("<4dI", cloud.data) == pytest.approx((*START, decoded[0].length, 0))


@pytest.mark.parametrize("overrides", [{}, {"planner.edges": "kinodynamic"}], ids=["plain", "kino"])
def test_the_tree_alone_tells_the_controller_of_a_new_goal(overrides):
    scenario = tgpi.load_scenario(SCENARIO, overrides)
    moved = redirected(scenario, np.array(START), np.array([30.0, 5, 9]))
    tree = tgpi.plan(moved)
    cloud = over_the_wire(encode_tree(Plan(moved, tree, requested=True), MAP))
    received = decode_tree(cloud, scenario, "map", None)
    assert received.requested
    assert received.scenario.goal.position == (30, 5, 9)
    assert (to_table(received.tree)["parent"] == to_table(tree)["parent"]).all()
    assert tgpi.simulate(received.scenario, received.tree).success


def test_ways_that_differ_in_height_have_the_same_tags_at_both_ends():
    scenario = SCENES["bridge"].scenario("prisms")
    tree = tgpi.plan(scenario)
    cloud = over_the_wire(encode_tree(Plan(scenario, tree, requested=False), MAP))
    trees = tree, decode_tree(cloud, scenario, "map", None).tree
    sent, received = (decode_routes(encode_routes(t.routes(scenario.start), MAP)) for t in trees)
    assert [route.tag for route in sent] == [route.tag for route in received]
    assert len({route.tag for route in sent}) == 2


@pytest.mark.parametrize(
    "overrides", [{"vehicle.safety_distance": 0.4}, {"world.obstacles": []}, {"goal.radius": 2}]
)
def test_a_tree_for_another_world_is_refused_even_if_its_edges_are_free(plan, overrides):
    with pytest.raises(tgpi.TgpiError, match="another world"):
        decode_tree(encode_tree(plan, MAP), tgpi.load_scenario(SCENARIO, overrides), "map", None)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_damaged_tree_is_refused_by_name_or_is_still_safe(plan):
    rng, good, refused = np.random.default_rng(0), encode_tree(plan, MAP), 0
    for trial in range(120):
        cloud = copy.deepcopy(good)
        field = cloud.fields[rng.integers(len(cloud.fields))]
        if trial % 4 == 0:
            setattr(field, str(rng.choice(["offset", "count", "datatype"])), int(rng.integers(60)))
        elif trial % 4 == 1:
            setattr(cloud, str(rng.choice(["width", "height", "point_step"])), int(rng.integers(3)))
        else:
            at = (trial % 2) * rng.integers(cloud.width) * cloud.point_step + field.offset
            cloud.data[at : at + 8] = array.array("B", rng.bytes(8))
        try:
            tree = decode_tree(cloud, plan.scenario, "map", None).tree
        except tgpi.TgpiError:
            refused += 1
        else:
            assert math.dist(tree.routes(START)[0].points[-1], (36, 20, 6)) < 1
    assert refused > 60


def test_another_cloud_is_not_taken_for_routes():
    with pytest.raises(tgpi.TgpiError, match="no field 'x'"):
        decode_routes(PointCloud2())


@pytest.mark.parametrize("yaw", [0, 1.2, -2.9, math.pi])
def test_a_setpoint_gives_the_acceleration_that_was_asked_for(plan, yaw):
    setpoint = setpoint_for((1.5, -2, 0.5), yaw, plan.scenario.vehicle)
    message = over_the_wire(encode_setpoints([setpoint], 1797839997.25, 0.2, "map"))
    q, thrust = message.points[0].transforms[0].rotation, message.points[0].accelerations[0].linear
    up = quat2mat((q.w, q.x, q.y, q.z))[:, 2]
    assert thrust.z * up - (0, 0, 9.80665) == pytest.approx((1.5, -2, 0.5))
    ((time, decoded),) = decode_setpoints(message, "map")
    assert time == pytest.approx(1797839997.25, abs=1e-6)
    assert np.cos(np.subtract(decoded, setpoint)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("damage", "why"),
    [
        (lambda m: m.points.clear(), "no points"),
        (lambda m: m.points[1].transforms.clear(), "needs a transform"),
        (lambda m: m.points.reverse(), "must increase"),
        (lambda m: setattr(m.points[1].transforms[0].rotation, "w", 0.0), "unit quaternion"),
        (lambda m: setattr(m.points[1].accelerations[0].linear, "z", -1.0), "negative"),
        (lambda m: setattr(m.header, "frame_id", "ned"), "frame 'ned'"),
    ],
)
def test_a_bad_tape_leaves_the_schedule_as_it_was(plan, damage, why):
    schedule, level = Schedule(plan.scenario.controller, "map"), Setpoint(0, 0, 0, 9)
    schedule.add(encode_setpoints([level] * 2, 10, 0.2, "map"), now=10)
    message = encode_setpoints([Setpoint(0, 0, 0, 5)] * 2, 10.1, 0.2, "map")
    damage(message)
    with pytest.raises(tgpi.TgpiError, match=why):
        schedule.add(message, now=10.1)
    assert schedule.at(10.15) == level


def test_a_tape_takes_over_at_its_stamp_and_expires_a_period_after_its_end(plan):
    schedule = Schedule(plan.scenario.controller, "map")
    for start, thrusts in ((10, (1, 2)), (10.3, (3, 4))):
        tape = [Setpoint(0, 0, 0, thrust) for thrust in thrusts]
        schedule.add(encode_setpoints(tape, start, 0.2, "map"), now=9.9)
    held = [schedule.at(time) for time in (9.95, 10.1, 10.25, 10.35, 10.55, 11.09, 11.11)]
    assert [setpoint and setpoint.thrust for setpoint in held] == [None, 1, 2, 3, 4, 4, None]


def test_a_fast_loops_last_setpoint_bridges_a_quarter_of_a_second():
    fast = {"controller.time_step": 0.02, "controller.tape_steps": 1}
    schedule = Schedule(tgpi.load_scenario(SCENARIO, fast).controller, "map")
    schedule.add(encode_setpoints([Setpoint(0, 0, 0, 9)], 10, 0.02, "map"), now=9.9)
    assert schedule.at(10.269) and not schedule.at(10.271)


@pytest.mark.parametrize("child", ["base_link", "map"])
def test_the_twist_is_in_the_child_frame(child):
    attitude, message = axangle2quat((1, 2, 3), 2.0), Odometry(header=MAP, child_frame_id=child)
    q, v = message.pose.pose.orientation, message.twist.twist.linear
    (q.w, q.x, q.y, q.z), (v.x, v.y, v.z) = attitude.tolist(), (1.0, 2.0, -0.5)
    turn = np.eye(3) if child == "map" else quat2mat(attitude)
    assert decode_reading(message, "map").velocity == pytest.approx(turn @ (1, 2, -0.5))
