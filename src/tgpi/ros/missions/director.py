"""The mission of a node: its pilot, and what has been asked of that."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from tgpi.errors import TgpiError
from tgpi.missions.pilot import MissionPilot
from tgpi.missions.progress import Phase
from tgpi.ros.messages.trees import Plan
from tgpi.ros.missions.preparation import prepared_pilot
from tgpi.ros.missions.progress import Point, Progress
from tgpi.ros.node import ScenarioNode
from tgpi.ros.worker import Worker

DIVERSIONS = {"land": MissionPilot.land, "return_home": MissionPilot.return_home}


class Order(NamedTuple):
    act: Callable[[MissionPilot], None]
    replaced: dict[str, Any]
    """The fields of the progress that it has changed, as they were before."""


class Director:
    """Orders may come at any time, and are carried out between two cycles.

    A scenario with no mission gets a mission's pilot with the first order that needs one.
    """

    def __init__(self, node: ScenarioNode) -> None:
        self._node, self._worker = node, Worker(node, self._fail)
        self.pilot: MissionPilot | None = None
        """Once it flies."""
        self.phase: Phase | None = None
        """Its phase after the last cycle."""
        self.progress = Progress()
        """With all orders, also those that have yet to be carried out."""
        self.problem = ""
        """Why the last order was not carried out, if it was not."""
        self.is_in_charge = node.scenario.mission is not None
        """Whether the flight is a mission, or is about to become one."""
        self._orders: list[Order] = []
        self._ready: MissionPilot | None = None
        self._is_begun = False

    @property
    def has_orders(self) -> bool:
        return bool(self._orders)

    def prepare(self) -> None:
        """Make the pilot of the scenario's own mission, on the caller's thread."""
        self._is_begun = True
        self._ready = prepared_pilot(self._node.scenario, None, self._node.seed)

    def take_off(self) -> None:
        """In the air, this ends a pause, a landing or a return."""
        self._order(MissionPilot.takeoff, diversion="", is_paused=False)

    def divert(self, diversion: str) -> None:
        self._order(DIVERSIONS[diversion], diversion=diversion, is_paused=False)

    def pause(self, paused: bool) -> None:
        """On short routes, a flight to a goal needs no mission's pilot to stop."""
        self.progress = replace(self.progress, is_paused=paused)
        if self.is_in_charge or (paused and self._node.scenario.controller.has_fast_routes):
            self._order(lambda pilot: pilot.pause(paused))

    def fly_through(self, waypoints: Sequence[Point]) -> None:
        """In place of the mission's own. Its return and its landing stay."""
        mission = self._node.scenario.mission
        backwards = reversed(mission.steps if mission else ())
        ending = [*takewhile(lambda step: step.kind in ("return", "land"), backwards)][::-1]
        steps, points = [*waypoints, *ending], tuple(waypoints)
        self._order(lambda pilot: pilot.replace_waypoints(steps), waypoints=points, diversion="")

    def fly_to(self, goal: Point) -> None:
        """A planner that was restarted sends the last goal again, which must undo nothing."""
        if goal != self.progress.goal:
            self.progress = replace(self.progress, goal=goal)
            if self.is_in_charge:
                order = partial(MissionPilot.replace_waypoints, waypoints=[goal])
                self._order(order, waypoints=(), diversion="")

    def go_on_from(self, kept: Progress) -> None:
        """Take up the flight where an earlier controller left it.

        A pause, a landing or a return that was ordered while this one warmed up is newer.
        """
        asked = self.progress
        diversion = asked.diversion or kept.diversion
        is_paused = asked.is_paused or (kept.is_paused and not asked.diversion)
        self.is_in_charge |= bool(kept.waypoints) or kept.diversion in DIVERSIONS
        if kept.goal:
            self.fly_to(kept.goal)
        if kept.waypoints:
            self.fly_through(kept.waypoints)
        if self.is_in_charge:
            self._order(lambda pilot: pilot.skip_to(kept.index))
        if diversion in DIVERSIONS:
            self.divert(diversion)
        self.pause(is_paused)

    def take(self, plan: Plan | None) -> MissionPilot | None:
        """The pilot, if it has become ready since the last call. `plan` is the one being flown."""
        if self.is_in_charge and not self._is_begun:
            scenario, tree = (plan.scenario, plan.tree) if plan else (self._node.scenario, None)
            if scenario.planner.allowed or scenario.planner.blocked:
                self._node.get_logger().warning("planner.allowed and blocked no longer apply")
            # A requested goal's plan starts where the vehicle was, and that is not home.
            self._is_begun, scenario = True, replace(scenario, start=self._node.scenario.start)
            job = partial(prepared_pilot, scenario, tree, self._node.seed)
            self._worker.submit(job, partial(setattr, self, "_ready"))
        ready, self._ready = self._ready, None
        if ready:
            self.pilot = ready
            ready.pause(self.progress.is_paused)
            if not self._node.scenario.mission:  # it takes over a flight
                ready.in_the_air()
        return ready

    def carry_out(self) -> None:
        while self.pilot and self._orders:
            act, replaced = self._orders.pop(0)
            try:
                act(self.pilot)
            except TgpiError as error:
                self.refuse_waypoints(error)
                newer = {name for order in self._orders for name in order.replaced}
                undone = {name: replaced[name] for name in replaced.keys() - newer}
                self.progress = replace(self.progress, **undone)

    def refuse_waypoints(self, error: TgpiError) -> None:
        self.problem = f"waypoints refused, and the old ones kept: {error}"

    def note_cycle(self, pilot: MissionPilot) -> None:
        self.phase = pilot.phase
        if not self._orders and pilot.index != self.progress.index:
            self.progress = replace(self.progress, index=pilot.index)

    def _order(self, act: Callable[[MissionPilot], None], **changes: Any) -> None:
        self._orders.append(Order(act, {name: getattr(self.progress, name) for name in changes}))
        self.is_in_charge, self.problem = True, ""
        self.progress = replace(self.progress, **changes)

    def _fail(self, error: TgpiError) -> None:
        """The vehicle stays where it has stopped, rather than fly on against the order."""
        self.problem, self._orders = f"the order cannot be carried out: {error}", []
        self.is_in_charge = self._is_begun = False
        self.progress = Progress(goal=self.progress.goal, is_paused=True)
