"""The RViz file against the running nodes, and the markers against shapely."""

import importlib
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union
from visualization_msgs.msg import Marker, MarkerArray

from tests.landscapes import hall, hill, slab, slope
from tests.ros.stack import LATCHED, xyz
from tests.ros.stranger import Stranger
from tests.worlds import ROOT, scenario_3d
from tgpi.plots.mesh import prism_triangles
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode
from tgpi.ros.view import markers, vehicle
from tgpi.ros.view.board import Mind, Option, draw_board
from tgpi.ros.view.camera import BOARD, Camera
from tgpi.ros.view.city import draw_city
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import Cloud, Shapes
from tgpi.world.world import World

RVIZ = yaml.safe_load((ROOT / "rviz/quadrotor_urban.rviz").read_text())["Visualization Manager"]
TYPE_OF = {
    "rviz_default_plugins/MarkerArray": ("visualization_msgs", "MarkerArray"),
    "rviz_default_plugins/Path": ("nav_msgs", "Path"),
    "rviz_default_plugins/PointCloud2": ("sensor_msgs", "PointCloud2"),
    "rviz_default_plugins/SetGoal": ("geometry_msgs", "PoseStamped"),
}


def endpoint(entry):
    """The type, the topic and the QoS with which RViz would connect a display or a tool."""
    (package, name), topic = TYPE_OF[entry["Class"]], entry["Topic"]
    qos = QoSProfile(
        depth=topic["Depth"],
        durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
        reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
    )
    return getattr(importlib.import_module(f"{package}.msg"), name), topic["Value"], qos


def test_markers_wait_for_rviz_and_then_every_display_is_fed(stack, monkeypatch):
    built = []
    monkeypatch.setattr(markers, "ColorRGBA", lambda **rgba: built.append(rgba))
    frames = []  # the ROS wheels have no TF
    broadcaster = SimpleNamespace(sendTransform=frames.append)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vehicle, "TransformBroadcaster", lambda node: broadcaster)
        stack.host(PlannerNode)
    stack.host(ControllerNode)
    stack.host(SimulatorNode, real_time_factor=1.0, odometry_rate=20)
    stack.wait(lambda: stack.position[0] > 5)
    assert not built and not frames
    monkeypatch.undo()

    fed = {display["Name"]: stack.record(*endpoint(display)) for display in RVIZ["Displays"]}
    stack.wait(lambda: all(fed.values()) and frames)
    frame = RVIZ["Global Options"]["Fixed Frame"]
    path = fed.pop("Flown path")[-1]
    assert path.header.frame_id == frame
    assert xyz(path.poses[0].pose.position) == pytest.approx((4, 20, 6), abs=0.5)
    shown = {name: arrays[0].markers for name, arrays in fed.items()}
    follow = f"{stack.namespace[1:]}/follow"
    assert (frames[0].header.frame_id, frames[0].child_frame_id) == (frame, follow)
    for name, (wipe, *rest) in shown.items():
        assert wipe.action == Marker.DELETEALL
        assert len({(marker.ns, marker.id) for marker in rest}) == len(rest) > 0
        for marker in rest:
            assert marker.header.frame_id == (follow if name == "Board by the vehicle" else frame)
            assert marker.color.a > 0 and marker.scale.x > 0
            assert np.isfinite([xyz(point) for point in marker.points]).all()
            each = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type, 1)
            assert len(marker.points) % each == 0

    _, first, second, *_ = shown["Routes by class"]
    assert shown["Chosen route"][1].color.b == first.color.b != second.color.b
    assert {marker.text for marker in shown["Goal"]} == {"", "start", "goal"}
    words = "|".join(marker.text for marker in shown["Board"] if marker.text)
    assert re.match(r"flying\|wind .*\|class 1: [\d.]+ m, risk .*%\|class 2: .*\|rollouts: ", words)

    (tool,) = (tool for tool in RVIZ["Tools"] if "Topic" in tool)
    kind, topic, qos = endpoint(tool)
    clicks, click = stack.probe.create_publisher(kind, topic, qos), kind()
    click.header.frame_id, click.pose.position.x, click.pose.position.y = frame, 5.0, 30.0
    stack.wait(clicks.get_subscription_count)
    clicks.publish(click)
    stack.wait(lambda: xyz(fed["Goal"][-1].markers[1].pose.position).tolist() == [5, 30, 6])


def test_the_city_is_sent_again_when_the_clock_jumps_back_and_rviz_resets(stack):
    stack.host(PlannerNode)
    stranger = Stranger(stack, (4, 20, 6))
    stack.wait(lambda: stack.hosted[0].now() > 100, stranger.step)
    cities = stack.record(*endpoint(RVIZ["Displays"][0]))
    stack.wait(lambda: cities, stranger.step)
    stack.spin(1.2)
    assert len(cities) == 1
    stranger.time = 0.0
    stack.wait(lambda: len(cities) == 2, stranger.publish)


def test_a_controller_that_falls_silent_is_not_shown_as_flying(stack):
    stack.host(PlannerNode)
    stack.host(ControllerNode)
    stranger = Stranger(stack, (4, 20, 6))
    boards = stack.record(MarkerArray, "markers/board", LATCHED)

    def words():
        return " ".join(marker.text for marker in boards[-1].markers) if boards else ""

    stack.wait(lambda: "class 1" in words(), stranger.step)
    stranger.tamper, stranger.time = lambda odometry: None, stranger.time + 5
    stack.wait(lambda: "no setpoints" in words() and "class" not in words(), stranger.publish)


