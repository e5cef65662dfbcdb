"""The controller's end of `tree`: a controller for each new goal, made ready beside the loop."""

from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2

from tgpi.control.controller import Controller
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.trees import Plan, decode_tree
from tgpi.ros.node import ScenarioNode
from tgpi.ros.worker import Worker
from tgpi.world.world import describe


class TreeListener:
    """A controller's first cycle shapes the route of every class, and is long. So that one is run
    here, for nothing but its side effect, while the last pilot flies on."""

    def __init__(self, node: ScenarioNode, fresh: Callable[[], Fix | None]) -> None:
        self._node, self._fresh = node, fresh
        self.problem = ""
        """Why the last tree was refused, if it was."""
        self._data, self._requested = None, False
        self._waiting: Plan | None = None
        self._ready: tuple[Plan, Controller] | None = None
        self._goal = node.create_publisher(PoseStamped, "requested_goal", messages.LATCHED)
        self._decoder, self._primer = Worker(node, self._refuse), Worker(node, self._refuse)

    def subscribe(self) -> None:
        self._node.create_subscription(PointCloud2, "tree", self._receive, messages.LATCHED)

    def take(self) -> tuple[Plan, Controller] | None:
        """A new plan and its controller, if one has become ready since the last call."""
        self._prime()
        ready, self._ready = self._ready, None
        return ready

    def _receive(self, cloud: PointCloud2) -> None:
        node, fix = self._node, self._fresh()
        self._decoder.submit(
            lambda: decode_tree(cloud, node.scenario, node.frame, fix.position if fix else None),
            lambda plan: self._accept(cloud, plan),
        )

    def _accept(self, cloud: PointCloud2, plan: Plan) -> None:
        self.problem = ""
        if cloud.data == self._data:  # a restarted planner: stay with the chosen route
            return
        if self._requested and not plan.requested:
            return  # a restarted planner that has yet to hear of `requested_goal`
        self._waiting, self._data, self._requested = plan, cloud.data, plan.requested
        node, goal = self._node, plan.scenario.goal.position
        node.get_logger().info(f"has a tree to {describe(goal)}")
        if plan.requested:
            header = messages.header(node.frame, node.now())
            self._goal.publish(PoseStamped(header=header, pose=messages.pose(goal)))
        self._prime()

    def _prime(self) -> None:
        """Routes begin at the vehicle, so this waits for odometry."""
        if not (plan := self._waiting) or not (fix := self._fresh()):
            return

        def primed() -> Controller:
            controller = Controller(plan.scenario, plan.tree, self._node.seed)
            error = fix.error_for(plan.scenario.vehicle)
            controller.prepare(fix.position, position_error=error)
            controller.command(fix.state, fix.time, position_error=error)
            return controller

        def offer(controller: Controller) -> None:
            self._ready = plan, controller

        self._waiting = None
        self._primer.submit(primed, offer)

    def _refuse(self, error: TgpiError) -> None:
        self.problem = f"tree refused: {error}"
        self._node.get_logger().error(self.problem)
