"""The topic `routes`: the best route of each homology class."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from tgpi.arrays import Floats, path_length
from tgpi.planning.tree import Route
from tgpi.ros.messages.tables import decode_table, encode_table

WAYPOINT = np.dtype(
    [
        *((axis, "<f8") for axis in "xyz"),
        ("cost", "<f8"),  # the length that is left, m
        ("route", "<u4"),  # 0 is the shortest
        ("class", "<u4"),  # the tag
    ]
)


@dataclass(frozen=True, eq=False)
class TaggedRoute:
    """A route as the planner publishes it."""

    points: Floats
    """(n, 3) waypoints, m."""
    tag: int
    """Names the homology class, among the routes from one start to one goal."""

    @property
    def length(self) -> float:
        """Metres."""
        return path_length(self.points)


def tag_of(signature: Any) -> int:
    """A signature has an entry for each obstacle of a city, so a message holds its CRC-32."""
    return zlib.crc32(np.asarray(signature, "<i4").tobytes())


def encode_routes(routes: Sequence[Route], header: Header) -> PointCloud2:
    tables = []
    for index, route in enumerate(routes):
        table = np.empty(len(route.points), WAYPOINT)
        table["x"], table["y"], table["z"] = route.points.T
        steps = np.linalg.norm(np.diff(route.points, axis=0), axis=1)
        table["cost"] = np.r_[np.cumsum(steps[::-1])[::-1], 0]
        table["route"], table["class"] = index, tag_of(route.signature)
        tables.append(table)
    return encode_table(np.concatenate(tables), header)


def decode_routes(cloud: PointCloud2) -> list[TaggedRoute]:
    """The routes in a message from the topic `routes`, shortest first.

    Raises:
        TgpiError: The message is some other cloud.
    """
    table = decode_table(cloud, WAYPOINT)
    routes = [table[table["route"] == index] for index in np.unique(table["route"])]
    return [
        TaggedRoute(np.column_stack([rows[axis] for axis in "xyz"]), int(rows["class"][0]))
        for rows in routes
    ]
