"""The RViz file against the running nodes, and the markers against shapely."""

import importlib
from dataclasses import replace

import numpy as np
import pytest
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union
from visualization_msgs.msg import Marker, MarkerArray

import tgpi
from tests.landscapes import hall, hill, slab, slope
from tests.ros.stack import xyz
from tests.ros.stranger import Stranger
from tests.worlds import ROOT, scenario_3d
from tgpi.plots.mesh import prism_triangles
from tgpi.ros.nodes.controller_node import ControllerNode
from tgpi.ros.nodes.planner_node import PlannerNode
from tgpi.ros.nodes.simulator_node import SimulatorNode
from tgpi.ros.view import markers
from tgpi.ros.view.camera import camera_for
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
    stack.host(PlannerNode)
    stack.host(ControllerNode)
    stack.host(SimulatorNode, real_time_factor=1.0, odometry_rate=20)
    stack.wait(lambda: stack.position[0] > 5)
    assert not built
    monkeypatch.undo()

    fed = {display["Name"]: stack.record(*endpoint(display)) for display in RVIZ["Displays"]}
    stack.wait(lambda: all(fed.values()))
    frame = RVIZ["Global Options"]["Fixed Frame"]
    path = fed.pop("Flown path")[-1]
    assert path.header.frame_id == frame
    assert xyz(path.poses[0].pose.position) == pytest.approx((4, 20, 6), abs=0.5)
    shown = {name: arrays[0].markers for name, arrays in fed.items()}
    for wipe, *rest in shown.values():
        assert wipe.action == Marker.DELETEALL
        assert len({(marker.ns, marker.id) for marker in rest}) == len(rest) > 0
        for marker in rest:
            assert marker.header.frame_id == frame
            assert marker.color.a > 0 and marker.scale.x > 0
            assert np.isfinite([xyz(point) for point in marker.points]).all()
            each = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}.get(marker.type, 1)
            assert len(marker.points) % each == 0

    lines, labels = shown["Routes by class"][1::2], shown["Routes by class"][2::2]
    assert [label.text[:8] for label in labels[:2]] == ["class 1:", "class 2:"]
    assert lines[0].color == labels[0].color != lines[1].color
    assert shown["Chosen route"][1].color.b == lines[0].color.b

    (tool,) = (tool for tool in RVIZ["Tools"] if "Topic" in tool)
    kind, topic, qos = endpoint(tool)
    clicks, click = stack.probe.create_publisher(kind, topic, qos), kind()
    click.header.frame_id, click.pose.position.x, click.pose.position.y = frame, 5.0, 30.0
    stack.wait(clicks.get_subscription_count)
    clicks.publish(click)
    stack.wait(lambda: xyz(fed["Goal"][-1].markers[1].pose.position).tolist() == [5, 30, 6])


def test_the_city_is_sent_again_when_the_clock_jumps_back_and_rviz_resets(stack):
    stack.host(PlannerNode)
    vehicle = Stranger(stack, (4, 20, 6))
    stack.wait(lambda: stack.hosted[0].now() > 100, vehicle.step)
    cities = stack.record(*endpoint(RVIZ["Displays"][0]))
    stack.wait(lambda: cities, vehicle.step)
    stack.spin(1.2)
    assert len(cities) == 1
    vehicle.time = 0.0
    stack.wait(lambda: len(cities) == 2, vehicle.publish)


def test_the_rviz_file_opens_on_the_whole_city():
    view, camera = RVIZ["Views"]["Current"], camera_for(tgpi.load_scenario("quadrotor_urban").world)
    assert {key: view[key] for key in camera} == camera
    pitch, yaw = view["Pitch"], view["Yaw"]
    focus = np.array([view["Focal Point"][axis] for axis in "XYZ"])
    back = np.array([np.cos(yaw) * np.cos(pitch), np.sin(yaw) * np.cos(pitch), np.sin(pitch)])
    corners = np.array([(x, y, z) for x in (25, 135) for y in (0, 135) for z in (0, 30)])
    rays = focus + view["Distance"] * back - corners
    assert np.degrees(np.arccos(rays @ back / np.linalg.norm(rays, axis=1))).max() < 22.5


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


def test_thousands_of_buildings_are_a_few_markers():
    spots = [(5 + 0.6 * (i % 50), 0.9 * (i // 50), 5 + i % 20) for i in range(2000)]
    boxes = [{"box": [x, y, x + 0.4, y + 0.4], "height": height} for x, y, height in spots]
    drawn = draw_city(World.of(scenario_3d(boxes)))
    assert len(drawn) == 4
    assert sum(len(m.points) for m in drawn if m.type == Marker.TRIANGLE_LIST) == 2000 * 10 * 3


def test_large_shapes_make_a_small_message_with_no_roof():
    ground = slab(-3, count=300)
    shapes = Shapes((ground, slab(14)), (Cloud(slab(-2, count=900).vertices),), hill())
    drawn = draw_city(World.of(replace(hall(), shapes=shapes)))
    assert {"mesh", "cloud", "terrain"} < {marker.ns for marker in drawn}
    assert len({(marker.ns, marker.id) for marker in drawn}) == len(drawn) < 30
    assert len(serialize_message(MarkerArray(markers=drawn))) < 3_500_000
    (mesh,) = (marker for marker in drawn if marker.ns == "mesh")
    assert {round(point.z, 6) for point in mesh.points} == {-3}


def test_a_building_on_a_hillside_reaches_down_to_it():
    tall, *_ = draw_city(World.of(slope([{"box": [30, 5, 34, 9], "height": 60}])))
    assert min(point.z for point in tall.points) == -5
