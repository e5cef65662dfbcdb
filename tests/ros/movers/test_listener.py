"""What the controller is told of each message of markers, as rclpy serializes it."""

import itertools
import threading

import numpy as np
import pytest
from geometry_msgs.msg import Point
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA
from transforms3d.quaternions import mat2quat
from visualization_msgs.msg import Marker, MarkerArray, UVCoordinate

import tgpi
from tests.ros.estimator.relay import matrix, odometry
from tests.ros.stranger import stamp
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.marker_bytes import read_markers
from tgpi.ros.movers.beacon import Beacon
from tgpi.ros.movers.listener import MoverListener
from tgpi.ros.node import ScenarioNode
from tgpi.ros.sensor.trail import Trail
from tgpi.ros.worker import Worker

ORIGIN, BODY = [5.0, -3, 1, 2, 0, 0], matrix(10, 20, 6, yaw=1, pitch=0.2)


def thing(id=1, at=(1, 2, 3), size=(1, 1, 1), time=50.0, frame="map", lasts=0.0, **fields):
    marker = Marker(**{"ns": "people", "id": id, "type": Marker.CUBE} | fields)
    marker.header.frame_id, marker.header.stamp = frame, stamp(time)
    place, scale = marker.pose.position, marker.scale
    place.x, place.y, place.z, scale.x, scale.y, scale.z = map(float, (*at, *size))
    marker.lifetime.nanosec = round(lasts * 1e9)
    return marker


class Bench:
    """An estimator that is placed askew, and a clock that the test moves."""

    def __init__(self, stack, routes="fast"):
        parameters = {
            "controller.routes": routes,
            "odometry_origin": str(ORIGIN),
            "peers_topic": "peers",
        }
        self.node = stack.host(lambda **options: ScenarioNode("bare_node", **options), **parameters)
        self.stack, self.time, self.node.now, trail = stack, 50.0, lambda: self.time, Trail()
        estimator = OdometryListener(self.node, trail.add)
        beacon, self.cycles = Beacon(self.node, estimator), Worker(self.node, pytest.fail)
        self.listener = MoverListener(self.node, estimator, trail, beacon, self.cycles)
        self.call("odom", odometry(stamp(50.0), "lio", np.linalg.inv(matrix(*ORIGIN)) @ BODY))

    def call(self, topic, message):
        name = f"{self.stack.namespace}/{topic}"
        next(s for s in self.node.subscriptions if s.topic_name == name).callback(message)

    def send(self, *markers, topic="movers"):
        self.call(topic, serialize_message(MarkerArray(markers=list(markers))))

    def told(self, *markers, **options):
        """By name, once these have been sent."""
        self.send(*markers, **options)
        return {mover.name: mover for mover in self.listener.take().movers}


@pytest.fixture
def bench(stack):
    return Bench(stack)


def test_markers_are_read_past_fields_of_every_length():
    markers = []
    for n in range(9):
        text, points = "é" * n + "x" * (n % 2), [Point(x=1.0 * i, z=-2.0) for i in range(n % 3)]
        marker = thing(-n, (n, 2, 3), (4, 5, 6), 7.25, "f" * n, 0.5, ns=text, points=points)
        marker.text, marker.mesh_resource, marker.texture_resource = text, "m" * n, "t" * (8 - n)
        marker.colors, marker.uv_coordinates = [ColorRGBA()] * (n % 4), [UVCoordinate()] * (n % 2)
        marker.texture.data, marker.mesh_file.data = bytes(n), bytes(2 * n + 1)
        markers.append(marker)
    message = serialize_message(MarkerArray(markers=markers))
    for n, (read, sent) in enumerate(zip(read_markers(message), markers, strict=True)):
        numbers = (n, 2, 3, 0, 0, 0, 1, 4, 5, 6)
        assert read[:8] == ("f" * n, 7.25, sent.ns, -n, Marker.CUBE, Marker.ADD, numbers, 0.5)
        assert read.points.tolist() == [[p.x, p.y, p.z] for p in sent.points]
    for length in range(0, len(message) - 4, 7):
        with pytest.raises(tgpi.TgpiError, match="no MarkerArray"):
            list(read_markers(message[:length]))


def test_each_shape_in_each_frame_becomes_the_box_round_it(bench):
    turn, scale = matrix(1, 2, 3, yaw=0.7, pitch=0.4, roll=-1), np.array([3.0, 1, 2])
    ball = np.random.default_rng(0).normal(size=(20_000, 3))
    rims = np.c_[ball[:, :2] / np.hypot(*ball.T[:2])[:, None], np.sign(ball[:, 2])]
    surfaces = {
        Marker.CUBE: np.sign(ball),
        Marker.SPHERE: ball / np.linalg.norm(ball, axis=1, keepdims=True),
        Marker.CYLINDER: rims,
    }
    frames = {"": np.eye(4), "/map": np.eye(4), "lio": matrix(*ORIGIN), "base_link": BODY}
    for id, (kind, frame) in enumerate(itertools.product(surfaces, frames)):
        marker = thing(id, size=scale, frame=frame, type=kind)
        q = marker.pose.orientation
        q.w, q.x, q.y, q.z = mat2quat(turn[:3, :3]).tolist()
        mover, pose = bench.told(marker)[f"people/{id}"], frames[frame] @ turn
        points = surfaces[kind] * scale / 2 @ pose[:3, :3].T
        assert mover.position == pytest.approx(pose[:3, 3])
        assert mover.size == pytest.approx(np.ptp(points, axis=0), rel=2e-3)


