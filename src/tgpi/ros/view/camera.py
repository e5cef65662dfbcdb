"""Where RViz's camera stands. Every line and letter is sized to be read from there."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.plots.mission import course_of
from tgpi.scenario.settings import Scenario

WIDTH, HEIGHT = 1080, 800
"""Pixels that the 3D view has at least, in the window of the RViz files."""
FOCAL_LENGTH = HEIGHT / 2 / math.tan(math.radians(45 / 2))
"""In pixels. RViz sees 45 degrees from the bottom of the picture to the top."""
BOARD = 350, 400
"""The pixels in the top left corner that are kept for the board."""
PITCH, YAW = 1.25, 4.712
"""Steep enough to see into streets, and with north up."""
RIGHT, UP, BACK = np.array(
    [(1, 0, 0), (0, math.sin(PITCH), math.cos(PITCH)), (0, -math.cos(PITCH), math.sin(PITCH))]
)
DETOUR = 60.0
"""Routes may stray as far from the straight line as that is long, up to this many metres."""
CLOSER = 4.0
"""How much nearer the camera is when it follows the vehicle."""


@dataclass(frozen=True, eq=False)
class Camera:
    focus: Floats
    distance: float
    headroom: float = math.inf
    """What lies wholly above this height is a roof, which would hide the trip."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Camera":
        """As near as shows the trip and its likely detours, beside the board or under it."""
        corners = _corners(scenario)
        beside, under = (BOARD[0], 0, WIDTH, HEIGHT), (0, BOARD[1], WIDTH, HEIGHT)
        nearer = min((cls._fit(corners, box) for box in (beside, under)), key=lambda c: c.distance)
        climb = max(_longest_leg(course_of(scenario)) / 10, 2 * scenario.vehicle.safety_distance)
        return replace(nearer, headroom=corners[:, 2].max() + climb)

    @classmethod
    def _fit(cls, corners: Floats, box: tuple[int, ...]) -> "Camera":
        """The middle of the corners is at the middle of a box of pixels."""
        low, high = (np.reshape(box, (2, 2)) - (WIDTH / 2, HEIGHT / 2)) * 0.97 / FOCAL_LENGTH
        middle, axes = corners.mean(axis=0), np.array([RIGHT, -UP])
        aside, nearer = (corners - middle) @ axes.T, ((corners - middle) @ BACK)[:, None]
        needed = np.maximum(aside + high * nearer, -aside - low * nearer) / ((high - low) / 2)
        distance = float(f"{needed.max():.3g}")
        return cls((middle - distance * (low + high) / 2 @ axes).round(2) + 0.0, distance)

    @property
    def follower(self) -> "Camera":
        """The camera that follows the vehicle, in the frame of `follow_frame`."""
        return Camera(np.zeros(3), self.distance / CLOSER)

    @property
    def eye(self) -> Floats:
        return self.focus + self.distance * BACK

    @property
    def pixel(self) -> float:
        """The metres that one pixel covers at the focus."""
        return self.distance / FOCAL_LENGTH

    def at(self, pixels: Any, depth: float) -> Floats:
        """The points that show at (..., 2) pixels from the top left, at a share of the distance."""
        x, y = np.moveaxis(np.subtract(pixels, (WIDTH / 2, HEIGHT / 2)), -1, 0)[..., None]
        sight = self.pixel * (x * RIGHT - y * UP) - self.distance * BACK
        return self.eye + depth * sight

    def view(self, name: str, frame: str) -> dict[str, Any]:
        """The keys of an RViz view."""
        return {
            "Class": "rviz_default_plugins/Orbit",
            "Name": name,
            "Target Frame": frame,
            "Distance": self.distance,
            "Focal Point": dict(zip("XYZ", self.focus.tolist(), strict=True)),
            "Near Clip Distance": float(f"{self.distance / 100:.2g}"),
            "Pitch": PITCH,
            "Yaw": YAW,
        }


def follow_frame(namespace: str) -> str:
    """It moves with the vehicle, but does not turn, so a board in it stands still on the screen."""
    return f"{namespace}/follow".lstrip("/")


def _corners(scenario: Scenario) -> Floats:
    """(8, 3): a box round the trip, inside the fence."""
    course, fence = course_of(scenario), np.reshape(scenario.world.bounds, (2, 2))
    if (shapes := scenario.shapes) and not scenario.buildings:  # a fence may lie wide of a room
        places = np.vstack([shapes.box, course])[:, :2]
        fence = np.clip([places.min(axis=0) - 1, places.max(axis=0) + 1], *fence)
    leg = _longest_leg(course)
    margin = max(leg / 8, min(leg, DETOUR), 3.0)
    low, high = course.min(axis=0), course.max(axis=0)
    low[:2], high[:2] = np.clip([low[:2] - margin, high[:2] + margin], *fence)
    return np.stack(np.meshgrid(*zip(low, high, strict=True)), axis=-1).reshape(-1, 3)


def _longest_leg(course: Floats) -> float:
    return float(np.linalg.norm(np.diff(course, axis=0), axis=1).max())
