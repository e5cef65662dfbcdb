"""What the controller is shown of each scan, judged by 4 x 4 matrices."""

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from numpy.linalg import inv
from sensor_msgs.msg import CameraInfo, Image, PointCloud2
from transforms3d.affines import compose
from transforms3d.quaternions import quat2mat

from tests.ros.estimator.relay import fill_pose, matrix, odometry
from tests.ros.sensor.drivers import camera_info, cloud, image, stamped
from tests.ros.stranger import stamp
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.odometry import Fix, Frames
from tgpi.ros.node import ScenarioNode
from tgpi.ros.sensor.listener import ScanListener
from tgpi.ros.sensor.trail import Trail
from tgpi.scenario.poses import Pose

MOUNT, ORIGIN, IMU = [0.2, 0, 0.1, 0.5, 0.3, 0], [5.0, -3, 1, 2, 0.1, 0], [0, 0.1, 0, 3, 0, 0.2]
OPTICAL = matrix(yaw=-np.pi / 2, roll=-np.pi / 2)
AHEAD = np.array([(4.0, 1, 0.5), (6, -2, 0.2)])
"""In the sensor's frame."""
TOPICS = {PointCloud2: "points", Image: "depth", CameraInfo: "camera_info", Odometry: "odom"}


def body(time):
    """Fast, tilted and turning through the yaw of pi."""
    return matrix(10 * (time - 50), 20, 6, yaw=3 + 2 * (time - 50), pitch=0.4)


def moved(pose, points):
    return points @ pose[:3, :3].T + pose[:3, 3]


class Bench:
    """An estimator that is mounted and placed askew, and a clock that the test moves."""

    def __init__(self, stack, model="mid360", mount=MOUNT, **parameters):
        parameters |= {"sensor.model": model, "sensor.mount": mount and str(mount)}
        parameters |= {"odometry_origin": str(ORIGIN), "odometry_mount": str(IMU)}
        self.node = stack.host(lambda **options: ScenarioNode("bare_node", **options), **parameters)
        self.stack, self.time, self.node.now, self._trail = stack, 50.0, lambda: self.time, Trail()
        transforms = OdometryListener(self.node, self._trail.add).transforms
        self.listener = ScanListener(self.node, self._trail, transforms)
        self.fly(0)
        self.fly(0.1)

    def send(self, message):
        """Straight to the subscription, so that nothing is waited for."""
        topic = f"{self.stack.namespace}/{TOPICS[type(message)]}"
        next(s for s in self.node.subscriptions if s.topic_name == topic).callback(message)

    def fly(self, duration):
        self.time = round(self.time + duration, 6)
        pose = inv(matrix(*ORIGIN)) @ body(self.time) @ matrix(*IMU)
        self.send(odometry(stamp(self.time), "lio", pose, child="imu"))

    def scan(self, message, frame="lidar", time=50.03):
        self.send(stamped(message, frame, time))
        return self.listener.take()

    def assert_refused(self, words, *args, **kwargs):
        before = self.listener.values["refused_scans"]
        assert self.scan(*args, **kwargs) == []
        assert self.listener.values["refused_scans"] == before + 1
        assert words in self.listener.warnings[0]


def assert_seen(scan, mount, time=50.03, points=AHEAD):
    pose = compose(scan.position, quat2mat(np.roll(scan.attitude, 1)), np.ones(3))
    assert scan.time == pytest.approx(time)
    assert pose == pytest.approx(body(time) @ mount, abs=1e-6)
    assert scan.points == pytest.approx(points, abs=1e-4)


@pytest.mark.parametrize("mount", [MOUNT, None], ids=["mounted", "at the body"])
def test_each_frame_gives_the_same_scan_at_the_pose_of_its_stamp(stack, mount):
    bench, sensor = Bench(stack, mount=mount), matrix(*mount or ())
    for i, frame in enumerate(["/map", "lio", "base_link", "imu", "base_link_optical"]):
        time = 50.01 + 0.02 * i
        in_world = {
            "/map": matrix(),
            "lio": matrix(*ORIGIN),
            "base_link": body(time),
            "imu": body(time) @ matrix(*IMU),
            "base_link_optical": body(time) @ sensor @ OPTICAL,
        }
        points = moved(inv(in_world[frame]) @ body(time) @ sensor, AHEAD)
        (scan,) = bench.scan(cloud([*points, (0, 0, 0)]), frame, time)
        assert_seen(scan, sensor, time)


def test_the_mount_places_one_frame_and_never_a_fixed_one(stack):
    bench = Bench(stack)
    bench.assert_refused("'uav/odom', not 'map'", cloud(AHEAD), "uav/odom", 50.01)
    bench.assert_refused("it is empty", cloud([]), "", 50.02)
    assert_seen(*bench.scan(cloud(AHEAD), "os_sensor"), matrix(*MOUNT))
    bench.assert_refused("unknown frame", cloud(AHEAD), "os_lidar", 50.05)


def test_with_no_mount_a_frame_of_its_own_is_unknown(stack):
    Bench(stack, mount=None).assert_refused(
        "'lidar' on the vehicle; set sensor.mount", cloud(AHEAD)
    )


