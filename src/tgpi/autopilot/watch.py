"""What the bridge knows of the vehicle, and whether that is good enough to fly on."""

import math
from collections.abc import Iterator

from tgpi.autopilot import checks
from tgpi.autopilot.alignment import Alignment
from tgpi.autopilot.frames import State
from tgpi.autopilot.jumps import jump_between
from tgpi.autopilot.link.autopilot import Autopilot
from tgpi.autopilot.link.discovery import Discovery
from tgpi.autopilot.link.link import Link
from tgpi.autopilot.settings import BridgeSettings
from tgpi.autopilot.wind import WindWatch
from tgpi.scenario.settings import Scenario
from tgpi.world.world import World

SETTLING_TIME = 2.0
"""The estimate must have been steady for this long before a take-over, s."""
INTRODUCTION_TIME = 0.5
"""Until then, what the autopilot has not sent is no sign of trouble, s."""
RESTART = "the autopilot restarted, or its clock jumped"


class Watch:
    """Listens to the autopilot, and sends nothing."""

    def __init__(self, scenario: Scenario, settings: BridgeSettings) -> None:
        self.world = World.of(scenario)
        self.alignment = Alignment(scenario, settings, self.world)
        self.world.clearance(scenario.start)  # compile it now, not in flight
        self.link = Link(settings.connection, settings.system_id or 1)
        self.discovery = Discovery(self.link, settings.system_id)
        self.wind = WindWatch(scenario.vehicle)
        self.state: State | None = None
        """The newest, in the map's frame."""
        self._max_jump, self._steady_since = settings.max_jump, math.inf

    def listen(self, now: float) -> Iterator[str]:
        """Take in all that has arrived. Yields each break in the estimate, such as `RESTART`."""
        for peer, message in self.link.receive(now):
            if (autopilot := self.discovery.admit(peer, message, now)) is None:
                continue
            local = autopilot.hear(message, now)
            if autopilot.clock.restarted:
                self.discovery.start_over(now)
                self.state = None
                yield RESTART
            elif local and (state := self.alignment.in_map(local, autopilot)):
                yield from self._accept(state, autopilot, now)

    def absence(self, now: float) -> str | None:
        """Why it is not yet certain which vehicle there is."""
        if (autopilot := self.discovery.autopilot) is None:
            return self.discovery.silence(now)
        if now - autopilot.found_at < INTRODUCTION_TIME:
            return "the autopilot has only just been found: wait a moment"
        return self.discovery.ambiguity(now)

    def link_fault(self, autopilot: Autopilot, now: float) -> str | None:
        """Why setpoints would not arrive, or would be misread."""
        return self.discovery.silence(now) or autopilot.firmware.objection(autopilot.parameters)

    def state_fault(self, autopilot: Autopilot, now: float) -> str | None:
        """Why the vehicle's place in the map is not known."""
        return (
            checks.state_fault(autopilot, now)
            or checks.glitch_fault(autopilot, now)
            or self.alignment.missing(autopilot)
        )

    def unrest(self, autopilot: Autopilot, now: float) -> str | None:
        """Why an estimate that would do for going on will not do for starting."""
        if self.state is None or now - self._steady_since < SETTLING_TIME:
            return f"the estimate is new or has just jumped: wait {SETTLING_TIME:g} s"
        return checks.glitch_fault(autopilot, now, tolerated=0.0)

    def _accept(self, state: State, autopilot: Autopilot, now: float) -> Iterator[str]:
        old, self.state = self.state, state
        if old is None or state.time - old.time > 2 * checks.STATE_TIMEOUT:
            self._steady_since = now
        elif jump := jump_between(old, state, self._max_jump):
            self._steady_since = now
            self.wind.start_over()
            yield jump
        if autopilot.on_ground:  # a slope is no wind
            self.wind.start_over()
        elif autopilot.estimator.valid is not False:
            self.wind.add(state)
