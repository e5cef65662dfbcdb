"""A sensor's field of view, and a scan as a range image over it.

A pixel of the image is about two rays wide and high. It holds the nearest return among them, or
infinity if there is none.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.jit import inlined, kernel, leaf
from tgpi.scenario.sensor import SensorSettings
from tgpi.sensing.corners import is_in_box
from tgpi.world.vectors import along, dot, minus, row, set_row

FINEST_PIXEL = 0.014
"""rad. Finer ones would cost more than they show."""
MOST_PIXELS = 360, 90
THINNEST = 0.03
"""The width of the thinnest wire that must not be lost, m."""
_ARC_TANGENT = (
    *(-0.004559792, 0.0237805186, -0.0588297531, 0.0986886546),
    *(-0.1400329018, 0.1996696183, -0.3333181266, 0.999999882),
)
"""atan(t) / t as a polynomial in t^2, highest power first: Chebyshev's, for t from 0 to 1."""


class View(NamedTuple):
    near: float
    far: float
    right: float
    bottom: float
    """The least azimuth and elevation, rad."""
    wide: float
    high: float
    """The size of a pixel, rad."""
    columns: int
    rows: int
    all_round: bool
    is_image: bool
    """Elevation is measured as a camera does: from the axis, and not from the level plane."""
    ray: float
    """The wider of the gaps between rays, rad."""
    noise: float

    @classmethod
    def of(cls, sensor: SensorSettings) -> "View":
        spans = np.diff([sensor.azimuth, sensor.elevation]).ravel()
        pixels = np.minimum(np.divide(sensor.rays, 2), spans / FINEST_PIXEL)
        columns, rows = pixels.clip(1, MOST_PIXELS).astype(int).tolist()
        wide, high = (spans / (columns, rows)).tolist()
        return cls(
            *(sensor.range[0], sensor.range[1], sensor.azimuth[0], sensor.elevation[0]),
            *(wide, high, columns, rows, sensor.sees_all_round, sensor.pattern == "image"),
            float((spans / sensor.rays).max()),
            sensor.noise,
        )

    def as_shown(self, returns: "Returns", image: Floats) -> "View":
        """With a wider gap between rays if a scan is sparser than that, as a filtered cloud is."""
        filled = np.count_nonzero(image < math.inf)
        if filled < 100:
            return self
        mean = np.count_nonzero(returns.pixels >= 0) / filled
        per_pixel = max(min(mean, 2 * (mean - 1)), 0.2)  # counting those that stayed empty
        return self._replace(ray=max(self.ray, math.sqrt(self.wide * self.high / per_pixel)))


class Returns(NamedTuple):
    """What a scan shows of the world."""

    points: Floats
    """(n, 3), in the world."""
    ranges: Floats
    """(n,), m."""
    pixels: Ints
    """(n,): the row times the count of columns, plus the column; -1 outside the view."""
    from_body: int
    """How many others came from the vehicle itself, or from something that covers the sensor."""


@inlined
def in_sensor_frame(pose: Floats, p: Point) -> Point:
    """A pose is (4, 3): the sensor's three axes in the world, and its position."""
    offset = minus(p, row(pose, 3))
    return dot(offset, row(pose, 0)), dot(offset, row(pose, 1)), dot(offset, row(pose, 2))


@inlined
def angle_of(y: float, x: float) -> float:
    """atan2 to within 1e-7 rad, with no call and no branch, so that many are found at once."""
    t = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-300)
    angle = 0.0
    for factor in _ARC_TANGENT:
        angle = angle * (t * t) + factor
    angle = math.pi / 2 - t * angle if abs(y) > abs(x) else t * angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@inlined
def place_in_image(view: View, p: Point) -> tuple[float, float]:
    """The column and row, with fractions, of a point in the sensor's frame. It may be outside."""
    column = (angle_of(p[1], p[0]) - view.right) * (1 / view.wide)
    column -= view.all_round * view.columns * np.floor(column * (1 / view.columns))
    ahead = p[0] if view.is_image else math.sqrt(p[0] ** 2 + p[1] ** 2)
    return column, (angle_of(p[2], ahead) - view.bottom) * (1 / view.high)


