"""`markers/vehicle` and `path`: where the vehicle is and was, from `odom` alone."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker

from tgpi.plots.picture import FLIGHT, GOAL
from tgpi.ros import messages
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.node import HEARTBEAT, ScenarioNode
from tgpi.ros.view.markers import Display, marker, pen, segments
from tgpi.world.world import World

FRAME_TIME = 0.05
"""Wall seconds between pictures of the vehicle."""
MOST_POSES = 1000
"""A longer path loses every other pose."""


class VehicleView:
    def __init__(self, node: ScenarioNode, world: World, odometry: OdometryListener) -> None:
        self._frame, self._odometry, self._pen = node.frame, odometry, pen(world)
        self._arm = max(node.scenario.vehicle.arm_length, 3 * self._pen)  # or it would not show
        self._display = Display(node, "vehicle")
        self._path = node.create_publisher(Path, "path", messages.LATCHED)
        self._trail: list[Fix] = []
        self._grown = False
        node.create_timer(FRAME_TIME, self._follow, clock=node.wall_clock)
        node.create_timer(HEARTBEAT, self._publish_path, clock=node.wall_clock)

    def _follow(self) -> None:
        if not (fix := self._odometry.fresh()):
            return
        self._display.show(lambda: self._draw(fix))
        if not self._trail or math.dist(fix.position, self._trail[-1].position) > self._pen:
            kept = self._trail[::2] if len(self._trail) >= MOST_POSES else self._trail
            self._trail, self._grown = [*kept, fix], True

    def _publish_path(self) -> None:
        if self._grown and self._path.get_subscription_count():
            poses = [
                PoseStamped(
                    header=messages.header(self._frame, fix.time),
                    pose=messages.pose(fix.position, fix.attitude),
                )
                for fix in self._trail
            ]
            self._path.publish(Path(header=poses[-1].header, poses=poses))
            self._grown = False

    def _draw(self, fix: Fix) -> list[Marker]:
        """Four arms and four rotors. The one ahead is red."""
        hubs = self._arm * np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])
        angles = np.linspace(0, math.tau, 11)
        rim = 0.55 * self._arm * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        rotors = segments(hubs[:, None] + rim)
        body = np.vstack([hubs[[0, 2, 1, 3]], rotors[1:].reshape(-1, 3)])
        pose, width = messages.pose(fix.position, fix.attitude), self._arm / 5
        return [
            marker(Marker.LINE_LIST, "body", FLIGHT, width, points=body, pose=pose),
            marker(Marker.LINE_LIST, "nose", GOAL, width, points=rotors[0], pose=pose),
        ]
