"""`autopilot_node`: a PX4 or ArduCopter vehicle behind `odom` and `setpoint`."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from std_msgs.msg import Bool
from std_srvs.srv import SetBool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tgpi.autopilot.bridge import PERIOD, Bridge
from tgpi.autopilot.frames import State
from tgpi.autopilot.report import Level
from tgpi.autopilot.rivals import Rivals
from tgpi.autopilot.settings import BridgeSettings
from tgpi.autopilot.takeover import Phase
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.setpoints import Schedule
from tgpi.ros.node import ERROR, OK, WARN, ScenarioNode
from tgpi.ros.odometry import OdometryPublisher
from tgpi.scenario.fields import Text

LEVELS = {Level.OK: OK, Level.WARN: WARN, Level.ERROR: ERROR}
REPORT_PERIOD = 0.2
ANSWER_TIMEOUT = 5.0
"""`engage` answers after this long, even if the autopilot has not, s."""


class AutopilotNode(ScenarioNode):
    """Steps a `Bridge` at 50 Hz."""

    def __init__(self, **options: Any) -> None:
        super().__init__("autopilot_node", **options)
        self._bridge = Bridge(self.scenario, self._read_settings())
        self._schedule = Schedule(self.scenario.controller, self.frame)
        self._time = self._issued = self._reported_at = -math.inf
        self._problem, self._said_engaged = "", False
        self._rivals = Rivals()
        self._callers: list[tuple[Future, float]] = []

        self._odometry = OdometryPublisher(self)
        self._engaged = self.create_publisher(Bool, "engaged", messages.LATCHED)
        self._engaged.publish(Bool(data=False))
        self.create_subscription(
            MultiDOFJointTrajectory, "setpoint", self._receive, messages.NEWEST
        )
        self.create_subscription(Odometry, "odom", self._overhear, qos_profile_sensor_data)
        # A group of its own, so that the timer runs, and more calls are heard, while one waits.
        self.create_service(
            SetBool, "engage", self._engage, callback_group=ReentrantCallbackGroup()
        )
        self.create_timer(PERIOD, self._step)
        self.report(WARN, "connecting" if self.now() else "waiting for /clock")

    def destroy_node(self) -> None:
        # ROS also destroys a node whose constructor has failed.
        if hasattr(self, "_bridge") and not self._bridge.close():
            self.get_logger().error("the autopilot has not confirmed a hold: take over by hand now")
        super().destroy_node()

    def _read_settings(self) -> BridgeSettings:
        values = {}
        for name, field in BridgeSettings.keys().items():
            # As text, an address is not read as YAML. The settings check it.
            kind = Text() if name == "connection" else field.metadata["kind"]
            meaning, otherwise = field.metadata["meaning"], field.metadata["otherwise"]
            meaning += f" If unset: {otherwise}." if otherwise else ""
            values[name] = self.option(name, kind, field.default, meaning)
        return BridgeSettings(**values)

    def _receive(self, message: MultiDOFJointTrajectory) -> None:
        try:
            self._schedule.add(message, self.now())
        except TgpiError as error:
            self._problem = f". Setpoint refused: {error}"
        else:
            self._problem, self._issued = "", messages.seconds_of(message.header.stamp)
            self._rivals.heard_tape(self._issued, self._length_of(message), self.now())

    def _length_of(self, tape: MultiDOFJointTrajectory) -> float:
        last = messages.seconds_of(tape.points[-1].time_from_start)
        return last + self.scenario.controller.time_step

    def _overhear(self, message: Odometry) -> None:
        place = message.pose.pose.position
        self._rivals.heard_odometry((place.x, place.y, place.z), self.now())

    def _step(self) -> None:
        bridge, now = self._bridge, self.now()
        if now < self._time:
            self._schedule.clear()
        self._time, phase = now, bridge.takeover.phase
        if state := bridge.step(now, self._schedule.at(now), self._issued):
            self._publish(state)
        if bridge.takeover.phase is not phase or abs(now - self._reported_at) >= REPORT_PERIOD:
            self._announce()
        settled = bridge.takeover.phase in (Phase.STANDBY, Phase.ENGAGED)
        for caller in [c for c in self._callers if settled or abs(now - c[1]) > ANSWER_TIMEOUT]:
            self._callers.remove(caller)
            caller[0].set_result(None)

    def _publish(self, state: State) -> None:
        time, attitude = max(state.time, 0.0), state.attitude.as_quat()
        fix = Fix(
            time, state.position, state.velocity, attitude, position_error=state.position_error
        )
        self._rivals.sent_odometry(state.position)
        self._odometry.publish(fix, state.rates)

    def _rival(self) -> str | None:
        """With a simulator left running, the controller would fly the aircraft by its odometry."""
        for topic in map(self.resolve_topic_name, self._rivals.sending(self.now())):
            if self.count_publishers(topic) > 1:
                return f"two nodes publish {topic}: stop the other one, or use a namespace"
        return None

    def _announce(self) -> None:
        self._bridge.veto = self._rival()
        if self._bridge.engaged != self._said_engaged:
            self._said_engaged = self._bridge.engaged
            self._engaged.publish(Bool(data=self._said_engaged))
        level, message, values = self._bridge.report()
        level = max(level, Level.WARN) if self._problem else level
        self.report(LEVELS[level], message + self._problem, **values)
        self._reported_at = self._time

    async def _engage(self, request: SetBool.Request, response: SetBool.Response) -> Any:
        """Answers once the autopilot has shown that it is, or is no longer, in our mode."""
        if not request.data:
            self._bridge.disengage()
        elif reason := self._bridge.engage():
            response.message = f"Refused: {reason}{self._problem}"
            self.get_logger().warning(response.message)
            return response
        self._announce()
        self._callers.append((outcome := Future(executor=self.executor), self.now()))
        await outcome
        wanted = Phase.ENGAGED if request.data else Phase.STANDBY
        response.success = self._bridge.takeover.phase is wanted
        response.message = self._bridge.report().message
        return response
