"""The controller's stand-in until there is a tree."""

from typing import Any

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.loop import ControlLoop
from tgpi.control.methods import METHODS
from tgpi.control.safety.hold import PositionHold
from tgpi.control.safety.wind_limit import WindLimit
from tgpi.control.tuning import Tuning
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import Wind
from tgpi.world.world import World


class Hover(ControlLoop):
    """Holds the vehicle where it is, or at the nearest spot with room, as a braking one does."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, METHODS["tgpi"])
        self._tuning = Tuning(scenario, METHODS["tgpi"])
        self._hold = PositionHold(World.of(scenario), scenario.controller.tape_steps)
        self._wind_limit, self._latest = WindLimit(self._model.max_control), 0.0

    def forget(self, *, keep_air: bool = False, push: Any = None) -> None:
        """The spot is forgotten along with the air."""
        super().forget(keep_air=keep_air, push=push)
        if not keep_air:
            self._hold.leave()

    def report_cycle(self, seconds: float) -> None:
        """There are no samples to shed."""

    def _decide(self, state: Floats, time: float, conditions: Conditions, wind: Wind) -> Command:
        if not 0 < time - self._latest < max(3 * self._period, 1.0):  # another has been flying
            self._hold.leave()
        self._latest, tuning = time, self._tuning
        tuning.update(conditions, wind)
        tape, reason = self._hold.tape(state, tuning.tracker, tuning.error), self._wind_limit(wind)
        status = Status.WIND_LIMIT if reason else Status.NO_ROUTE
        return Command(tape, status, None, 1.0, noise=tuning.error.noise, reason=reason)