@inlined
def is_in_image(view: View, column: float, line: float, border: float) -> bool:
    beside = view.all_round | ((border <= column) & (column < view.columns - border))
    return beside & (border <= line) & (line < view.rows - border)


@inlined
def is_in_view(view: View, pose: Floats, p: Point) -> bool:
    """Whether the sensor looks towards a point of the world, however far that is."""
    column, line = place_in_image(view, in_sensor_frame(pose, p))
    return is_in_image(view, column, line, 0.0)


@inlined
def is_clear_to(
    view: View, image: Floats, place: tuple[float, float], u: float, v: float, reach: float
) -> bool:
    """Whether all returns within u columns and v rows of a place in the image lie beyond reach."""
    if image[int(place[1]), min(int(place[0]), view.columns - 1)] <= reach:
        return False
    u = min(u, view.columns / 2)
    first, last = math.floor(place[0] - u), math.floor(place[0] + u)
    if not view.all_round:
        first, last = max(first, 0), min(last, view.columns - 1)
    for j in range(max(math.floor(place[1] - v), 0), min(math.floor(place[1] + v) + 1, view.rows)):
        for i in range(first, last + 1):
            if image[j, i - view.columns if i >= view.columns else i] <= reach:
                return False
    return True


@kernel
def project_scan(
    view: View, scan: Floats, pose: Floats, body: tuple[Point, float], box: Floats, image: Floats
) -> Returns:
    """Fill a range image from (n, 3) points in the sensor's frame, of which any may be invalid.

    Args:
        body: The centre, in the same frame, and the radius of the ball that holds the vehicle.
        box: (2, 3). What lies outside it is in no one's way, and so hides nothing.
    """
    points, ranges, local = np.empty((len(scan), 3)), np.empty(len(scan)), np.empty((3, len(scan)))
    count, from_body = _keep_valid(scan, view.far, body, local)
    pixels = np.empty(count, np.int64)
    _fill_pixels(view, local[0], local[1], local[2], ranges, pixels)
    _fill_image(pose, box, local, Returns(points, ranges, pixels, 0), image.reshape(-1))
    return Returns(points[:count], ranges[:count], pixels, from_body)


@leaf
def _keep_valid(
    scan: Floats, far: float, body: tuple[Point, float], out: Floats
) -> tuple[int, int]:
    """Fill the first columns of `out`. Returns their count, and that of the vehicle's own."""
    count = from_body = 0
    for i in range(len(scan)):
        p = np.float64(scan[i, 0]), np.float64(scan[i, 1]), np.float64(scan[i, 2])
        offset = minus(p, body[0])
        is_valid, is_own = (
            (dot(p, p) > 0) & (dot(p, p) <= far**2),
            dot(offset, offset) < body[1] ** 2,
        )
        out[0, count], out[1, count], out[2, count] = p
        count, from_body = count + (is_valid & (not is_own)), from_body + (is_valid & is_own)
    return count, from_body


@leaf
def _fill_pixels(view: View, x: Floats, y: Floats, z: Floats, ranges: Floats, pixels: Ints) -> None:
    """This loop is kept free of branches, for vector instructions."""
    for i in range(len(pixels)):
        p = x[i], y[i], z[i]
        column, line = place_in_image(view, p)
        pixel = np.floor(line) * view.columns + np.floor(min(max(column, 0.0), view.columns - 1.0))
        pixels[i] = np.int32(pixel if is_in_image(view, column, line, 0.0) else -1.0)
        ranges[i] = math.sqrt(dot(p, p))


@leaf
def _fill_image(pose: Floats, box: Floats, local: Floats, returns: Returns, image: Floats) -> None:
    """Place the returns in the world. Those outside the box lose their pixel."""
    for pixel in range(len(image)):
        image[pixel] = math.inf
    origin, ahead, left, up = row(pose, 3), row(pose, 0), row(pose, 1), row(pose, 2)
    for i, pixel in enumerate(returns.pixels):
        p = along(along(along(origin, ahead, local[0, i]), left, local[1, i]), up, local[2, i])
        set_row(returns.points, i, p)
        if pixel >= 0 and is_in_box(box, p):
            image[pixel] = min(image[pixel], returns.ranges[i])
        else:
            returns.pixels[i] = -1
