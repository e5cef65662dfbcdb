"""`markers/vehicle`, `path` and the frame `follow`: the vehicle, from `odom` alone."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker

from tgpi.plots.lines import circle, segments
from tgpi.plots.picture import FLIGHT, VEHICLE
from tgpi.ros import messages
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.node import HEARTBEAT, ScenarioNode
from tgpi.ros.odometry import TransformBroadcaster
from tgpi.ros.view.camera import Camera, follow_frame
from tgpi.ros.view.markers import Display, marker

FRAME_TIME = 0.05
"""Wall seconds between pictures of the vehicle."""
MOST_POSES = 1000
"""A longer path loses every other pose."""
HALO = "#ffe600"


class VehicleView:
    def __init__(self, node: ScenarioNode, odometry: OdometryListener) -> None:
        self._frame, self._odometry = node.frame, odometry
        self._pixel = Camera.of(node.scenario).pixel
        self._arm = max(node.scenario.vehicle.arm_length, 11 * self._pixel)  # or it would not show
        self._display = Display(node, "vehicle")
        self._path = node.create_publisher(Path, "path", messages.LATCHED)
        self._trail: list[Fix] = []
        self._grown, self._shown = False, math.nan
        self._follow_frame = follow_frame(node.get_namespace())
        self._broadcaster = TransformBroadcaster(node) if TransformBroadcaster else None
        node.create_timer(FRAME_TIME, self._follow, clock=node.wall_clock)
        node.create_timer(HEARTBEAT, self._publish_path, clock=node.wall_clock)

    def _follow(self) -> None:
        if not (fix := self._odometry.fresh()):
            return
        self._display.show(lambda: self._draw(fix))
        if self._broadcaster and self._display.watched and fix.time != self._shown:
            self._shown, header = fix.time, messages.header(self._frame, fix.time)
            level = messages.transform(header, self._follow_frame, fix.position, (0, 0, 0, 1))
            self._broadcaster.sendTransform(level)
        if not self._trail or math.dist(fix.position, self._trail[-1].position) > 2 * self._pixel:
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
        """Four arms and four rotors, of which the one ahead is black, on a disc that shows afar."""
        hubs = self._arm * np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])
        rotors = segments(hubs[:, None] + circle(0, 0.55 * self._arm, 16))
        body = np.vstack([hubs[[0, 2, 1, 3]], rotors[1:].reshape(-1, 3)])
        pose, width = messages.pose(fix.position, fix.attitude), self._arm / 4.5
        disc = self._arm * np.array([4.4, 4.4, 0.01])
        under = messages.pose(fix.position - (0, 0, width))
        return [
            marker(Marker.LINE_LIST, "body", VEHICLE, width, points=body, pose=pose),
            marker(Marker.LINE_LIST, "nose", FLIGHT, width, points=rotors[0], pose=pose),
            marker(Marker.CYLINDER, "halo", HALO, disc, alpha=0.5, pose=under),
        ]
