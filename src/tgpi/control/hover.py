"""The controller's stand-in until there is a tree."""

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.estimation.observer import Observer
from tgpi.control.references.tracker import Tracker
from tgpi.control.safety.hold import PositionHold
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.reduced import ReducedModel
from tgpi.vehicles.tracking import TrackingError, tracker_gains
from tgpi.world.world import World


class Hover:
    """Holds the vehicle where it is, or at the nearest spot with room, as a braking one does."""

    def __init__(self, scenario: Scenario) -> None:
        settings, model = scenario.controller, ReducedModel.of(scenario)
        tracker = Tracker.of(model, tracker_gains(scenario), scenario.vehicle.speed)
        margin = TrackingError.of(scenario).margin
        self._hold = PositionHold(World.of(scenario), tracker, margin, settings.tape_steps)
        self._observer = Observer(model, settings.period, settings.adapt)
        self._period, self._latest = settings.period, 0.0

    def forget(self, *, keep_air: bool = False) -> None:
        """As `Controller.forget`. The spot is forgotten along with the air."""
        self._observer.forget(keep_air)
        if not keep_air:
            self._hold.leave()

    def command(self, state: Floats, time: float, *, measured_at: float) -> Command:
        """As `Controller.command`."""
        if not 0 < time - self._latest < 3 * self._period:  # something else has been flying
            self._hold.leave()
        self._latest = time
        wanted = self._hold.tape(self._observer.estimate(state, measured_at, time))
        return Command(self._observer.send(wanted, time), Status.NO_ROUTE, None, risk=1.0)

    def report_cycle(self, seconds: float) -> None:
        """There are no samples to shed."""
