"""Clouds and depth images, in every layout and with every fault."""

import math

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from benchmarks.common import MAPS
from tests.ros.sensor.drivers import camera_info, cloud, image
from tgpi.errors import TgpiError
from tgpi.ros.messages.clouds import MOST_POINTS, decode_cloud, encode_cloud
from tgpi.ros.messages.depth import MOST_PIXELS, decode_camera, decode_depth

RETURNS = [(1.5, -2, 3), (0, 0, 0.25), (-40, 7, 0)]
NONE = [(math.nan, 1, 1), (1, math.inf, 1), (0, 0, 0), (1, 1, -math.inf), (3e38, 0, 0)]


def changed(message, **fields):
    for name, value in fields.items():
        setattr(message, name, value)
    return message


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"offsets": (9, 1, 14), "step": 26},
        {"rows": 4, "padding": 5, "step": 13},
        {"order": ">", "rows": 2},
        {"code": "d", "offsets": (3, 11, 19), "step": 27, "order": ">", "rows": 8, "padding": 1},
    ],
    ids=str,
)
def test_any_layout_gives_the_returns_alone(layout):
    sent = serialize_message(cloud([*NONE[:2], *RETURNS, *NONE[2:]], **layout))
    assert np.array_equal(decode_cloud(deserialize_message(sent, PointCloud2)), RETURNS)


def test_an_empty_cloud_needs_no_fields_and_a_single_row_no_row_step():
    assert decode_cloud(PointCloud2()).shape == (0, 3)
    assert np.array_equal(decode_cloud(changed(cloud(RETURNS), row_step=0)), RETURNS)


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        (changed(cloud(RETURNS), width=4), "row_step is under"),
        (changed(cloud(RETURNS), height=2**32 - 1), "the data is not"),
        (changed(cloud(RETURNS), height=0), "the data is not"),
        (changed(cloud(RETURNS), data=b"\0" * 35), "the data is not"),
        (changed(cloud(RETURNS), point_step=11), "'z' is past point_step"),
        (changed(cloud([]), width=2**32 - 1, height=2**32 - 1, point_step=0), "past point_step"),
        (changed(cloud(RETURNS), fields=[]), "no field 'x'"),
        (cloud([(1, 2, 3)], code="h"), "neither float32 nor float64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_cloud_that_cannot_be_read_is_refused_by_name(faulty, words):
    with pytest.raises(TgpiError, match=words):
        decode_cloud(faulty)


def test_a_huge_cloud_is_thinned_and_keeps_every_ring_and_column():
    rings, columns = np.mgrid[:256, :2048].reshape(2, -1)
    points = decode_cloud(encode_cloud(np.column_stack([rings, columns, 1 + rings]), Header(), 256))
    assert MOST_POINTS / 2 < len(points) <= MOST_POINTS
    assert [len(np.unique(axis)) for axis in points.T[:2]] == [256, 2048]


def test_a_recorded_cloud_with_unaligned_points():
    if not (file := MAPS.parent / "scans/cloudini_pointcloud2.cdr").exists():
        pytest.skip("the recorded scans are not part of the repository")
    points = decode_cloud(deserialize_message(file.read_bytes(), PointCloud2))
    assert len(points) == 64_000 - 4578
    assert points.min(axis=0) == pytest.approx((-77.5, -14.6, -7.2), abs=0.06)
    assert points.max(axis=0) == pytest.approx((9.9, 97.8, 4.4), abs=0.06)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("encoding", ["16UC1", "32FC1"])
def test_a_pixel_lies_on_its_ray(encoding, order):
    depths = np.zeros((2, 4))
    depths[0, 0], depths[1, 2] = 2, 4.004
    points = decode_depth(image(depths, encoding, 3, order), decode_camera(camera_info(4, 2)), 0.3)
    assert points == pytest.approx(np.array([(-1.5, -0.5, 2), (1.001, 1.001, 4.004)]))


def test_a_pixel_that_is_too_close_is_an_obstacle_and_one_that_is_invalid_is_none():
    depths = [[math.nan, math.inf, -math.inf, -1.0]]
    points = decode_depth(image(depths), decode_camera(camera_info(4, 1)), 0.3)
    assert points == pytest.approx(np.array([(0.075, 0, 0.3)]))


def test_a_large_image_is_thinned_and_keeps_a_wire_one_pixel_wide():
    depths = np.full((720, 1280), 9.0)
    depths[:, 961], depths[::2, ::2] = 4, 0
    points = decode_depth(image(depths, "16UC1"), decode_camera(camera_info(1280, 720)), 0.3)
    wire = points[points[:, 2] < 5]
    assert len(points) <= MOST_PIXELS and len(wire) == 240
    assert wire[:, 0] == pytest.approx(4 * 321.5 / 640, abs=0.01)


def test_a_cropped_and_binned_camera_keeps_its_view():
    info = changed(camera_info(640, 480), binning_x=4, binning_y=2)
    info.roi.x_offset, info.roi.width = 320, 320
    camera = decode_camera(info)
    assert (camera.width, camera.height) == (80, 240)
    assert np.tan(camera.view) == pytest.approx(np.array([(-1, 0), (-0.75, 0.75)]))


@pytest.mark.parametrize(
    ("of_image", "of_info", "words"),
    [
        ({"encoding": "rgb8"}, {}, "'rgb8', not 16UC1 or 32FC1"),
        ({"height": 0}, {}, "no pixels"),
        ({"height": 3}, {}, "contradicts its size"),
        ({"width": 5}, {}, "contradicts its size"),
        ({}, {"width": 8}, "not that of its camera_info"),
        ({}, {"k": [0.0] * 9}, "no focal length"),
        ({}, {"p": [math.nan] * 12}, "no focal length"),
    ],
)
def test_an_image_that_cannot_be_read_is_refused_by_name(of_image, of_info, words):
    faulty, info = (
        changed(image(np.ones((2, 4))), **of_image),
        changed(camera_info(4, 2), **of_info),
    )
    with pytest.raises(TgpiError, match=words):
        decode_depth(faulty, decode_camera(info), 0.3)
