"""How far the mission has come, which the planner keeps for a controller that is restarted."""

import contextlib
import json
import zlib
from dataclasses import asdict, dataclass

from std_msgs.msg import String

from tgpi.ros import messages
from tgpi.ros.node import ScenarioNode

TOLD, KEPT = "progress", "kept_progress"
"""Latched topics, from the controller and from the planner."""
Point = tuple[float, ...]


@dataclass(frozen=True)
class Progress:
    index: int = 0
    """The place of the step under way."""
    waypoints: tuple[Point, ...] = ()
    """Those from `waypoints`, if they are what is flown."""
    goal: Point = ()
    """The last from `goal_pose`. It is what is flown, unless there are waypoints."""
    diversion: str = ""
    """land or return_home, while one of them is in force."""
    is_paused: bool = False


class ProgressRecord:
    """The controller's end."""

    def __init__(self, node: ScenarioNode) -> None:
        scenario = node.scenario
        flight = scenario.mission.steps if scenario.mission else scenario.goal.position
        self._flight = zlib.crc32(repr(flight).encode())
        self.kept: Progress | None = None
        """What an earlier controller of the same mission last told."""
        self._told: Progress | None = None
        self._publisher = node.create_publisher(String, TOLD, messages.LATCHED)
        node.create_subscription(String, KEPT, self._receive, messages.LATCHED)

    def tell(self, progress: Progress) -> None:
        if progress != self._told:
            self._told = progress
            self._publisher.publish(String(data=json.dumps([self._flight, asdict(progress)])))

    def _receive(self, message: String) -> None:
        with contextlib.suppress(ValueError, TypeError, KeyError):  # it is not ours
            flight, told = json.loads(message.data)
            if flight == self._flight and self._told is None:
                waypoints = tuple(tuple(map(float, point)) for point in told["waypoints"])
                goal, diversion = tuple(map(float, told["goal"])), str(told["diversion"])
                is_paused = bool(told["is_paused"])
                self.kept = Progress(int(told["index"]), waypoints, goal, diversion, is_paused)


def keep_progress(node: ScenarioNode) -> None:
    """The planner's end."""
    publisher = node.create_publisher(String, KEPT, messages.LATCHED)
    node.create_subscription(String, TOLD, publisher.publish, messages.LATCHED)
