"""The controller's stand-in until there is a tree."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.disturbance import DisturbanceEstimator
from tgpi.control.predictor import Predictor
from tgpi.control.safety import Refuge
from tgpi.control.tracker import Tracker, limited
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import Tube, tracker_gains
from tgpi.world.world import World


class Hover:
    """Holds the vehicle where it is, or at the nearest spot with room, as a braking one does."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings = scenario.controller
        self._model = model = ReducedModel.of(scenario)
        tracker = Tracker.of(model, tracker_gains(scenario), scenario.vehicle.speed)
        margin, steps = Tube.of(scenario).margin, scenario.controller.tape_steps
        self._refuge = Refuge(World.of(scenario), tracker, margin, steps)
        self._latest = 0.0
        self.forget()

    def forget(self, *, keep_air: bool = False) -> None:
        """As `Controller.forget`. The spot is forgotten along with the air."""
        self._predictor = Predictor(self._model, self._settings.period)
        if not keep_air:
            self._refuge.leave()
            self._wind = DisturbanceEstimator(self._model)

    def command(self, state: Floats, time: float, *, measured_at: float) -> Command:
        """As `Controller.command`."""
        if (
            not 0 < time - self._latest < 3 * self._settings.period
        ):  # something else has been flying
            self._refuge.leave()
        if (surprise := self._predictor.observe(state, measured_at, time)) and self._settings.adapt:
            self._wind.update(*surprise)
        push, most = self._wind.push, self._model.max_control
        wanted = self._refuge.tape(self._predictor.predict(state, measured_at, time, push))
        tape = np.array([limited(tuple(u), most) for u in wanted - push])
        self._predictor.record(time, tape)
        self._latest = time
        return Command(tape, Status.NO_ROUTE, None, risk=1.0)

    def report_cycle(self, seconds: float) -> None:
        """There are no samples to shed."""
