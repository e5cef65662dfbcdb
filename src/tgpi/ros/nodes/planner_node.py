"""`planner_node`: a goal in, a tree and its routes out."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2

import tgpi
from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import as_path, check_writable
from tgpi.missions.plans import first_in_the_air
from tgpi.planning.tree import Route, Tree
from tgpi.ros import messages
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.routes import encode_routes
from tgpi.ros.messages.trees import Plan, encode_tree, redirected
from tgpi.ros.missions.course import follow_course
from tgpi.ros.missions.progress import keep_progress
from tgpi.ros.missions.waypoints import TOLERANCE, off_the_ground
from tgpi.ros.node import ERROR, OK, WARN, ScenarioNode
from tgpi.ros.view.camera import Camera
from tgpi.ros.view.city import CityView, draw_city
from tgpi.ros.view.plan import PlanView
from tgpi.ros.view.vehicle import VehicleView
from tgpi.ros.worker import Worker
from tgpi.scenario.fields import Flag, Text
from tgpi.world.world import World, describe

RETRY_PAUSE = 2.0
"""A goal that failed is tried again if it comes after a pause this long, in wall seconds."""


@dataclass(frozen=True)
class _Result:
    plan: Plan
    routes: list[Route]
    cloud: PointCloud2
    seconds: float


class PlannerNode(ScenarioNode):
    """Plans for the scenario's goal, and then for each goal that is requested."""

    warns_of_map = True

    def __init__(self, **options: Any) -> None:
        super().__init__("planner_node", **options)
        self.failure: TgpiError | None = None
        """Why there is no tree at all, if planning has failed."""
        self._plan: Plan | None = None
        self._values: dict[str, Any] = {}
        self._world = World.of(self.scenario)
        self._asked: Floats | None = None
        self._heard_at, self._failed = -math.inf, False

        self._load: str | None = self.option(
            "tree", Text(), None, "A saved tree, in place of planning for the scenario's goal."
        )
        self._save: str | None = self.option(
            "save", Text(), None, "Where to save the tree for the scenario's goal."
        )
        self._required: bool = self.option(
            "require_route", Flag(), False, "Exit if the scenario's goal cannot be reached."
        )
        if self._save:
            check_writable(as_path(self._save))

        self._odometry, self._view = OdometryListener(self), PlanView(self, self._world)
        CityView(self, "buildings", partial(draw_city, self._world, Camera.of(self.scenario)))
        VehicleView(self, self._odometry)
        self._tree = self.create_publisher(PointCloud2, "tree", messages.LATCHED)
        self._routes = self.create_publisher(PointCloud2, "routes", messages.LATCHED)
        self.hear_all(PoseStamped, "goal_pose", self._request, messages.STREAM)
        self.create_subscription(PoseStamped, "requested_goal", self._resume, messages.LATCHED)
        self._worker = Worker(self, self._fail)
        keep_progress(self)
        follow_course(self, lambda scenario: self._view.show(scenario, ()))
        if self.scenario.mission:
            self._view.show(self.scenario, ())
            self._worker.submit(self._check_mission, partial(self.report, OK))
        else:
            self.report(OK, f"planning to {describe(self.scenario.goal.position)}")
            self._worker.submit(partial(self._solve, None, None), self._publish)

    def _check_mission(self) -> str:
        if self._load or self._save:
            raise TgpiError("a mission has a tree for each leg: leave out `tree` and `save`")
        first_in_the_air(self.scenario, self._world)
        return "the controller plans the mission's legs"

    def _resume(self, message: PoseStamped) -> None:
        """After a restart, the controller still knows where the user last sent the vehicle."""
        if self._asked is None:
            self._request(message)

    def _request(self, message: PoseStamped) -> None:
        try:
            messages.check_frame(message, self.frame)
            asked = messages.read_vector(message.pose.position, "position")
            if self._repeats(asked):
                return
            goal = self._goal_at(asked)
        except TgpiError as error:
            self._refuse(error)
            return
        self._asked, self._heard_at, self._failed = asked, time.monotonic(), False
        if self.scenario.planner.allowed or self.scenario.planner.blocked:
            self.get_logger().warning("planner.allowed and blocked do not apply to a new goal")
        fix = self._odometry.fresh()
        self.report(OK, f"planning to {describe(goal)}", **self._values)
        self._worker.submit(
            partial(self._solve, fix.position if fix else None, goal), self._publish
        )

    def _repeats(self, asked: Floats) -> bool:
        """Many publishers send their goal over and over."""
        if self._asked is None or math.dist(asked, self._asked) > TOLERANCE:
            return False
        before, self._heard_at = self._heard_at, time.monotonic()
        return not self._failed or self._heard_at - before < RETRY_PAUSE

    def _goal_at(self, asked: Floats) -> Floats:
        """Checked here, so that a bad goal cannot displace a good one that waits for the worker."""
        goal = off_the_ground(asked, (self._plan or self).scenario.goal.position, self._world)
        if reason := self._world.why_not_free(goal):
            raise TgpiError(reason)
        return goal

    def _solve(self, position: Floats | None, goal: Floats | None) -> _Result:
        """On the worker. With no `goal`, plan the scenario as it stands."""
        began, scenario = time.perf_counter(), self.scenario
        if goal is not None:
            start = self._world.nearest_free(scenario.start if position is None else position)
            scenario = redirected(scenario, start, goal)
            plan = Plan(scenario, tgpi.plan(scenario, self.seed), requested=True)
        else:
            plan = Plan(scenario, self._first_tree(), requested=False)
        routes = plan.tree.routes(scenario.start)
        cloud = encode_tree(plan, messages.header(self.frame))
        return _Result(plan, routes, cloud, time.perf_counter() - began)

    def _first_tree(self) -> Tree:
        if self._load:
            tree = tgpi.load_tree(self._load, self.scenario)
        else:
            tree = tgpi.plan(self.scenario, self.seed)
        if self._save:
            tgpi.save_tree(tree, self._save)
        return tree

    def _publish(self, result: _Result) -> None:
        self._plan, self.failure, self._failed = result.plan, None, False
        result.cloud.header = messages.header(self.frame, self.now())
        self._routes.publish(encode_routes(result.routes, result.cloud.header))
        self._tree.publish(result.cloud)
        goal = result.plan.scenario.goal
        self._view.show(result.plan.scenario, result.routes)
        self._values = {
            "goal": describe(goal.position),
            "routes": len(result.routes),
            "nodes": result.cloud.width,
            "planning_time": result.seconds,
        }
        self.report(OK, f"planned to {describe(goal.position)}", **self._values)

    def _refuse(self, error: TgpiError) -> None:
        self.report(WARN, f"goal refused, and the old one kept: {error}", **self._values)

    def _fail(self, error: TgpiError) -> None:
        self._failed = True
        if self._plan:
            self._refuse(error)
        elif self._required and self._asked is None:
            raise TgpiError(f"no tree: {self.with_origin(error)}")
        else:
            self.failure = error
            self.report(ERROR, f"no tree: {self.with_origin(error)}")
