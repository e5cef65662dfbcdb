"""The topic `waypoints`."""

import math
import time

import numpy as np
from nav_msgs.msg import Path

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.missions.director import Director
from tgpi.ros.missions.progress import Point
from tgpi.ros.node import ScenarioNode
from tgpi.scenario.mission import MAX_STEPS
from tgpi.world.world import World

TOLERANCE = 1e-3
"""Points closer than this are the same, and one closer than this to z = 0 has no height, m."""
PAUSE = 2.0
"""Waypoints that have been flown are flown again if they come after so long a silence, wall s."""


def off_the_ground(points: Floats, goal: Point, world: World) -> Floats:
    """RViz's tools click on z = 0. Such (..., 3) points go as high above the ground as a goal."""
    points = points.copy()
    if (np.abs(points[..., 2]) < TOLERANCE).all():
        points[..., 2] = goal[2] + np.nan_to_num(world.ground_at(points) - world.ground_at(goal))
    return points


class WaypointListener:
    """It hears no latched message from before its start, which might be of another flight."""

    def __init__(self, node: ScenarioNode, director: Director, world: World) -> None:
        self._node, self._director, self._world = node, director, world
        self._asked, self._heard_at = np.empty((0, 3)), -math.inf
        node.hear_all(Path, "waypoints", self._receive, messages.STREAM)

    def _receive(self, path: Path) -> None:
        try:
            asked = self._read(path)
            if not self._repeats(asked):
                self._director.fly_through([*map(tuple, self._placed(asked).tolist())])
                self._asked = asked
                self._node.get_logger().info(f"has {len(asked)} new waypoints")
        except TgpiError as error:
            self._director.refuse_waypoints(error)

    def _read(self, path: Path) -> Floats:
        if not 0 < len(path.poses) <= MAX_STEPS - 2:
            raise TgpiError(f"there must be 1 to {MAX_STEPS - 2} poses, not {len(path.poses)}")
        for stamped in (path, *path.poses):
            messages.check_frame(stamped, self._node.frame)
        poses = enumerate(path.poses, start=1)
        return np.array([messages.read_vector(p.pose.position, f"waypoint {n}") for n, p in poses])

    def _repeats(self, asked: Floats) -> bool:
        """Many publishers send their path over and over, which must not undo a `land`."""
        before, self._heard_at = self._heard_at, time.monotonic()
        pilot = self._director.pilot
        is_flown = pilot is not None and pilot.index >= len(pilot.steps)
        is_same = np.array_equal(asked, self._asked)
        return is_same and (self._heard_at - before < PAUSE or not is_flown)

    def _placed(self, asked: Floats) -> Floats:
        world = self._world
        points = off_the_ground(asked, self._node.scenario.goal.position, world)
        if not (inside := world.in_fence(points)).all():
            index = int(inside.argmin())
            raise TgpiError(f"waypoint {index + 1}: {world.why_not_free(points[index])}")
        return points
