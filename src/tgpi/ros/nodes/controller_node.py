"""`controller_node`: odometry, scans and tracks in, attitude and thrust out."""

import gc
import math
import statistics
import time
from collections import deque
from functools import partial
from typing import Any

from std_msgs.msg import Bool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tgpi.control.command import Command, Status
from tgpi.control.estimation.commands import LEAST_GRACE
from tgpi.errors import TgpiError
from tgpi.missions.warm_up import warm_up_pilots
from tgpi.ros import messages
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.setpoints import encode_setpoints
from tgpi.ros.missions.desk import ORDINARY, MissionDesk
from tgpi.ros.movers.beacon import Beacon
from tgpi.ros.movers.listener import MoverListener
from tgpi.ros.node import ERROR, OK, WARN, ScenarioNode
from tgpi.ros.nodes.findings import rounded, values_of, warnings_of
from tgpi.ros.nodes.heading import Heading
from tgpi.ros.nodes.pilot import Pilot
from tgpi.ros.nodes.trees import TreeListener
from tgpi.ros.overrides import NO_DEMO
from tgpi.ros.sensor.listener import ScanListener
from tgpi.ros.sensor.trail import Trail
from tgpi.ros.view.choice import ChoiceView
from tgpi.ros.view.movers import MovingDisplay, draw_tracks
from tgpi.ros.view.seen import SeenView
from tgpi.ros.worker import Worker
from tgpi.vehicles.attitude import angles_of, setpoint_for
from tgpi.world.world import describe

REPORT_PERIOD = 0.15
"""Unless there is news, the figures of the diagnostics are worked out no more often, s."""


