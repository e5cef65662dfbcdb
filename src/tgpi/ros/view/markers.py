"""Markers, and topics whose messages are built only for a subscriber."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tgpi.ros import messages
from tgpi.ros.node import HEARTBEAT, ScenarioNode
from tgpi.ros.worker import Worker


class Display:
    """A latched topic of markers. Each picture replaces the last, and is drawn only if watched.

    It is drawn on a worker, since Python takes longer over its points than a fast loop can wait.
    """

    def __init__(self, node: ScenarioNode, name: str) -> None:
        self._node = node
        self._publisher = node.create_publisher(MarkerArray, f"markers/{name}", messages.LATCHED)
        self._draw: Callable[[], Sequence[Marker]] | None = None
        self._shown_at = math.inf
        self._worker = Worker(node, lambda error: node.get_logger().error(f"{name}: {error}"))
        node.create_timer(HEARTBEAT, self._flush, clock=node.wall_clock)

    @property
    def watched(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def show(self, draw: Callable[[], Sequence[Marker]]) -> None:
        """Publish what `draw` returns: now, or when someone subscribes."""
        self._draw, self._shown_at = draw, math.inf
        self._flush()

    def _flush(self) -> None:
        if not self._draw or not self.watched:
            return
        before, self._shown_at = self._shown_at, self._node.now()
        if self._shown_at < before:  # it is new, or the clock jumped back and so RViz wiped it
            self._worker.submit(partial(self._picture, self._draw), self._publisher.publish)

    def _picture(self, draw: Callable[[], Sequence[Marker]]) -> MarkerArray:
        markers = [Marker(action=Marker.DELETEALL), *draw()]
        for marker in markers:
            marker.header.frame_id = marker.header.frame_id or self._node.frame
        return MarkerArray(markers=markers)


def marker(
    kind: int,
    name: str,
    colour: str,
    size: Any = 1.0,
    *,
    alpha: float = 1.0,
    points: Any = None,
    **fields: Any,
) -> Marker:
    """A marker in the namespace `name`, with a colour like "#0072b2" and (..., 3) points."""
    r, g, b = (value / 255 for value in bytes.fromhex(colour[1:]))
    rows = [] if points is None else np.asarray(points, float).reshape(-1, 3).tolist()
    if kind in (Marker.LINE_LIST, Marker.LINE_STRIP):
        size = (size, 0, 0)
    return Marker(
        type=kind,
        ns=name,
        color=ColorRGBA(r=r, g=g, b=b, a=alpha),
        scale=messages.xyz(np.broadcast_to(size, 3)),
        points=[Point(x=x, y=y, z=z) for x, y, z in rows],
        **fields,
    )


def label(name: str, text: str, place: Any, colour: str, height: float, id: int = 0) -> Marker:
    """Text that faces the camera. RViz takes twice the width of a space from the scale's x."""
    size, pose = (0.6 * height, 0, height), messages.pose(place)
    return marker(Marker.TEXT_VIEW_FACING, name, colour, size, id=id, text=text, pose=pose)
