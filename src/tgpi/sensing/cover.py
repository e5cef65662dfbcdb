"""Whether something covers the sensor. Its scans would then pass for open space."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import leaf
from tgpi.sensing.view import Returns, View, in_sensor_frame, is_in_image, place_in_image
from tgpi.world.vectors import distance, row

ON_THE_BODY = 0.3
"""A vehicle's own legs and rotors take less than this share of the rays."""
WITNESSES = 200
"""This many returns of the last good scan stand for all."""
EXPECTED, VANISHED = 0.02, 0.02
"""Returns have vanished if the first share of the rays should have one, and the second does."""
ONE_THING, FLAT = 3.0, 0.15
"""What is no wider than this, or no thicker, may be one thing that has moved away, m."""


class Cover:
    def __init__(self, view: View, rays: int) -> None:
        self._view, self._rays = view, rays
        self.forget()

    def forget(self) -> None:
        self._witnesses, self._weight = np.empty((0, 3)), 0

    def check(self, pose: Floats, returns: Returns, stride: int) -> str:
        """The reason to think so, if there is one. The scan was thinned by this `stride`."""
        if returns.from_body * stride > ON_THE_BODY * self._rays:
            return "the sensor is covered: too many of its returns are from the vehicle's own space"
        count, in_view = len(returns.points), np.empty(len(self._witnesses), bool)
        _fill_in_view(self._view, pose, self._witnesses, in_view)
        expected = self._weight * in_view.sum()
        vanished = expected > EXPECTED * self._rays and count * stride < VANISHED * expected
        if vanished and not _may_have_left(self._witnesses[in_view]):
            return "the sensor is covered: all that it saw has vanished at once"
        step = count // WITNESSES + 1
        self._witnesses, self._weight = returns.points[::step].copy(), step * stride
        return ""


def _may_have_left(points: Floats) -> bool:
    """A door or a passer-by may. The ground may not, nor may things that stand far apart."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    thickness, _, width = np.ptp(np.percentile(centred @ axes, [5, 95], axis=0), axis=0)
    is_level = abs(axes[2, 0]) > 0.9
    return bool(width < ONE_THING or (thickness < FLAT and not is_level))


@leaf
def _fill_in_view(view: View, pose: Floats, points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        p = row(points, i)
        column, line = place_in_image(view, in_sensor_frame(pose, p))
        in_range = 1.5 * view.near < distance(p, row(pose, 3)) < 0.9 * view.far
        out[i] = in_range and is_in_image(view, column, line, 1.0)
