"""Where the frame of a marker lies in the node's."""

from tgpi.errors import TgpiError
from tgpi.ros.estimator.transforms import Transforms
from tgpi.ros.messages.odometry import UNMOVED
from tgpi.ros.sensor.placement import FIXED_FRAMES
from tgpi.ros.sensor.trail import LONGEST_GAP, Trail, compose
from tgpi.scenario.poses import Pose


class MarkerPlacement:
    """A tracker may use the node's frame, the odometry's two, or any that TF places.

    Args:
        world: The node's frame.
        body: The vehicle's, beside the one that the odometry names.
    """

    def __init__(self, world: str, body: str, trail: Trail, transforms: Transforms) -> None:
        self.world, self._body, self._trail, self._transforms = world, body, trail, transforms

    def pose_of(self, frame: str, time: float) -> Pose:
        """Raises a `TgpiError` if nothing places that frame at that time."""
        trail = self._trail
        if frame in ("", self.world):
            return UNMOVED
        if not trail.reaches(time - LONGEST_GAP):
            raise TgpiError(f"it is in the frame '{frame}', and there is no odometry to place that")
        if frame == trail.frames.fixed:
            return trail.frames.origin
        if on_body := self._on_body(frame, time):
            return compose(trail.pose_at(min(time, trail.end)), on_body)
        return self._transforms.latest(frame, f"give it in '{self.world}'")

    def _on_body(self, frame: str, time: float) -> Pose | None:
        carried = self._trail.frames.carried(self._body)
        if frame in carried or frame.rpartition("/")[2] in FIXED_FRAMES:
            return carried.get(frame)
        for parent, on_body in carried.items():
            if found := self._transforms.at(frame, parent, time):
                return compose(on_body, found)
        return None
