"""From the frame that a scan came in to the sensor's own, and the sensor's pose in the world."""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.ros.estimator.transforms import Transforms
from tgpi.ros.messages.depth import OPTICAL
from tgpi.ros.messages.odometry import UNMOVED, Frames
from tgpi.ros.sensor.trail import Trail, compose, inverse
from tgpi.scenario.poses import Pose
from tgpi.scenario.sensor import SensorSettings
from tgpi.simulation.scanner import Scan

FIXED_FRAMES = ("map", "odom", "world", "earth", "camera_init")
"""By custom these stand still, so none is ever taken for the sensor's own."""
LONGEST_ARM = 2.0
"""A frame that TF puts further from the body is not on the vehicle, m."""
_TURNED = Pose(np.zeros(3), OPTICAL)


class Returns(NamedTuple):
    """A scan as it came."""

    points: Floats
    """(n, 3), all finite."""
    frame: str
    is_optical: bool
    """Whether that frame has z forward, x right and y down."""
    time: float


class ScanPlacement:
    """A scan may come in a frame that stands still, in the body's, or in the sensor's own.

    Args:
        world: The node's frame.
        body: The vehicle's, beside the one that the odometry names.
    """

    def __init__(
        self, sensor: SensorSettings, world: str, body: str, transforms: Transforms
    ) -> None:
        self._mount, self._is_stated = sensor.pose, sensor.mount is not None
        self._world, self._body, self._transforms = world, body, transforms
        self._own_frame: str | None = None
        """The one that `sensor.mount` places: the first to bring points that is no other."""
        self.source = "nothing"
        """What placed the last scan."""

    def place(self, returns: Returns, trail: Trail) -> Scan:
        """Raises a `TgpiError` if nothing places its frame at its time."""
        body, mount = trail.pose_at(returns.time), self._mount
        if fixed := self._in_world(returns, trail.frames):
            frame = compose(inverse(body), fixed)
        elif carried := self._on_body(returns, trail.frames):
            frame = carried
        else:
            frame = self._by_tf(returns, trail.frames)
            if not self._is_stated:
                mount = compose(frame, inverse(_TURNED)) if returns.is_optical else frame
        move, sensor = compose(inverse(mount), frame), compose(body, mount)
        points = np.einsum("ij,nj->ni", move.rotation.as_matrix(), returns.points) + move.position
        return Scan(points, sensor.position, sensor.rotation.as_quat(), returns.time)

    def _in_world(self, returns: Returns, frames: Frames) -> Pose | None:
        """The pose of a frame that stands still, as a registered cloud's does."""
        name = returns.frame
        known = {frames.fixed: frames.origin, self._world: UNMOVED}
        if name not in known and name.rpartition("/")[2] not in FIXED_FRAMES:
            return None
        if returns.is_optical:
            raise TgpiError(f"it must be in the camera's optical frame, not in '{name}'")
        self.source = "a fixed frame"
        return known.get(name) or self._transforms.latest(name, "use the odometry's frame")

    def _on_body(self, returns: Returns, frames: Frames) -> Pose | None:
        """The pose on the body of a frame that needs no TF."""
        name, carried = returns.frame, frames.carried(self._body)
        if not returns.is_optical and name in carried:
            self.source = "the body's frame"
            return carried[name]
        if self._is_stated and self._own_frame is None:
            self._own_frame = name if len(returns.points) else None
        elif name != self._own_frame and name.removesuffix("_optical") not in carried:
            return None
        self.source = "sensor.mount"
        return compose(self._mount, _TURNED) if returns.is_optical else self._mount

    def _by_tf(self, returns: Returns, frames: Frames) -> Pose:
        name = returns.frame
        for parent, on_body in frames.carried(self._body).items():
            if found := self._transforms.at(name, parent, returns.time):
                if np.linalg.norm(found.position) > LONGEST_ARM:
                    raise TgpiError(f"TF puts its frame '{name}' over {LONGEST_ARM:g} m away")
                self.source = "TF"
                return compose(on_body, found)
        advice = (
            f"sensor.mount places '{self._own_frame}'" if self._is_stated else "set sensor.mount"
        )
        raise TgpiError(f"unknown frame: TF does not place '{name}' on the vehicle; {advice}")
