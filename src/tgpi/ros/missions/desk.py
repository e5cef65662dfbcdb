"""All that `controller_node` has to do with missions, round each of its cycles."""

import math
from dataclasses import replace
from typing import Any

from tgpi.control.command import Command, Status
from tgpi.missions.pilot import MissionPilot
from tgpi.missions.progress import Fate, Phase, name_of
from tgpi.ros.estimator.listener import OdometryListener
from tgpi.ros.missions.course import CoursePublisher
from tgpi.ros.missions.delegate import Delegate
from tgpi.ros.missions.director import Director
from tgpi.ros.missions.progress import ProgressRecord
from tgpi.ros.missions.services import Services
from tgpi.ros.missions.waypoints import WaypointListener
from tgpi.ros.node import ScenarioNode
from tgpi.scenario.fields import Flag
from tgpi.world.world import World

ORDINARY = Status.FLYING, Status.ARRIVED, Status.GROUNDED
PREPARING = "holding position while the order is prepared"


class MissionDesk:
    def __init__(self, node: ScenarioNode, odometry: OdometryListener) -> None:
        self._node = node
        self._starts_itself: bool = node.option(
            "autostart",
            Flag(),
            False,
            "Take off with no call of `takeoff`. A vehicle that publishes `engaged` never does.",
        )
        self.director = Director(node)
        self._delegate = Delegate(node, self.director)
        self._services = Services(node, self.director, self._delegate, odometry)
        self._record, self._course = ProgressRecord(node), CoursePublisher(node)
        WaypointListener(node, self.director, World.of(node.scenario))
        self._is_new, self._visits, self._missed = True, 0, 0

    @property
    def wants_stop(self) -> bool:
        """Whether a flight to a goal is to wait, in a pause or for a mission's pilot.

        Such a stop is blind, so on fast routes the flight goes on until that pilot is ready.
        """
        director = self.director
        if director.is_in_charge:
            return director.pilot is None and not self._node.scenario.controller.has_fast_routes
        return director.progress.is_paused

    @property
    def problems(self) -> list[str]:
        return [text for text in (self.director.problem, self._delegate.problem) if text]

    @property
    def values(self) -> dict[str, Any]:
        """For the diagnostics."""
        if not (pilot := self.director.pilot):
            return {"phase": Phase.PAUSED.value} if self.director.progress.is_paused else {}
        count = len(pilot.steps)
        return {
            "phase": self._phase(pilot),
            "step": name_of(pilot.step),
            "steps_done": f"{min(pilot.index, count)} of {count}",
            "missed_steps": self._missed,
        }

    def set_engaged(self, engaged: bool) -> None:
        self._services.is_engaged, self._starts_itself = engaged, False

    def before_cycle(self, is_obeyed: bool) -> None:
        self.director.carry_out()
        if pilot := self.director.pilot:
            self._delegate.before_cycle(pilot, is_obeyed)

    def after_cycle(self) -> None:
        director = self.director
        if pilot := director.pilot:
            director.note_cycle(pilot)
            self._delegate.after_cycle(pilot)
            self._log_visits(pilot)
            self._course.tell(pilot.steps)
        if self._is_new:
            self._is_new = False
            self._begin()
        if not director.has_orders:
            self._record.tell(director.progress)

    def as_shown(self, command: Command) -> Command:
        """While the autopilot takes off or lands, a command's route and risk are nobody's."""
        if not self._delegate.is_on_an_errand or command.status is Status.BLIND:
            return command
        return replace(
            command, status=Status.FLYING, reason="", risk=math.nan, route=None, offers=()
        )

    def headline(self, command: Command) -> str | None:
        """What the vehicle is doing, in words that change with each step."""
        if not (pilot := self.director.pilot):
            stop = Phase.PAUSED.value if self.director.progress.is_paused else PREPARING
            return stop if self.wants_stop else None
        phase, step = self._phase(pilot), name_of(pilot.step)
        words = {
            Phase.ON_THE_GROUND.value: "on the ground, until takeoff is called",
            Phase.HOVERING.value: Status.ARRIVED.value,
            Phase.FLYING.value: f"flying: {step}",
            Phase.HOLDING.value: f"holding: {step}",
        }.get(phase, phase)
        return words if command.status in ORDINARY else f"{command.status.value}; {words}"

    def _phase(self, pilot: MissionPilot) -> str:
        """While someone else flies, the mission's pilot knows only that it stands still."""
        if (activity := self._delegate.activity) and self._delegate.is_on_an_errand:
            return activity.value
        is_interrupted = not (self._services.is_engaged or self._delegate.is_standing)
        if pilot.phase is Phase.PAUSED and not (is_interrupted or self.director.progress.is_paused):
            return Phase.HOLDING.value  # in the first cycle after `engage`
        return "waiting for engage" if is_interrupted else pilot.phase.value

    def _begin(self) -> None:
        """On the ground, a mission starts from its beginning."""
        if self._delegate.is_standing or self.director.phase is Phase.ON_THE_GROUND:
            if self._starts_itself and self._delegate.activity is None:
                self.director.take_off()
        elif self._record.kept:
            self.director.go_on_from(self._record.kept)

    def _log_visits(self, pilot: MissionPilot) -> None:
        for visit in (visits := pilot.visits)[self._visits :]:
            if visit.fate is Fate.MET:
                self._node.get_logger().info(str(visit))
            else:
                self._missed += 1
                self._node.get_logger().warning(str(visit))
        self._visits = len(visits)
