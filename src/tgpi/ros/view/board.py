"""`markers/board` and `markers/follow_board`: the controller's mind in words.

RViz draws nothing on the screen itself, so the board hangs in the air before the camera.
"""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats, path_length
from tgpi.plots.captions import length_caption, risk_caption
from tgpi.plots.lines import evenly, segments
from tgpi.plots.picture import EDGE, FLIGHT
from tgpi.ros import messages
from tgpi.ros.view.camera import BACK, BOARD, RIGHT, UP, Camera
from tgpi.ros.view.markers import label, marker

MARGIN, ROW, LETTERS = 10, 21, 32
"""Pixels round the board and of a row of text, and the letters in a row."""
MOST_ROWS, MOST_STATUS_ROWS = 9, 4
CARD, BAND, INK = 0.5, 0.49, 0.48
"""How far each layer is from the camera, as a share of its distance."""
FAN, FAN_POINTS = 70, 12
"""The height of the picture of the rollouts in pixels, and the points of each."""
FACING = Rotation.from_matrix(np.column_stack([RIGHT, UP, BACK])).as_quat()


class Option(NamedTuple):
    """A route on offer, from the vehicle on."""

    name: str
    colour: str
    points: Floats
    risk: float
    is_chosen: bool

    def __str__(self) -> str:
        length = length_caption(path_length(self.points))
        return f"{self.name}: {length}, risk {risk_caption(self.risk)}"


@dataclass(frozen=True, eq=False)
class Mind:
    status: str
    colour: str
    wind: str = ""
    options: Sequence[Option] = ()
    rollouts: Floats = field(default_factory=lambda: np.empty((0, 0, 3)))
    """(n, steps, 3), of the chosen route."""

    @property
    def status_rows(self) -> list[str]:
        """RViz has no letters but ASCII's."""
        text = self.status.encode("ascii", "replace").decode()
        return textwrap.wrap(text, LETTERS, max_lines=MOST_STATUS_ROWS, placeholder=" ...")

    @property
    def listed(self) -> list[Option]:
        """The chosen one is always among them."""
        others = [option for option in self.options if not option.is_chosen][: MOST_ROWS - 1]
        return [o for o in self.options if o.is_chosen or any(o is other for other in others)]


def draw_board(mind: Mind, camera: Camera, frame: str = "") -> list[Marker]:
    """If a `frame` is given, the board and the camera move with it."""
    board = _Board(camera, frame)
    for row in mind.status_rows:
        board.write("status", row, mind.colour)
    for row in textwrap.wrap(mind.wind, LETTERS):
        board.write("wind", row, FLIGHT)
    if mind.options:
        board.top += MARGIN
        board.write("classes", "routes on offer; thick: chosen", EDGE)
    for option in mind.listed:
        y = board.top + ROW / 2
        if option.is_chosen:
            board.fill("chosen", option.colour, (board.top, board.top + ROW), BAND, 0.25)
        swatch = [(2 * MARGIN, y), (5 * MARGIN, y)]
        board.stroke("classes", option.colour, swatch, 9 if option.is_chosen else 4)
        board.write("classes", str(option), FLIGHT, indent=4 * MARGIN)
    if len(mind.rollouts) > 1:
        _draw_fan(board, mind.rollouts)
    board.fill("card", "#ffffff", (MARGIN, board.top + MARGIN), CARD, 0.95)
    return board.markers


def _draw_fan(board: "_Board", rollouts: Floats) -> None:
    """How far each strays to the left or right of their middle. In the world it is a pixel."""
    rollouts = rollouts[:, evenly(rollouts.shape[1], FAN_POINTS)]
    middle = np.median(rollouts, axis=0)
    heading = np.arctan2(*np.gradient(middle, axis=0).T[1::-1])
    dx, dy, _ = np.moveaxis(rollouts - middle, -1, 0)
    aside = dy * np.cos(heading) - dx * np.sin(heading)
    widest = max(float(np.abs(aside).max()), 0.01)
    board.top += MARGIN
    board.write(
        "spread", f"rollouts: +/-{widest:.2f} m over {length_caption(path_length(middle))}", EDGE
    )
    xs = np.linspace(2 * MARGIN, BOARD[0] - 2 * MARGIN, aside.shape[1])
    lines = np.stack(np.broadcast_arrays(xs, board.top + FAN / 2 * (1 - aside / widest)), axis=-1)
    board.stroke("spread", EDGE, segments(lines), 1.5)
    board.top += FAN


class _Board:
    """Markers that are placed in pixels, from the top down."""

    def __init__(self, camera: Camera, frame: str) -> None:
        self._camera, self._frame, self.top = camera, frame, 2.0 * MARGIN
        self.markers: list[Marker] = []

    def write(self, name: str, text: str, colour: str, indent: float = 0.0) -> None:
        place = self._camera.at(((BOARD[0] + indent) / 2, self.top + ROW / 2), INK)
        self._add(label(name, text, place, colour, (ROW - 1) * INK * self._camera.pixel))
        self.top += ROW

    def stroke(self, name: str, colour: str, ends: Any, width: float) -> None:
        size, points = width * INK * self._camera.pixel, self._camera.at(ends, INK)
        self._add(marker(Marker.LINE_LIST, name, colour, size, points=points))

    def fill(
        self, name: str, colour: str, rows: tuple[float, float], depth: float, alpha: float
    ) -> None:
        """It is translucent, so that text shows through it from any other side."""
        size = (
            np.array([BOARD[0] - 2 * MARGIN, rows[1] - rows[0], 0.01]) * depth * self._camera.pixel
        )
        pose = messages.pose(self._camera.at((BOARD[0] / 2, sum(rows) / 2), depth), FACING)
        self._add(marker(Marker.CUBE, name, colour, size, alpha=alpha, pose=pose))

    def _add(self, drawn: Marker) -> None:
        drawn.id = len(self.markers)
        drawn.header.frame_id, drawn.frame_locked = self._frame, bool(self._frame)
        self.markers.append(drawn)
