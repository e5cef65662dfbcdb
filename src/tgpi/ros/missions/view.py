"""`mission` and `markers/mission`: the steps, and which of them are done."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker

from tgpi.missions.pilot import MissionPilot
from tgpi.plots.picture import EDGE, GOAL
from tgpi.ros import messages
from tgpi.ros.node import ScenarioNode
from tgpi.ros.view.markers import Display, label, marker, pen
from tgpi.ros.worker import Worker
from tgpi.scenario.mission import Step
from tgpi.world.world import World

MOST_POINTS, MOST_LABELS = 1000, 8
"""Of the steps that are drawn round the one under way, and of those that are named from it on."""


class MissionView:
    def __init__(self, node: ScenarioNode, world: World) -> None:
        self._node, self._pen = node, pen(world)
        self._display = Display(node, "mission")
        self._path = node.create_publisher(Path, "mission", messages.LATCHED)
        self._worker = Worker(node, lambda error: node.get_logger().error(f"mission: {error}"))
        self._steps: Sequence[Step] = ()
        self._index = -1

    def show(self, pilot: MissionPilot) -> None:
        steps, index = pilot.steps, pilot.index
        if steps is not self._steps:
            self._worker.submit(partial(self._as_path, steps), self._path.publish)
        if steps is not self._steps or index != self._index:
            self._display.show(partial(self._draw, steps, index))
        self._steps, self._index = steps, index

    def _as_path(self, steps: Sequence[Step]) -> Path:
        header = messages.header(self._node.frame)
        poses = [PoseStamped(header=header, pose=messages.pose(step.position)) for step in steps]
        return Path(header=header, poses=poses)

    def _draw(self, steps: Sequence[Step], index: int) -> list[Marker]:
        pen, first = self._pen, max(index - MOST_POINTS // 4, 0)
        points = np.array([step.position for step in steps[first : first + MOST_POINTS]])
        done, left = points[: index - first], points[index - first :]
        markers = [
            marker(Marker.SPHERE_LIST, name, colour, 4 * pen, points=some)
            for name, colour, some in (("done", EDGE, done), ("left", GOAL, left))
            if len(some)
        ]
        if len(points) > 1:
            markers.append(
                marker(Marker.LINE_STRIP, "order", GOAL, pen / 2, alpha=0.4, points=points)
            )
        for number, point in enumerate(left[:MOST_LABELS], start=index + 1):
            place = point + np.array([0, 0, 7 * pen])
            markers.append(label("labels", str(number), place, GOAL, 8 * pen, id=number))
        return markers