def test_markers_come_and_go_as_in_rviz(bench):
    def wipe(ns=""):
        return Marker(action=Marker.DELETEALL, ns=ns)

    label = thing(9, type=Marker.TEXT_VIEW_FACING)
    assert bench.told(thing(1), thing(2), label).keys() == {"people/1", "people/2"}
    assert bench.listener.take() is None
    gone = thing(1, action=Marker.DELETE)
    assert bench.told(gone, thing(1, ns="cars")).keys() == {"people/2", "cars/1"}
    assert bench.told(thing(3), wipe("people"), thing(4)).keys() == {"cars/1", "people/4"}
    assert bench.told(wipe(), thing(5, lasts=0.5), thing(6, time=0)).keys() == {
        "people/5",
        "people/6",
    }
    assert not bench.listener.warnings

    bench.time = 50.6
    assert bench.told(thing(6, (2, 2, 3), time=50.6)).keys() == {"people/6"}
    bench.time = 60.0
    (mover,), _ = bench.listener.take()
    assert list(mover.position) == [2, 2, 3] and not mover.velocity.any()
    assert "stand still" in bench.listener.warnings[0]
    bench.time = 5.0
    assert bench.listener.take().movers == []
    bench.send(thing(time=5.0))
    assert bench.listener.take().time == 5.0


def test_a_bad_marker_is_refused_by_name_and_keeps_its_track(bench):
    faults = {
        "its pose": {"at": (np.nan, 0, 0)},
        "its scale": {"size": (1, 0, 1)},
        "its scale must": {"size": (1, 1, -np.inf)},
        "its type": {"type": Marker.MESH_RESOURCE},
        "its action": {"action": 1},
        "older than movers_timeout": {"age": 2},
        "in the future": {"age": -1},
        "out of order": {"age": 0.1},
        "the frame 'moon'": {"frame": "moon"},
    }
    for why, fault in faults.items():
        now = bench.time = bench.time + 3
        bench.send(thing(time=now))
        bad = thing(**{"at": (9, 9, 9), "time": now - fault.pop("age", 0)} | fault)
        told = bench.told(Marker(action=Marker.DELETEALL), bad, thing(2, time=now))
        assert list(told["people/1"].position) == [1, 2, 3] and "people/2" in told
        (warning,) = bench.listener.warnings
        assert warning.startswith("mover 'people/1' refused") and why in warning
    bench.send(thing(77, size=(0, 0, 0), time=bench.time))
    assert bench.listener.warnings == [warning]  # or each new name would be logged
    assert bench.listener.values["refused_movers"] == len(faults) + 1


def test_of_thousands_the_nearest_are_kept_and_twins_all_count(bench):
    crowd = [thing(min(i, 1), (12 + 0.01 * i, 20, 6)) for i in range(2000)]
    cycle = threading.Event()
    bench.cycles.submit(cycle.wait, bool)
    bench.send(*crowd[::-1])
    bench.stack.spin(0.1)
    assert bench.listener.take() is None  # the reader is giving way to the cycle
    cycle.set()
    bench.stack.wait(lambda: bench.listener.values["movers"])
    places = sorted(mover.position[0] for mover in bench.listener.take().movers)
    assert places == pytest.approx(12 + 0.01 * np.arange(256))
    bench.send(thing(5, (10, 21, 6)))
    assert bench.listener.values["movers"] == 256
    assert bench.listener.values["movers_thinned"] == "to the nearest 256"


def test_tracks_and_peers_are_told_as_at_one_time_until_a_peer_falls_silent(bench):
    route = [Point(y=0.2 * i) for i in range(31)]
    bench.send(thing(at=(0, 0, 0), time=49.7))
    bench.send(thing(at=(0.1, 0, 0), time=49.8))
    bench.send(thing(0, ns=bench.stack.namespace[1:], time=49.9), topic="peers")
    bench.send(thing(0, ns="uav2", time=49.9, points=route), topic="peers")
    bench.send(thing(ns="cars"))
    (walker, _, peer), time = bench.listener.take()
    assert time == 50 and walker.position == pytest.approx([0.3, 0, 0])
    assert peer.name == "uav2/0" and peer.position == pytest.approx([1, 2.2, 3])
    assert peer.route[-1] == pytest.approx([2.9, 1, 8, 3])
    assert bench.told(Marker(action=Marker.DELETEALL)).keys() == {"uav2/0"}
    bench.time = 51.0
    assert bench.listener.take().movers == []


def test_on_short_routes_it_only_says_which_key_to_set(stack, capfd):
    bench = Bench(stack, routes="short")
    bench.send(thing())
    bench.send(thing(ns="uav2"), topic="peers")
    assert bench.listener.take() is None
    assert capfd.readouterr().err.count("set controller.routes to fast") == 1
