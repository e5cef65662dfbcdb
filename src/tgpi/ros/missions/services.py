"""The services `takeoff`, `land`, `return_home` and `pause`."""

from std_srvs.srv import SetBool, Trigger

from tgpi.missions.progress import Phase
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.messages.errands import Activity
from tgpi.ros.missions.delegate import HELD, Delegate
from tgpi.ros.missions.director import Director
from tgpi.ros.node import ScenarioNode
from tgpi.ros.replies import refusal, serve, until

PATIENCE = 3.0
"""A take-off that would come later than this after its call is refused, s."""


class Services:
    """Each answers as soon as its order is accepted. None of them takes a vehicle over."""

    def __init__(
        self, node: ScenarioNode, director: Director, delegate: Delegate, odometry: OdometryListener
    ) -> None:
        self._node, self._odometry = node, odometry
        self._director, self._delegate = director, delegate
        self.is_engaged = True
        """Whether the vehicle obeys the setpoints."""
        serve(node, Trigger, "takeoff", self._takeoff)
        serve(node, Trigger, "land", self._land)
        serve(node, Trigger, "return_home", self._return_home)
        serve(node, SetBool, "pause", self._pause)

    async def _takeoff(self, _: Trigger.Request) -> str:
        director, delegate = self._director, self._delegate
        self._check_ready()
        if delegate.activity is Activity.TAKING_OFF:
            return "Taking off already"
        if director.is_in_charge and director.phase is None and not delegate.activity:
            raise refusal("the controller is still warming up")
        if not delegate.is_standing:
            return self._go_on()
        if delegate.activity:
            return await self._take_off_by_autopilot()
        self._check_way_up()
        if not self.is_engaged:
            raise refusal("the vehicle does not obey the setpoints: `engaged` is false")
        director.take_off()
        return "Taking off"

    async def _take_off_by_autopilot(self) -> str:
        """This takes a while, and a pause that comes meanwhile must count."""
        director, delegate = self._director, self._delegate
        director.is_in_charge = True  # with no mission, there is yet no pilot to look up
        director.pause(False)
        if not await until(self._node, lambda: delegate.has_looked_up, PATIENCE):
            raise refusal("the controller is still warming up")
        self._check_way_up()
        if director.progress.is_paused:
            raise refusal("pause was called")
        words = await delegate.take_off()
        is_paused = director.progress.is_paused
        director.take_off()
        director.pause(is_paused)
        return words

    def _check_way_up(self) -> None:
        if self._delegate.objection:
            raise refusal(f"the way up is not clear: {self._delegate.objection}")

    def _go_on(self) -> str:
        self._check_flying()
        if self._director.progress.diversion:
            self._director.take_off()
            return "In the air already, and going on with the mission"
        if self._director.phase is Phase.TAKING_OFF:
            return "Taking off already"
        raise refusal("the vehicle is in the air already")

    async def _land(self, _: Trigger.Request) -> str:
        if self._delegate.activity is Activity.LANDING:
            return "Landing already"
        self._check_flying()
        self._director.divert("land")
        return "Landing here, or on the nearest clear ground"

    async def _return_home(self, _: Trigger.Request) -> str:
        self._check_flying()
        self._director.divert("return_home")
        return "Returning home, to land there"

    async def _pause(self, request: SetBool.Request) -> str:
        self._director.pause(request.data)
        if request.data and self._delegate.is_on_an_errand:
            self._delegate.break_off("paused")
            return f"Paused: {HELD}, and then end the pause"
        if request.data:
            return "Paused"
        return "Going on" if self.is_engaged else "The pause is over, but tgpi is not engaged"

    def _check_ready(self) -> None:
        if self._node.scenario.controller.method != "tgpi":
            raise refusal("this needs controller.method tgpi")
        if not self._odometry.fresh():
            raise refusal(self._odometry.problem)

    def _check_flying(self) -> None:
        self._check_ready()
        if self._delegate.is_standing:
            raise refusal("the vehicle is on the ground")
        if self._delegate.is_on_an_errand:
            assert self._delegate.activity
            raise refusal(f"the autopilot is {self._delegate.activity.value}: pause stops that")
        if not self.is_engaged:
            raise refusal("tgpi is not flying the vehicle: call engage first")
