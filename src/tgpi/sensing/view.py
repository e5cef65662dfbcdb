"""A sensor's field of view, and a scan as a range image over it.

A pixel of the image is about two rays wide and high. It holds the nearest return among them, or
infinity if there is none.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.jit import inlined, kernel
from tgpi.scenario.sensor import SensorSettings
from tgpi.world.vectors import distance, dot, minus, row

FINEST_PIXEL = 0.014
"""rad. Finer ones would cost more than they show."""
MOST_PIXELS = 360, 90
THINNEST = 0.03
"""The width of the thinnest wire that must not be lost, m."""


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
def place_in_image(view: View, p: Point) -> tuple[float, float]:
    """The column and row, with fractions, of a point in the sensor's frame. It may be outside."""
    azimuth = math.atan2(p[1], p[0]) - view.right
    if view.all_round:
        azimuth %= view.wide * view.columns
    ahead = p[0] if view.is_image else math.sqrt(p[0] ** 2 + p[1] ** 2)
    return azimuth / view.wide, (math.atan2(p[2], ahead) - view.bottom) / view.high


@inlined
def is_in_image(view: View, column: float, line: float, border: float) -> bool:
    beside = view.all_round or border <= column < view.columns - border
    return beside and border <= line < view.rows - border


@inlined
def is_in_view(view: View, pose: Floats, p: Point) -> bool:
    """Whether the sensor looks towards a point of the world, however far that is."""
    column, line = place_in_image(view, in_sensor_frame(pose, p))
    return is_in_image(view, column, line, 0.0)


@inlined
def nearest_return(
    view: View, image: Floats, place: tuple[float, float], u: float, v: float
) -> float:
    """The least range within u columns and v rows of a place."""
    first, last = math.floor(place[0] - u), math.floor(place[0] + u)
    if not view.all_round:
        first, last = max(first, 0), min(last, view.columns - 1)
    least = math.inf
    for j in range(max(math.floor(place[1] - v), 0), min(math.floor(place[1] + v) + 1, view.rows)):
        for i in range(first, min(last + 1, first + view.columns)):
            least = min(least, image[j, i - view.columns if i >= view.columns else i])
    return least


@inlined
def is_in_box(box: Floats, p: Point) -> bool:
    inside = True
    for axis in range(3):
        inside &= box[0, axis] <= p[axis] <= box[1, axis]
    return inside


@kernel
def project_scan(
    view: View, scan: Floats, pose: Floats, body: tuple[Point, float], box: Floats, image: Floats
) -> Returns:
    """Fill a range image from (n, 3) points in the sensor's frame, of which any may be invalid.

    Args:
        body: The centre, in the same frame, and the radius of the ball that holds the vehicle.
        box: (2, 3). What lies outside it is in no one's way, and so hides nothing.
    """
    points, pixels = np.empty((len(scan), 3)), np.empty(len(scan), np.int64)
    count = from_body = 0
    image[:] = math.inf
    for i in range(len(scan)):
        x, y, z = np.float64(scan[i, 0]), np.float64(scan[i, 1]), np.float64(scan[i, 2])
        reach = math.sqrt(x * x + y * y + z * z)
        if not 0 < reach <= view.far:
            continue
        if distance((x, y, z), body[0]) < body[1]:
            from_body += 1
            continue
        for axis in range(3):
            points[count, axis] = pose[3, axis] + dot(
                (x, y, z), (pose[0, axis], pose[1, axis], pose[2, axis])
            )
        pixels[count] = -1
        if is_in_box(box, row(points, count)):
            column, line = place_in_image(view, (x, y, z))
            if is_in_image(view, column, line, 0.0):
                j, k = int(line), min(int(column), view.columns - 1)
                pixels[count], image[j, k] = j * view.columns + k, min(image[j, k], reach)
        count += 1
    return Returns(points[:count], pixels[:count], from_body)
