"""The tracker and its error, kept in step with what the flight shows."""

from dataclasses import replace

from tgpi.control.methods import Method
from tgpi.control.references.timing import agile
from tgpi.control.references.tracker import Tracker
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import ReducedModel, Wind
from tgpi.vehicles.tracking import tracker_gains
from tgpi.vehicles.tracking_error import TrackingError


class Tuning:
    """`error` and `model` hold still until the conditions have changed by enough to matter."""

    tracker: Tracker

    def __init__(self, scenario: Scenario, method: Method) -> None:
        self._scenario, self._method, self._stated = scenario, method, ReducedModel.of(scenario)
        self._tune(Conditions.stated(self._stated, scenario.vehicle.position_errors))

    def update(self, conditions: Conditions, wind: Wind) -> bool:
        """Returns whether more than the tracker's wind has changed."""
        speed = self._scenario.vehicle.speed
        if changed := conditions.differs_from(self._conditions, self._stated, speed):
            self._tune(conditions)
        self.tracker = self.tracker._replace(wind=wind)
        return changed

    def allow_level_limit(self, is_allowed: bool) -> None:
        """Without it, the tracker gains speed by the limit that holds in every direction."""
        if (level := self._level * is_allowed) != self.tracker.limits.level:
            self.tracker = self.tracker._replace(limits=self.tracker.limits._replace(level=level))

    def _tune(self, conditions: Conditions) -> None:
        scenario, method, self._conditions = self._scenario, self._method, conditions
        self.error = error = TrackingError.of(scenario, conditions)
        self.model = replace(self._stated, noise=error.noise, lag=conditions.lag * method.real_loop)
        """What the rollouts fly."""
        gains = error.gains if method.tuned_tracker else tracker_gains(scenario, paper=True)
        self.tracker = Tracker.of(self.model, gains, scenario.vehicle.speed, conditions.wind)
        if scenario.controller.has_fast_routes:
            limits = agile(self.tracker.limits, self.model, conditions.level.gusts)
            # The feedforward spans a step of the route. Centre it on the shorter control.
            lead = self.model.lag - (limits.time_step - self.model.time_step) / 2
            self.tracker = self.tracker._replace(limits=limits, lag=lead)
        self._level = self.tracker.limits.level