@pytest.mark.parametrize(("parent", "on_body"), [("base_link", ()), ("imu", IMU)])
def test_tf_places_a_camera_on_the_vehicle_and_nothing_far_from_it(stack, parent, on_body):
    tf2_ros = pytest.importorskip("tf2_ros", reason="TF comes only with a ROS install")
    bench, name = Bench(stack, "d435", None), stack.namespace[1:]
    poses = {f"{name}_optical": matrix(*MOUNT) @ OPTICAL, name: matrix(9)}
    transforms = [stamped(TransformStamped(child_frame_id=child), parent, 0) for child in poses]
    for message, pose in zip(transforms, poses.values(), strict=True):
        placed = message.transform
        fill_pose(placed.translation, placed.rotation, inv(matrix(*on_body)) @ pose)
    tf2_ros.StaticTransformBroadcaster(stack.probe).sendTransform(transforms)
    points, scans = cloud(moved(inv(OPTICAL), AHEAD)), []
    while not scans and bench.time < 500:
        stack.spin(0.01)
        bench.fly(0.1)
        scans = bench.scan(points, f"{name}_optical", bench.time)
    assert_seen(*scans, matrix(*MOUNT), bench.time)
    bench.fly(0.1)
    bench.assert_refused("over 2 m away", points, name, bench.time)


def test_a_scan_waits_for_the_odometry_and_a_cycle_gets_only_the_newest_few(stack):
    bench = Bench(stack)
    for time in (50.11, 50.12, 50.13, 50.14, 50.15, 50.25):
        assert bench.scan(cloud(AHEAD), time=time) == []
    bench.fly(0.1)
    assert [scan.time for scan in bench.listener.take()] == pytest.approx([50.13, 50.14, 50.15])
    assert bench.listener.values["skipped_scans"] == 2 and not bench.listener.warnings


def test_bad_stamps_are_refused_and_spoil_no_later_scan(stack):
    bench = Bench(stack)
    assert "no scan yet" in bench.listener.warnings[0]
    bench.assert_refused("in the future", cloud(AHEAD), time=1e9)
    bench.assert_refused("older than scan_timeout", cloud(AHEAD), time=0)
    bench.assert_refused("no odometry from the time", cloud(AHEAD), time=49.9)
    assert bench.scan(cloud(AHEAD), time=50.05)
    bench.assert_refused("out of order", cloud(AHEAD), time=50.04)
    bench.assert_refused("out of order", cloud(AHEAD), time=50.05)
    bench.fly(0.6)
    bench.assert_refused("no odometry from the time", cloud(AHEAD), time=50.5)
    bench.fly(-20)  # the clock jumps back
    assert_seen(*bench.scan(cloud(AHEAD), time=bench.time), matrix(*MOUNT), bench.time)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([], "it is empty"),
        ([(np.nan,) * 3, (0, 0, 0)], "no valid point"),
        ([(0.05, 0, 0)], "nearer than sensor.range"),
        ([(0.05, 0, 0), (1, 0, -5)], "outside the sensor's view"),
    ],
)
def test_a_scan_that_shows_nothing_is_free_space_only_if_trusted(stack, points, words):
    Bench(stack).assert_refused(words, cloud(points))
    assert len(Bench(stack, trust_empty_scans=True).scan(cloud(points))) == 1


def test_a_depth_image_needs_its_own_camera_info_and_the_stated_view(stack):
    bench, depths = Bench(stack, "d435"), np.zeros((3, 4))
    depths[0, 0] = 2
    bench.assert_refused("has no camera_info", image(depths))
    bench.send(stamped(camera_info(4, 3), "colour", 0))
    bench.assert_refused("that of another frame", image(depths))
    bench.send(camera_info(4, 3, degrees=69))
    bench.assert_refused("sensor.azimuth; set that to [-0.60, 0.60]", image(depths))
    bench.send(camera_info(4, 3, degrees=90))
    bench.assert_refused("optical frame, not in 'map'", image(depths), "map", 50.01)
    assert_seen(*bench.scan(image(depths), "eye"), matrix(*MOUNT), points=np.array([(2, 1.5, 1)]))


def test_a_localisers_correction_is_no_motion():
    trail = Trail()
    for time, shift in ((0.0, 0.0), (0.1, 3.0)):
        frames = Frames("odom", Pose.of((0, shift, 0)), "", Pose.of())
        position, attitude = np.array([10 * time, shift, 0]), np.array([0, 0, 0, 1.0])
        trail.add(Fix(time, position, np.zeros(3), attitude, frames=frames))
    assert trail.pose_at(0.02).position == pytest.approx((0.2, 3, 0))


def test_scans_with_no_sensor_in_the_scenario_are_warned_of_once(stack, capfd):
    bench = Bench(stack, None, None)
    publisher = stack.probe.create_publisher(PointCloud2, "points", 5)
    stack.wait(publisher.get_subscription_count)
    for _ in range(2):
        publisher.publish(stamped(cloud(AHEAD), "base_link", 50.1))
    stack.wait(lambda: not publisher.get_subscription_count())
    assert capfd.readouterr().err.count("the scenario has no sensor") == 1
    assert bench.listener.take() == bench.listener.warnings == []
