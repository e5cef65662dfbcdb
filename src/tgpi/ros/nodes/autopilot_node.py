"""`autopilot_node`: a PX4 or ArduCopter vehicle behind `odom` and `setpoint`."""

import contextlib
import math
from typing import Any

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tgpi.autopilot.bridge import PERIOD, Bridge
from tgpi.autopilot.frames import State
from tgpi.autopilot.report import Level
from tgpi.autopilot.rivals import Rivals
from tgpi.autopilot.settings import BridgeSettings
from tgpi.autopilot.takeover import Phase
from tgpi.errors import TgpiError
from tgpi.ros import messages
from tgpi.ros.messages.errands import ACTIVITY, LAND, TAKEOFF, TOP, Activity
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.setpoints import Schedule
from tgpi.ros.node import ERROR, OK, WARN, ScenarioNode
from tgpi.ros.odometry import OdometryPublisher
from tgpi.ros.parameters import meaning_of
from tgpi.ros.replies import refusal, serve, until
from tgpi.scenario.fields import Text

LEVELS = {Level.OK: OK, Level.WARN: WARN, Level.ERROR: ERROR}
REPORT_PERIOD = 0.2
ANSWER_TIMEOUT = 5.0
"""`engage` answers after this long, even if the autopilot has not, s."""
STALL, RECOVERY = 1.0, 2.0
"""After so long a stall, a call to take off may be old, and is refused for so long, s."""
ACTIVITIES = {
    Phase.TAKING_OFF: Activity.TAKING_OFF,
    Phase.ENGAGED: Activity.ENGAGED,
    Phase.LANDING: Activity.LANDING,
}


class AutopilotNode(ScenarioNode):
    """Steps a `Bridge` at 50 Hz."""

    may_fly_demo = False

    def __init__(self, **options: Any) -> None:
        super().__init__("autopilot_node", **options)
        self._bridge = Bridge(self.scenario, self._read_settings())
        self._schedule = Schedule(self.scenario.controller, self.frame)
        self._time = self._issued = self._reported_at = -math.inf
        self._problem, self._said_engaged = "", False
        self._rivals = Rivals()
        self._top_until = self._stalled_at = -math.inf
        self._said_activity: Activity | None = None

        self._odometry = OdometryPublisher(self)
        self._engaged = self.create_publisher(Bool, "engaged", messages.LATCHED)
        self._engaged.publish(Bool(data=False))
        self.create_subscription(
            MultiDOFJointTrajectory, "setpoint", self._receive, messages.NEWEST
        )
        self.create_subscription(Odometry, "odom", self._overhear, qos_profile_sensor_data)
        self._activity = self.create_publisher(String, ACTIVITY, messages.LATCHED)
        self.create_subscription(PointStamped, TOP, self._receive_top, messages.NEWEST)
        serve(self, SetBool, "engage", self._engage)
        serve(self, Trigger, TAKEOFF, self._take_off)
        serve(self, Trigger, LAND, self._land)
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
            values[name] = self.option(name, kind, field.default, meaning_of(field))
        return BridgeSettings(**values)

    def _receive(self, message: MultiDOFJointTrajectory) -> None:
        try:
            self._schedule.add(message, self.now())
        except TgpiError as error:
            self._problem = f". Setpoint refused: {error}"
        else:
            self._problem, self._issued = "", messages.seconds_of(message.header.stamp)
            self._rivals.heard_tape(self._issued, self._length_of(message), self.now())

    def _receive_top(self, message: PointStamped) -> None:
        with contextlib.suppress(TgpiError):
            messages.check_frame(message, self.frame)
            self._bridge.errands.top = messages.read_vector(message.point, "point")
            sent = min(messages.seconds_of(message.header.stamp), self.now())
            self._top_until = sent + max(3 * self.scenario.controller.period, 1.0)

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
        if now - self._time > STALL:
            self._stalled_at = now
        if not self._time <= now <= self._top_until:
            bridge.errands.top = None
        self._time, phase = now, bridge.takeover.phase
        if state := bridge.step(now, self._schedule.at(now), self._issued):
            self._publish(state)
        if bridge.takeover.phase is not phase or abs(now - self._reported_at) >= REPORT_PERIOD:
            self._announce()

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

    def _find_activity(self) -> Activity:
        phase = self._bridge.takeover.phase
        if phase is Phase.ENGAGING and self._said_activity is Activity.TAKING_OFF:
            return Activity.TAKING_OFF
        idle = Activity.ON_THE_GROUND if self._bridge.on_ground else Activity.NOT_ENGAGED
        return ACTIVITIES.get(phase, idle)

    def _announce(self) -> None:
        self._bridge.veto = self._rival()
        if self._bridge.engaged != self._said_engaged:
            self._said_engaged = self._bridge.engaged
            self._engaged.publish(Bool(data=self._said_engaged))
        if (activity := self._find_activity()) != self._said_activity:
            self._said_activity = activity
            self._activity.publish(String(data=activity.value))
        level, message, values = self._bridge.report()
        level = max(level, Level.WARN) if self._problem else level
        self.report(LEVELS[level], message + self._problem, **values)
        self._reported_at = self._time

    async def _engage(self, request: SetBool.Request) -> str:
        """Answers once the autopilot has shown that it is, or is no longer, in our mode."""
        takeover = self._bridge.takeover
        if not request.data:
            self._bridge.disengage()
        elif reason := self._bridge.engage():
            raise refusal(reason + self._problem)
        self._announce()
        await until(self, lambda: takeover.phase in (Phase.STANDBY, Phase.ENGAGED), ANSWER_TIMEOUT)
        return self._verdict(takeover.phase is (Phase.ENGAGED if request.data else Phase.STANDBY))

    async def _take_off(self, _: Trigger.Request) -> str:
        """Answers once the vehicle is armed, and the autopilot has accepted the take-off."""
        bridge, now = self._bridge, self.now()
        if now - self._time > STALL or 0 <= now - self._stalled_at < RECOVERY:
            raise refusal("autopilot_node has just started, or was held up: call again")
        if reason := bridge.take_off():
            raise refusal(reason)
        self._announce()

        def is_climbing() -> bool:
            return bridge.takeover.phase is Phase.TAKING_OFF

        takeoff = bridge.errands.takeoff
        assert takeoff
        await until(self, lambda: takeoff.is_under_way or not is_climbing(), 2 * ANSWER_TIMEOUT)
        if not is_climbing():
            raise TgpiError(f"No take-off: {bridge.takeover.reason}")
        return bridge.report().message

    async def _land(self, _: Trigger.Request) -> str:
        """Answers once the autopilot has begun to land."""
        bridge = self._bridge
        if reason := bridge.land():
            raise refusal(reason)
        await until(self, lambda: bridge.errands.landing is None, ANSWER_TIMEOUT)
        if bridge.engaged and bridge.errands.landing_failure:
            raise TgpiError(bridge.errands.landing_failure)
        return self._verdict(bridge.takeover.phase is Phase.LANDING)

    def _verdict(self, has_succeeded: bool) -> str:
        if not has_succeeded:
            raise TgpiError(self._bridge.report().message)
        return self._bridge.report().message
