"""Telling the other vehicles where this one is, and where it means to be."""

import numpy as np
from visualization_msgs.msg import MarkerArray

from tgpi.arrays import Floats
from tgpi.ros import messages
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.movers import ROUTE_STEP, encode_mover
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.node import ScenarioNode

PERIOD = 0.1
BODY = np.array([3.0, 3.0, 1.5])
"""The box round a quadrotor and its rotors, in arm lengths."""
INTENT_LASTS = 0.5
"""An intent that no tape has renewed for so long is not being flown, s."""


class Beacon:
    """It speaks whenever there is odometry, even if the controller is not flying the vehicle."""

    def __init__(self, node: ScenarioNode, odometry: OdometryListener) -> None:
        self._node, self._odometry = node, odometry
        self.topic = node.topic_option(
            "peers", "Where vehicles that share `frame` tell each other their routes.", "/peers"
        )
        self.key = node.get_namespace().strip("/") or node.get_name(), 0
        self._intent: Floats | None = None
        self._publisher = node.create_publisher(MarkerArray, self.topic, messages.STREAM)
        node.create_timer(PERIOD, self._tell)

    def intend(self, intent: Floats | None, start: float) -> None:
        """Take the `Command.intent` of a tape that is to be flown from `start` on."""
        effect = start + self._node.scenario.controller.delay
        self._intent = None if intent is None else np.add(intent, (effect, 0, 0, 0))

    def _tell(self) -> None:
        # The first subscriber is this node's own.
        if self._publisher.get_subscription_count() > 1 and (fix := self._odometry.fresh()):
            vehicle = self._node.scenario.vehicle
            header = messages.header(self._node.frame, fix.time)
            level, vertical = fix.error_for(vehicle)
            size = vehicle.arm_length * BODY + 2 * np.array([level, level, vertical])
            marker = encode_mover(self.key, header, fix.position, size, self._route_from(fix))
            self._publisher.publish(MarkerArray(markers=[marker]))

    def _route_from(self, fix: Fix) -> Floats:
        intent, delay = self._intent, self._node.scenario.controller.delay
        if intent is None or abs(intent[0, 0] - delay - fix.time) > INTENT_LASTS:
            return np.empty((0, 3))
        times, *axes = np.vstack([[fix.time, *fix.position], intent[intent[:, 0] > fix.time]]).T
        wanted = fix.time + ROUTE_STEP * np.arange(len(intent))
        return np.column_stack([np.interp(wanted, times, axis) for axis in axes])