class ControllerNode(ScenarioNode):
    """Runs a cycle once per period.

    Cycles run on a worker, so that the clock and the odometry stay current while one lasts.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("controller_node", **options)
        self.command: Command | None = None
        """The last one that was sent."""
        self._period = self.scenario.controller.period
        self._patience = max(self._period, LEAST_GRACE / 2)
        """A tape that is later than this is not sent, s."""
        self._pilot = Pilot(self.scenario)
        self._real_vehicle = self._overdue = False
        self._heading, self._trail = Heading(), Trail()
        self._delays = deque([0.0] * 5, maxlen=5)
        self._missed_deadlines, self._reported_at = 0, -math.inf

        self._cycles = Worker(self, lambda error: self._abstain(str(error)))
        self._odometry, self._view = OdometryListener(self, self._hear), ChoiceView(self)
        self._scans = ScanListener(self, self._trail, self._odometry.transforms)
        self._seen = SeenView(self) if self.scenario.sensor else None
        self._beacon = Beacon(self, self._odometry)
        self._movers = MoverListener(self, self._odometry, self._trail, self._beacon, self._cycles)
        self._tracks = MovingDisplay(self, "tracks")
        self._trees = TreeListener(self, self._odometry.fresh)
        self._mission = MissionDesk(self, self._odometry)
        self._setpoint = self.create_publisher(MultiDOFJointTrajectory, "setpoint", messages.STREAM)
        self.hear_all(Bool, "engaged", self._receive_engaged, messages.LATCHED)
        self.report(WARN, "warming up")
        Worker(self, self._begin).submit(self._warm_up, self._begin)

    def _warm_up(self) -> None:
        if self.scenario.mission:
            self._mission.director.prepare()
        warm_up_pilots(self.scenario)

    def _begin(self, error: TgpiError | None) -> None:
        if error and self.scenario.mission:  # a mere hover would leave the ground
            raise self.with_origin(error)
        if error:
            self.get_logger().warning(f"the first cycles may be late; warming up failed: {error}")
        self.report(WARN, "waiting for odometry" if self.now() else "waiting for /clock")
        gc.freeze()  # a collection that went through all of numba's objects would outlast a cycle
        self._trees.subscribe()
        self.create_timer(self._period, self._start_cycle)

    def _hear(self, fix: Fix) -> None:
        self._pilot.hear(fix)
        self._trail.add(fix)

    def _receive_engaged(self, message: Bool) -> None:
        self._pilot.set_engaged(message.data)
        self._mission.set_engaged(message.data)
        self._real_vehicle = True  # the simulator always obeys, so it does not say

    def _start_cycle(self) -> None:
        self._overdue = self._cycles.busy
        if self._overdue:
            return
        if self.on_demo and self._real_vehicle:
            self._abstain(f"this node has no scenario, and {NO_DEMO}")
            return
        if not (fix := self._odometry.fresh()):
            self._abstain(self._odometry.problem)
            return
        self._choose_pilot()
        if expected := self._movers.take():
            self._pilot.expect(expected)
        began, wall_began = self.now(), time.perf_counter()
        # The tape starts when it is expected to be ready.
        start = began + min(statistics.median(self._delays), self._patience / 2)
        cycle, start = self._pilot.cycle(fix, self._scans.take(), start)
        self._cycles.submit(cycle, partial(self._finish_cycle, fix, began, start, wall_began))

    def _choose_pilot(self) -> None:
        pilot, director = self._pilot, self._mission.director
        if new := self._trees.take():
            if new[0].requested:
                director.fly_to(new[0].scenario.goal.position)
            if not director.pilot:
                pilot.change_to(*new)
        if ready := director.take(pilot.plan):
            pilot.change_to(None, ready)
        pilot.choose_loop(self._mission.wants_stop)
        self._mission.before_cycle(pilot.is_obeyed)

    def _finish_cycle(
        self, fix: Fix, began: float, start: float, wall_began: float, command: Command
    ) -> None:
        now, seconds = self.now(), time.perf_counter() - wall_began
        self._delays.append(max(now - began, 0.0))
        self._missed_deadlines += now - began > self._period
        for error in self._pilot.refusals:
            self._scans.refuse(error)
        if self._pilot.movers_refusal:
            self._movers.refuse(self._pilot.movers_refusal)
        if began <= now < start + self._patience:
            self._send(command, start, fix)
            self._pilot.note_sent(command, self._delays[-1], self.now() - start)
            self._pilot.note_leg()
            self._mission.after_cycle()
            self._announce(self._mission.as_shown(command), fix, seconds)
            self._draw(command, fix)
        else:
            self._pilot.note_dropped(self._delays[-1])
            self._abstain("the cycle was too late" if now > began else "the clock jumped back")
        if self._overdue:  # to wait for the timer would leave a second gap
            self._start_cycle()

    def _send(self, command: Command, start: float, fix: Fix) -> None:
        yaw = self._heading.follow(angles_of(fix.attitude)[2], command.yaw)
        tape = [setpoint_for(u, yaw, self.scenario.vehicle) for u in command.controls]
        time_step = self.scenario.controller.time_step
        self._setpoint.publish(encode_setpoints(tape, start, time_step, self.frame))
        self._beacon.intend(command.intent if self._pilot.is_engaged else None, start)

    def _draw(self, command: Command, fix: Fix) -> None:
        movers = command.movers
        self._tracks.show(partial(draw_tracks, movers, fix.position) if movers else None)
        if self._seen:
            self._seen.show(self._pilot.remembered)

    def _announce(self, command: Command, fix: Fix, seconds: float) -> None:
        self.command, plan, now = command, self._pilot.plan, self.now()
        mission, headline = self._mission, self._mission.headline(command)
        status = command.status.value if plan else "holding position until there is a tree"
        warnings = [*warnings_of(command), *self._odometry.warnings, *self._scans.warnings]
        warnings += [*self._movers.warnings, *mission.problems]
        message = self._with_tree_problem("; ".join([headline or status, *warnings]))
        if message == self.status.message and abs(now - self._reported_at) < REPORT_PERIOD:
            return
        values: dict[str, Any] = {"status": "holding"}
        if (plan or headline) and not mission.wants_stop:
            values = {
                "status": command.status.value,
                "risk": command.risk,
                "effective_samples": command.effective_samples,
            }
        if plan:
            values["goal"] = describe(plan.scenario.goal.position)
            values["class"] = self._view.show(command, plan, fix)
        is_well = command.status in ORDINARY and not warnings
        is_failing = self._trees.problem or command.status in (Status.WIND_LIMIT, Status.BLIND)
        self.report(
            ERROR if is_failing else OK if is_well else WARN,
            message,
            **values,
            **mission.values,
            **values_of(command),
            position_error=rounded(fix.error_for(self.scenario.vehicle)),
            **self._odometry.values,
            **self._scans.values,
            **self._movers.values,
            cycle_time=seconds,
            odometry_age=now - fix.time,
            missed_deadlines=self._missed_deadlines,
        )
        self._reported_at = now

    def _abstain(self, reason: str) -> None:
        """Send nothing, so that the vehicle's own hold takes over."""
        self.report(
            ERROR if self.command else WARN,
            self._with_tree_problem(f"no setpoints: {reason}"),
            status="silent",
            **self._mission.values,
            **self._odometry.values,
            **self._scans.values,
            **self._movers.values,
            missed_deadlines=self._missed_deadlines,
        )

    def _with_tree_problem(self, message: str) -> str:
        return "; ".join(filter(None, [message, self._trees.problem]))
