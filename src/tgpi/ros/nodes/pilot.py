"""What `controller_node` flies by: a controller, or a hover while it has none or is to stop."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command
from tgpi.control.controller import Controller
from tgpi.control.hover import Hover
from tgpi.control.loop import hand_over
from tgpi.errors import TgpiError
from tgpi.missions.pilot import MissionPilot
from tgpi.ros.estimator.hover_lean import HoverLean
from tgpi.ros.messages.odometry import Fix
from tgpi.ros.messages.trees import Plan
from tgpi.ros.movers.listener import Expected
from tgpi.scenario.settings import Scenario
from tgpi.simulation.scanner import Scan

MOST_FIXES = 500
"""Kept for the next cycle. Only a node that runs none gathers as many."""
ON_TIME = 0.02
"""A tape that is sent within this of its stamp is not late, s."""


class Pilot:
    """Gathers what happens between two cycles. `hear` and `set_engaged` may be called at any time,
    and the rest only while no cycle runs."""

    def __init__(self, scenario: Scenario) -> None:
        self.plan: Plan | None = None
        self.refusals: list[TgpiError] = []
        """Why the last cycle left out scans, if it did."""
        self.movers_refusal: TgpiError | None = None
        """Likewise, movers."""
        self._vehicle = scenario.vehicle
        self._hover = Hover(scenario)
        self._loop: Hover | Controller = self._hover
        self._controller: Controller | None = None
        """The one that flies whenever the vehicle is not to stop."""
        self._fixes: deque[Fix] = deque(maxlen=MOST_FIXES)
        self._lean, self._engaged, self._obeyed = HoverLean(), True, True
        self._start = self._heard_at = -math.inf
        self._rewound = False
        self._unseen: Sequence[Scan] = []
        """The last scans of the hover, so that the first controller does not start blind."""
        self._expected: Expected | None = None
        self._is_told = True
        """Whether the loop knows of those movers."""

    def hear(self, fix: Fix) -> None:
        if fix.time < self._heard_at:  # the clock has jumped back
            self._fixes.clear()
            self._rewound = True
        self._heard_at = fix.time
        self._fixes.append(fix)
        if not self._obeyed:
            self._lean.add(fix)

    def expect(self, expected: Expected) -> None:
        self._expected, self._is_told = expected, False

    @property
    def is_engaged(self) -> bool:
        return self._engaged

    @property
    def is_obeyed(self) -> bool:
        """Whether the vehicle has been engaged all through the last cycle."""
        return self._obeyed

    def set_engaged(self, engaged: bool) -> None:
        self._engaged, self._obeyed = engaged, self._obeyed and engaged

    def change_to(self, plan: Plan | None, controller: Controller) -> None:
        """From the next cycle on. A mission's pilot has no plan but those of its legs."""
        self.plan, self._controller = plan, controller

    def note_leg(self) -> None:
        """Call it after a cycle, to keep `plan` that of the leg that a mission flies."""
        leg = self._loop.leg if isinstance(self._loop, MissionPilot) else None
        if leg and not (self.plan and self.plan.tree is leg.tree):
            self.plan = Plan(leg.scenario, leg.tree, requested=False)

    def choose_loop(self, stops: bool) -> None:
        """Go on from the estimate, the wind, the tapes under way and all that has been seen."""
        loop = self._hover if stops or self._controller is None else self._controller
        if loop is not self._loop:
            hand_over(self._loop, loop)
            self._loop, self._is_told = loop, False

    def cycle(
        self, newest: Fix, scans: Sequence[Scan], wanted: float
    ) -> tuple[Callable[[], Command], float]:
        """A cycle that may run on another thread, and when its tape starts: at about `wanted`."""
        loop, fixes, rewound, obeyed = self._loop, list(self._fixes), self._rewound, self._obeyed
        start = self._start = wanted if rewound else max(wanted, self._start + 1e-3)
        push, error = self._lean.push, newest.error_for(self._vehicle)
        self._fixes.clear()
        self._rewound, self._obeyed = False, self._engaged
        if self._engaged:
            self._lean.clear()
        scans = [] if rewound else scans or self._unseen
        self._unseen = scans if isinstance(loop, Hover) else []
        expected, self._is_told = None if self._is_told else self._expected, True

        def run() -> Command:
            if not obeyed:  # what the vehicle did by itself is no evidence of wind, but its lean is
                loop.forget(push=push)
            for fix in [] if rewound else fixes:
                measured = fix.state if fix.has_twist else fix.position
                loop.observe(measured, fix.time, jumped=fix.jumped)
            self.movers_refusal = _tell(loop, expected)
            self.refusals = _show(loop, scans)
            # Only a state that is given here may be older than the last.
            state, measured_at = newest.state if rewound else None, min(newest.time, start)
            return loop.command(state, start, measured_at=measured_at, position_error=error)

        return run, start

    def remembered(self, most: int) -> Floats:
        """(n, 3): points of the obstacles that have been seen."""
        loop = self._loop
        return loop.remembered(most) if isinstance(loop, Controller) else np.empty((0, 3))

    def note_sent(self, command: Command, seconds: float, lateness: float) -> None:
        """The cycle took `seconds`, and its tape was sent `lateness` after its start."""
        self._loop.report_cycle(seconds)
        if lateness > ON_TIME:  # or what the vehicle flew meanwhile would be taken for a gust
            self._loop.report_lateness(lateness)
        self._lean.trusts_twist = not (command.estimate and command.estimate.velocity_problem)

    def note_dropped(self, seconds: float) -> None:
        """The cycle took `seconds`, and its tape was never sent."""
        self._loop.report_cycle(seconds)
        self._loop.forget(keep_air=True)


def _tell(loop: Hover | Controller, expected: Expected | None) -> TgpiError | None:
    """Movers that the controller refuses must not cost the vehicle its tape."""
    try:
        if expected and isinstance(loop, Controller):
            loop.expect(*expected)
    except TgpiError as error:
        return error
    return None


def _show(loop: Hover | Controller, scans: Sequence[Scan]) -> list[TgpiError]:
    """A scan that the controller refuses must not cost the vehicle its tape."""
    refusals = []
    if isinstance(loop, Controller):
        for scan in scans:
            try:
                loop.see(*scan)
            except TgpiError as error:
                refusals.append(error)
    return refusals
