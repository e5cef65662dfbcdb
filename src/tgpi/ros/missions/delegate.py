"""Leaving take-off and landing to an autopilot, and watching over them."""

import contextlib
import math
from typing import Any

from geometry_msgs.msg import Point, PointStamped
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.missions.pilot import MissionPilot
from tgpi.missions.progress import Phase
from tgpi.ros import messages
from tgpi.ros.messages.errands import ACTIVITY, LAND, TAKEOFF, TOP, Activity
from tgpi.ros.missions.director import Director
from tgpi.ros.node import ScenarioNode
from tgpi.ros.replies import refusal, until

REVIEW = 0.2
"""The column is looked at once in this many seconds."""
ANSWER_TIMEOUT = 12.0
HELD = "the autopilot holds; call engage to go on"


class Delegate:
    """Until an `autopilot_node` has been heard, it only looks at the way up."""

    def __init__(self, node: ScenarioNode, director: Director) -> None:
        self._node, self._director = node, director
        self.activity: Activity | None = None
        self.problem = ""
        """Why the last take-off or landing was broken off or refused, until the flight goes on."""
        self.objection = ""
        """Why a vehicle that stands cannot climb."""
        self._top: Floats | None = None
        self._reviewed_at, self._was_obeyed, self._has_asked = -math.inf, False, False
        self._tops_told = 0
        self._tops = node.create_publisher(PointStamped, TOP, messages.STREAM)
        self._takeoff, self._land = (node.create_client(Trigger, name) for name in (TAKEOFF, LAND))
        self._engage = node.create_client(SetBool, "engage")
        node.create_subscription(String, ACTIVITY, self._hear, messages.LATCHED)

    @property
    def is_on_an_errand(self) -> bool:
        return self.activity in (Activity.TAKING_OFF, Activity.LANDING)

    @property
    def is_standing(self) -> bool:
        if self.activity:
            return self.activity is Activity.ON_THE_GROUND
        return self._director.phase in (Phase.ON_THE_GROUND, Phase.LANDED)

    @property
    def has_looked_up(self) -> bool:
        """Whether there is an objection, or the bridge has had time to hear where to climb to."""
        return bool(self.objection) or self._tops_told > 1

    def before_cycle(self, pilot: MissionPilot, is_obeyed: bool) -> None:
        self._was_obeyed = is_obeyed
        if not self.activity:
            return
        pilot.leave_landings_to_autopilot()
        if self.activity is Activity.ON_THE_GROUND:  # whatever the barometer says
            pilot.touched_down()
        elif self.activity is not Activity.TAKING_OFF:  # which begins on the ground
            pilot.in_the_air()

    def after_cycle(self, pilot: MissionPilot) -> None:
        now = self._node.now()
        if self.activity is Activity.ENGAGED:
            is_due = self._was_obeyed and pilot.phase is Phase.LANDING
            if is_due and not (self._has_asked or self._director.has_orders):
                self._has_asked = True
                self._land.call_async(Trigger.Request()).add_done_callback(self._hear_of_landing)
        elif not 0 <= now - self._reviewed_at < REVIEW:
            self._reviewed_at = now
            self._review(pilot)

    async def take_off(self) -> str:
        """Returns once the vehicle is armed and on its way, or raises the reason why not."""
        if not self._takeoff.service_is_ready():
            raise refusal("autopilot_node is not running")
        call = self._takeoff.call_async(Trigger.Request())
        if not await until(self._node, call.done, ANSWER_TIMEOUT):
            self.break_off("autopilot_node did not answer")
            raise TgpiError("autopilot_node did not answer")
        if not call.result().success:
            raise TgpiError(call.result().message)
        return call.result().message

    def break_off(self, reason: str) -> None:
        """Have the autopilot hold. Only a call of `engage` goes on from there."""
        self.problem, self._top = f"{reason}; {HELD}", None
        self._engage.call_async(SetBool.Request(data=False))

    def _review(self, pilot: MissionPilot) -> None:
        if self.is_standing:
            self._top, self.objection = pilot.way_up()
        elif self.is_on_an_errand and self._director.progress.is_paused:
            self.break_off("paused")  # as the autopilot was being asked
        elif self.activity is Activity.TAKING_OFF and self._top is not None:
            if objection := pilot.objection_to_column(float(self._top[2])):
                self.break_off(f"the take-off is broken off: {objection}")
        else:
            self._top = None
            if self.activity is Activity.LANDING and (objection := pilot.objection_to_column()):
                self.break_off(f"the landing is broken off: {objection}")
        self._tops_told = 0 if self._top is None else self._tops_told + 1
        if self._top is not None and self.activity:
            header = messages.header(self._node.frame, self._node.now())
            self._tops.publish(PointStamped(header=header, point=messages.xyz(self._top, Point)))

    def _hear(self, message: String) -> None:
        before = self.activity
        with contextlib.suppress(ValueError):
            self.activity = Activity(message.data)
        if self.activity is not before:
            self._has_asked = False
            if self.activity is not Activity.NOT_ENGAGED:
                self.problem = ""

    def _hear_of_landing(self, call: Future) -> None:
        response: Any = call.result()
        if not response.success and self.activity is Activity.ENGAGED:
            self._director.pause(True)
            self._director.problem = f"{response.message}; call land to try again"
        self._has_asked = response.success
