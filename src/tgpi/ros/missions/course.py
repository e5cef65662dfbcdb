"""The topic `mission`: where each step ends, from the controller to the planner's view."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from tgpi.ros import messages
from tgpi.ros.node import ScenarioNode
from tgpi.ros.worker import Worker
from tgpi.scenario.mission import MissionSettings, Step, Waypoint
from tgpi.scenario.settings import Scenario


class CoursePublisher:
    """A long survey takes Python longer to pack than a cycle can wait, so a worker does that."""

    def __init__(self, node: ScenarioNode) -> None:
        self._header = messages.header(node.frame)
        self._publisher = node.create_publisher(Path, "mission", messages.LATCHED)
        self._worker = Worker(node, lambda error: node.get_logger().error(f"mission: {error}"))
        self._steps: Sequence[Step] = ()

    def tell(self, steps: Sequence[Step]) -> None:
        if steps is not self._steps:
            self._steps = steps
            self._worker.submit(partial(self._as_path, steps), self._publisher.publish)

    def _as_path(self, steps: Sequence[Step]) -> Path:
        poses = [PoseStamped(header=self._header, pose=messages.pose(s.position)) for s in steps]
        return Path(header=self._header, poses=poses)


def follow_course(node: ScenarioNode, show: Callable[[Scenario], None]) -> None:
    """Call `show` with the node's scenario, as new waypoints have changed it."""
    scenario = node.scenario
    known = {step.position: step for step in scenario.mission.steps} if scenario.mission else {}

    def receive(path: Path) -> None:
        points = [(at.x, at.y, at.z) for at in (pose.pose.position for pose in path.poses)]
        steps = tuple(
            known.get(point) or Step("waypoint", point, label=f"waypoint {number}")
            for number, point in enumerate(points, start=1)
        )
        if len(steps) > (0 if scenario.mission else 1):  # a lone goal is drawn as that
            mission = scenario.mission or MissionSettings(
                waypoints=(Waypoint(scenario.goal.position),), home=scenario.start
            )
            show(replace(scenario, mission=replace(mission, steps=steps)))

    node.create_subscription(Path, "mission", receive, messages.LATCHED)