def on_screen(view, points):
    """Pixels from the top left, by the mathematics of RViz's orbit in a view of 1080 by 800."""
    pitch, yaw = view["Pitch"], view["Yaw"]
    back = np.array([np.cos(yaw) * np.cos(pitch), np.sin(yaw) * np.cos(pitch), np.sin(pitch)])
    right = np.cross((0, 0, 1), back) / np.cos(pitch)
    rays = np.subtract(points, [*view["Focal Point"].values()]) - view["Distance"] * back
    aside = rays @ np.array([right, np.cross(right, back)]).T / -(rays @ back)[:, None]
    return np.add((540, 400), aside * 400 / np.tan(np.pi / 8))


@pytest.mark.parametrize(("width", "depth"), [(6, 4), (900, 900), (3000, 40), (30, 400)])
def test_in_a_room_or_a_city_the_trip_fills_the_view_beside_a_board_that_can_be_read(width, depth):
    size = np.array([width, depth, 0])
    start, goal = (np.add(share * size, (0, 0, 3)) for share in (0.15, 0.85))
    keys = {"world.bounds": [0, 0, width, depth], "start": start, "goal.position": goal}
    camera = Camera.of(scenario_3d([], keys))
    view = camera.view("", "")
    ends = on_screen(view, [start, goal])
    assert ((ends > 0) & (ends < (1080, 800))).all() and (ends > BOARD).any(axis=1).all()
    assert np.linalg.norm(ends[0] - ends[1]) > 450

    options = [Option(f"class {i}", "#0072b2", np.eye(3), 0.5, i == 12) for i in range(1, 13)]
    rollouts = np.random.default_rng(0).normal(size=(12, 50, 3)).cumsum(axis=1)
    board = draw_board(Mind("bl\u00efnd; " * 40, "#000000", "wind", options, rollouts), camera)
    texts = [marker for marker in board if marker.text]
    assert all(marker.text.isascii() for marker in texts)
    assert "class 12: 2.8 m, risk 50%" in [marker.text for marker in texts]
    places = np.array([xyz(marker.pose.position) for marker in texts])
    rows = on_screen(view, places)
    assert ((rows > 0) & (rows < BOARD)).all() and np.diff(rows[:, 1]).min() > 20
    height = on_screen(view, places + np.array([texts[0].scale.z, 0, 0]))[:, 0] - rows[:, 0]
    assert height == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("seed", range(8))
def test_a_building_is_closed_and_faces_outwards(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    star = rng.uniform(5, 12, (14, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    outline = Polygon(star.round()).difference(Point(0, 0).buffer(2, 2)) if seed else Polygon(star)
    outline = outline.convex_hull if seed == 1 else outline
    rings = tuple(np.array(ring.coords)[:-1] for ring in (outline.exterior, *outline.interiors))
    triangles = prism_triangles(Prism(rings).directed_rings(), 2.0, 5.0)

    roof = unary_union([Polygon(t[:, :2]) for t in triangles if (t[:, 2] == 5).all()])
    assert roof.symmetric_difference(outline).area < 1e-6
    assert np.linalg.det(triangles + 1).sum() / 6 == pytest.approx(3 * outline.area)


def city_of(scenario):
    return draw_city(World.of(scenario), Camera.of(scenario))


def test_a_roof_under_the_ceiling_is_faint_and_zones_have_their_shape():
    zones = {
        "world.keep_in": [{"circle": [20, 20, 19]}],
        "world.keep_out": [{"box": [9, 9, 12, 14]}],
    }
    scenario = replace(scenario_3d([], zones), shapes=Shapes((slab(0), slab(11))))
    drawn = {(marker.ns, marker.type): marker for marker in city_of(scenario)}
    floor, roof = (drawn[name, Marker.TRIANGLE_LIST] for name in ("mesh", "mesh roofs"))
    assert {point.z for point in roof.points} == {11} and roof.color.a < floor.color.a / 5
    inside, outside = (drawn[name, Marker.LINE_LIST].points for name in ("keep in", "keep out"))
    assert [np.hypot(p.x - 20, p.y - 20) for p in inside] == pytest.approx([19] * len(inside))
    assert {(p.x, p.y) for p in outside} == {(9, 9), (12, 9), (12, 14), (9, 14)}


def test_thousands_of_buildings_are_a_few_markers():
    spots = [(5 + 0.6 * (i % 50), 0.9 * (i // 50), 5 + i % 20) for i in range(2000)]
    boxes = [{"box": [x, y, x + 0.4, y + 0.4], "height": height} for x, y, height in spots]
    drawn = city_of(scenario_3d(boxes))
    assert len(drawn) == 4
    assert sum(len(m.points) for m in drawn if m.type == Marker.TRIANGLE_LIST) == 2000 * 10 * 3


def test_large_shapes_make_a_small_message_with_no_roof():
    ground = slab(-3, count=300)
    shapes = Shapes((ground, slab(14)), (Cloud(slab(-2, count=900).vertices),), hill())
    drawn = city_of(replace(hall(), shapes=shapes))
    assert {"mesh", "cloud", "terrain"} < {marker.ns for marker in drawn}
    assert len({(marker.ns, marker.id) for marker in drawn}) == len(drawn) < 30
    assert len(serialize_message(MarkerArray(markers=drawn))) < 3_500_000
    (mesh,) = (marker for marker in drawn if marker.ns == "mesh")
    assert {round(point.z, 6) for point in mesh.points} == {-3}


def test_a_building_on_a_hillside_reaches_down_to_it():
    tall, *_ = city_of(slope([{"box": [30, 5, 34, 9], "height": 60}]))
    assert min(point.z for point in tall.points) == -5
