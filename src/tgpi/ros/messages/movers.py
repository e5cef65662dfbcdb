"""The topics `movers` and `/peers`: a marker for each thing that moves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from scipy.spatial.transform import Rotation
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from tgpi.arrays import LARGEST, Floats
from tgpi.ros import messages
from tgpi.ros.messages.marker_bytes import PlainMarker
from tgpi.scenario.poses import Pose

ROUTE_STEP = 0.1
"""The seconds between the `points` of a peer's marker, of which the first is at its stamp."""
LIFETIME = 1.0
"""Of the markers that the nodes publish, s."""
ROUND_AXES = {Marker.CUBE: 0, Marker.CYLINDER: 2, Marker.SPHERE: 3}
"""For each type that is a thing, how many of its x, y and z are a circle's or a sphere's."""
ANNOTATIONS = Marker.TEXT_VIEW_FACING, Marker.ARROW
"""Trackers draw names and velocities with these."""

Key = tuple[str, int]
"""A marker's `ns` and `id`."""


def name_of(key: Key) -> str:
    return "{}/{}".format(*key) if key[0] else str(key[1])


def encode_mover(key: Key, header: Header, position: Floats, size: Any, route: Any = ()) -> Marker:
    """A cube. Its `route` is (n, 3) places, `ROUTE_STEP` apart."""
    return Marker(
        header=header,
        ns=key[0],
        id=key[1],
        type=Marker.CUBE,
        pose=messages.pose(position),
        scale=messages.xyz(size),
        color=ColorRGBA(r=0.5, g=0.3, b=0.7, a=0.8),
        lifetime=messages.time_message(LIFETIME, Duration),
        points=[messages.xyz(place - position, Point) for place in route],
    )


@dataclass
class Update:
    """What one message changes. Deletions come first, since what they undid is left out."""

    wiped: set[str] = field(default_factory=set)
    """The namespaces of DELETEALL. The empty one stands for all."""
    deleted: set[Key] = field(default_factory=set)
    refused: dict[Key, str] = field(default_factory=dict)
    added: list[PlainMarker] = field(default_factory=list)
    """Several may have one key."""
    numbers: Floats = field(default_factory=lambda: np.empty((0, 10)))
    """Those of `added`, checked."""

    def removes(self, key: Key) -> bool:
        return key in self.deleted or key[0] in self.wiped or "" in self.wiped

    def boxes(self, rows: list[int], frame: Pose) -> tuple[Floats, Floats, Floats]:
        """The centres, axis-aligned sizes and rotations of some of `added`, in one frame."""
        positions, attitudes, scales = np.split(self.numbers[rows], [3, 7], axis=1)
        turns = frame.rotation.as_matrix() @ Rotation.from_quat(attitudes).as_matrix()
        edges = np.abs(turns) * scales[:, None]
        is_round = np.arange(3) < np.reshape(
            [ROUND_AXES[self.added[i].type] for i in rows], (-1, 1, 1)
        )
        sizes = np.linalg.norm(edges * is_round, axis=2) + (edges * ~is_round).sum(axis=2)
        return frame.place(positions), sizes, turns


def update_of(markers: list[PlainMarker]) -> Update:
    update, things = Update(), []
    for marker in reversed(markers):  # a deletion undoes only what is before it
        key = marker.namespace, marker.id
        if marker.action == Marker.DELETEALL:
            update.wiped.add(marker.namespace)
        elif marker.action == Marker.DELETE:
            update.deleted.add(key)
        elif marker.type in ANNOTATIONS or update.removes(key):
            continue
        elif marker.action != Marker.ADD:
            update.refused[key] = "its action must be ADD, DELETE or DELETEALL"
        elif marker.type not in ROUND_AXES:
            update.refused[key] = "its type must be CUBE, SPHERE or CYLINDER"
        else:
            things.append(marker)
    _add_the_valid(update, things[::-1])
    return update


def _add_the_valid(update: Update, markers: list[PlainMarker]) -> None:
    numbers = np.array([marker.numbers for marker in markers]).reshape(-1, 10)
    is_finite, is_valid = np.abs(numbers) < LARGEST, np.ones(len(markers), bool)
    for problem, holds in (
        ("its pose must be finite", is_finite[:, :7]),
        ("its scale must be finite and above 0", is_finite[:, 7:] & (numbers[:, 7:] > 0)),
    ):
        is_valid &= holds.all(axis=1)
        for i in np.flatnonzero(~holds.all(axis=1)).tolist():
            update.refused[markers[i].namespace, markers[i].id] = problem
    numbers[np.abs(numbers[:, 3:7]).max(axis=1) < 1e-9, 6] = 1.0  # an orientation left unset
    update.added = [markers[i] for i in np.flatnonzero(is_valid).tolist()]
    update.numbers = numbers[is_valid]
