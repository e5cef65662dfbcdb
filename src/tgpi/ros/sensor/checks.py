"""A ray with no return counts as free space. These refuse the scans for which that is untrue."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.ros.messages.depth import Pinhole
from tgpi.scenario.sensor import SensorSettings

SLACK = 0.05
"""A real sensor's view may differ from the stated one by this much at each edge, rad."""
SAMPLES = 500
_UNLESS = "if it may see only sky, set trust_empty_scans"


def check_returns(points: Floats, sensor: SensorSettings) -> None:
    """For (n, 3) returns in the sensor's frame, of which some must show that it works."""
    if not len(points):
        raise TgpiError(f"it is empty or has no valid point, as from a covered sensor; {_UNLESS}")
    x, y, z = points[:: len(points) // SAMPLES + 1].T
    level = np.hypot(x, y)
    is_beyond = np.hypot(level, z) >= sensor.range[0]
    if not is_beyond.any():
        raise TgpiError("all its points are nearer than sensor.range, as from a covered sensor")
    (right, left), (bottom, top) = sensor.azimuth, sensor.elevation
    azimuth, elevation = np.arctan2(y, x), np.arctan2(z, level)
    in_view = (azimuth >= right - SLACK) & (azimuth <= left + SLACK)
    in_view &= (elevation >= bottom - SLACK) & (elevation <= top + SLACK)
    if not (in_view & is_beyond).any():
        raise TgpiError("all its points are outside the sensor's view; check its frame and mount")


def check_view(camera: Pinhole, sensor: SensorSettings) -> None:
    """An image must cover all that the scenario says the sensor sees."""
    for key, (least, most) in zip(("azimuth", "elevation"), camera.view, strict=True):
        stated = getattr(sensor, key)
        if least > stated[0] + SLACK or most < stated[1] - SLACK:
            raise TgpiError(
                f"the camera sees less than sensor.{key}; set that to [{least:.2f}, {most:.2f}]"
            )
