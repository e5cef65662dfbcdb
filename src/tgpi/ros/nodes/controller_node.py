"""`controller_node`: odometry in, attitude and thrust out."""

import math
import statistics
import time
from collections import deque
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.controller import Controller
from tgpi.control.hover import Hover
from tgpi.control.warm_up import warm_up
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.setpoints import encode_setpoints
from tgpi.ros.messages.trees import Plan, decode_tree
from tgpi.ros.node import ERROR, OK, WARN, ScenarioNode
from tgpi.ros.odometry import OdometryListener
from tgpi.ros.overrides import NO_DEMO
from tgpi.ros.view.choice import ChoiceView
from tgpi.ros.worker import Worker
from tgpi.vehicles.attitude import angles_of, setpoint_for
from tgpi.world.world import describe

YAW_LEASH = 0.1
"""The heading that is held stays this close to the vehicle's, rad. So a vehicle that was turned
by hand is not spun back, and its tilt points the right way."""


class ControllerNode(ScenarioNode):
    """Runs a `Controller` once per period.

    Cycles run on a worker, so that the clock and the odometry stay current while one lasts.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("controller_node", **options)
        self.command: Command | None = None
        """The last one that was sent."""
        self._period = self.scenario.controller.period
        self._pilot: Hover | Controller = Hover(self.scenario)
        self._plan: Plan | None = None
        self._next: tuple[Plan, Controller] | None = None
        self._engaged = self._obeyed = True
        self._real_vehicle = False
        self._tree_data, self._tree_problem, self._requested = None, "", False
        self._heading: float | None = None
        self._delays = deque([0.0] * 5, maxlen=5)
        self._missed_deadlines = 0  # the hover's too, which a Controller never sees

        self._odometry, self._view = OdometryListener(self), ChoiceView(self)
        self._setpoint = self.create_publisher(MultiDOFJointTrajectory, "setpoint", messages.STREAM)
        self._goal = self.create_publisher(PoseStamped, "requested_goal", messages.LATCHED)
        self.hear_all(Bool, "engaged", self._receive_engaged, messages.LATCHED)
        self._cycles = Worker(self, lambda error: self._abstain(str(error)))
        self._loader = Worker(self, self._refuse_tree)
        self.report(WARN, "warming up")
        Worker(self, self._begin).submit(partial(warm_up, self.scenario), self._begin)

    def _begin(self, error: TgpiError | None) -> None:
        if error:
            self.get_logger().warning(f"the first cycles may be late; warming up failed: {error}")
        self.report(WARN, "waiting for odometry" if self.now() else "waiting for /clock")
        self.create_subscription(PointCloud2, "tree", self._receive_tree, messages.LATCHED)
        self.create_timer(self._period, self._start_cycle)

    def _receive_engaged(self, message: Bool) -> None:
        self._engaged, self._obeyed = message.data, self._obeyed and message.data
        self._real_vehicle = True  # the simulator always obeys, so it does not say

    def _receive_tree(self, cloud: PointCloud2) -> None:
        fix = self._odometry.fresh()

        def load() -> tuple[Plan, Controller]:
            plan = decode_tree(cloud, self.scenario, self.frame, fix.position if fix else None)
            return plan, Controller(plan.scenario, plan.tree, self.seed)

        self._loader.submit(load, lambda loaded: self._accept(cloud, *loaded))

    def _accept(self, cloud: PointCloud2, plan: Plan, controller: Controller) -> None:
        self._tree_problem = ""
        if cloud.data == self._tree_data:  # a restarted planner: stay with the chosen route
            return
        if self._requested and not plan.requested:
            return  # a restarted planner that has yet to hear of `requested_goal`
        self._next = plan, controller
        self._tree_data, self._requested = cloud.data, plan.requested
        goal = plan.scenario.goal.position
        self.get_logger().info(f"has a tree to {describe(goal)}")
        if plan.requested:
            header = messages.header(self.frame, self.now())
            self._goal.publish(PoseStamped(header=header, pose=messages.pose(goal)))

    def _refuse_tree(self, error: TgpiError) -> None:
        self._tree_problem = f"; tree refused: {error}"
        self.get_logger().error(f"tree refused: {error}")

    def _start_cycle(self) -> None:
        if self._cycles.busy:
            return
        if self.on_demo and self._real_vehicle:
            self._abstain(f"this node has no scenario, and {NO_DEMO}")
            return
        if not (fix := self._odometry.fresh()):
            self._abstain(self._odometry.problem)
            return
        self._prepare_pilot()
        pilot, plan, began = self._pilot, self._plan, self.now()
        # The tape starts when it is expected to be ready.
        start = began + min(statistics.median(self._delays), self._period / 2)
        state, wall_began = np.r_[fix.position, fix.velocity], time.perf_counter()

        def finish(command: Command) -> None:
            now, seconds = self.now(), time.perf_counter() - wall_began
            self._delays.append(max(now - began, 0.0))
            self._missed_deadlines += now - began > self._period
            pilot.report_cycle(self._delays[-1])
            if not began <= now < start + self._period:
                pilot.forget(keep_air=True)  # or it would take the vehicle's own hold for a gust
                self._abstain("the cycle was too late" if now > began else "the clock jumped back")
            elif not np.isfinite(command.controls).all():
                self._abstain("the command is not finite")
            else:
                self._send(command.controls, start, fix)
                self._announce(command, plan, fix, seconds)

        self._cycles.submit(
            partial(pilot.command, state, start, measured_at=min(fix.time, began)), finish
        )

    def _prepare_pilot(self) -> None:
        """Make the changes that must wait for the gap between two cycles."""
        if self._next:
            (self._plan, controller), self._next = self._next, None
            if isinstance(self._pilot, Controller):  # it knows the wind, and the tapes under way
                self._pilot.retarget(self._plan.scenario, self._plan.tree)
            else:
                self._pilot = controller
        if not self._obeyed:  # what the vehicle did by itself is no evidence of wind
            self._pilot.forget()
        self._obeyed = self._engaged

    def _send(self, controls: Floats, start: float, fix: Fix) -> None:
        yaw = angles_of(fix.attitude)[2]
        turn = 0.0 if self._heading is None else math.remainder(self._heading - yaw, math.tau)
        self._heading = yaw + min(max(turn, -YAW_LEASH), YAW_LEASH)
        tape = [setpoint_for(u, self._heading, self.scenario.vehicle) for u in controls]
        time_step = self.scenario.controller.time_step
        self._setpoint.publish(encode_setpoints(tape, start, time_step, self.frame))

    def _announce(self, command: Command, plan: Plan | None, fix: Fix, seconds: float) -> None:
        self.command = command
        values: dict[str, Any] = {"status": "holding"}
        level, message = WARN, "holding position until there is a tree"
        if plan:
            message = command.status.value
            level = OK if command.status in (Status.FLYING, Status.ARRIVED) else WARN
            values = {
                "status": message,
                "goal": describe(plan.scenario.goal.position),
                "class": self._view.show(command, plan, fix),
                "risk": command.risk,
                "effective_samples": command.effective_samples,
                "noise": command.noise,
                "push": describe(np.round(command.push, 2)),
            }
        self.report(
            ERROR if self._tree_problem else level,
            message + self._tree_problem,
            **values,
            cycle_time=seconds,
            odometry_age=self.now() - fix.time,
            missed_deadlines=self._missed_deadlines,
        )

    def _abstain(self, reason: str) -> None:
        """Send nothing, so that the vehicle's own hold takes over."""
        self.report(
            ERROR if self.command else WARN,
            f"no setpoints: {reason}{self._tree_problem}",
            status="silent",
            missed_deadlines=self._missed_deadlines,
        )
