"""The simulator's end of `movers`."""

import math
from functools import partial

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from tgpi.arrays import Floats
from tgpi.ros import messages
from tgpi.ros.messages.movers import encode_mover
from tgpi.ros.movers.board import MOST_KEPT
from tgpi.ros.node import ScenarioNode
from tgpi.ros.worker import Worker
from tgpi.simulation.movers import SimulatedMovers, gaps_to_boxes

PERIOD = 0.1


class MoverPublisher:
    """Tells of as many of the given movers as a controller keeps. Each id is a place in `names`."""

    def __init__(self, node: ScenarioNode, movers: SimulatedMovers) -> None:
        self._movers, self._frame, self._told_at = movers, node.frame, -math.inf
        self._ids = {name: i for i, name in enumerate(movers.names)}
        self._publisher = node.create_publisher(MarkerArray, "movers", messages.STREAM)
        self._worker = Worker(node, lambda error: node.get_logger().error(f"no movers: {error}"))

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def tell(self, seconds: float, vehicle: Floats, now: float) -> None:
        """Publish where they are so many seconds into the flight, if that is due."""
        if not self.busy and abs(now - self._told_at) > PERIOD - 1e-6:
            self._told_at = now
            encode = partial(self._encode, seconds, vehicle.copy(), now)
            self._worker.submit(encode, self._publisher.publish)

    def _encode(self, seconds: float, vehicle: Floats, now: float) -> MarkerArray:
        given, header = self._movers.given(seconds) or [], messages.header(self._frame, now)
        boxes = np.reshape([(mover.position, mover.size) for mover in given], (-1, 2, 3))
        nearest = gaps_to_boxes(vehicle, boxes[:, 0], boxes[:, 1]).argsort()[:MOST_KEPT]
        cubes = [
            encode_mover(("mover", self._ids[given[i].name]), header, *boxes[i]) for i in nearest
        ]
        return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL), *cubes])
