"""What every pilot does round its decision: check the input, estimate, and send."""

import abc
import math
import numbers
from typing import Any

from tgpi.arrays import Floats, checked_vector
from tgpi.control.command import Command, amended
from tgpi.control.estimation.observer import MAX_AGE, Observer
from tgpi.control.methods import Method
from tgpi.errors import TgpiError
from tgpi.scenario.fields import parse_at
from tgpi.scenario.settings import Scenario
from tgpi.scenario.vehicle import PositionError, as_pair
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import ReducedModel, Wind

OUT_OF_ORDER = 1.0
"""Measurements may overtake each other, or the clock, by this much, s."""
_NUMBERS = float, numbers.Real
"""A float is told much sooner by its own type."""


class ControlLoop(abc.ABC):
    """Turns measurements into tapes, by the decision of a subclass."""

    def __init__(self, scenario: Scenario, method: Method) -> None:
        self._model, self._period = ReducedModel.of(scenario), scenario.controller.period
        self._position_error, self._in_flight = scenario.vehicle.position_errors, False
        learns = method.learning and scenario.controller.adapt
        self._observer = Observer(self._model, self._period, method.learning, learns)

    @abc.abstractmethod
    def _decide(self, state: Floats, time: float, conditions: Conditions, wind: Wind) -> Command:
        """The command, with 3D controls that leave the wind out, for a (3, 3) state."""

    def observe(self, state: Any, time: float, *, jumped: bool = False) -> None:
        """Take in a measurement between cycles. One that is no newer than the last is ignored.

        Args:
            state: As for `command`, or the position alone.
            time: When it was true, s.
            jumped: Its frame has been corrected since the last, so the step is no motion.
        """
        names = self._model.state_names
        bare = hasattr(state, "__len__") and len(state) == self._model.dimensions
        measured = checked_vector("the state", state, names[: len(state)] if bare else names)
        age = self._observer.latest - checked_seconds("time", time)
        if not 0 <= age <= OUT_OF_ORDER:  # further back, it is the clock that has jumped
            self._observer.observe(measured, float(time), bool(jumped))

    def command(
        self,
        state: Any,
        time: float,
        *,
        measured_at: float | None = None,
        position_error: Any = None,
    ) -> Command:
        """Run one cycle.

        Args:
            state: The position, then the world-frame velocity if the model has one. None flies on
                what `observe` was given.
            time: When the tape is sent, s.
            measured_at: When the state was true, if earlier. The gap is predicted over.
            position_error: Replaces `vehicle.position_error` for this cycle.

        Raises:
            TgpiError: An argument is not finite, or has the wrong shape. Nothing is changed.
        """
        observer, time = self._observer, checked_seconds("time", time)
        error = self._checked_error(position_error)
        if state is None:
            if not -OUT_OF_ORDER <= time - observer.latest <= MAX_AGE:
                raise TgpiError(
                    f"with no state, observe must have had one in the last {MAX_AGE:g} s"
                )
            observer.rewind(time)
        else:
            self._take(state, time, time if measured_at is None else measured_at)

        predicted = observer.estimate(time)
        command = self._decide(predicted, time, observer.conditions(error), observer.wind())
        if not all(map(math.isfinite, command.controls.ravel().tolist())):
            raise TgpiError(f"no finite control exists for the state {predicted[:2].tolist()}")
        controls, self._in_flight = observer.send(command.controls, predicted, time), True
        return amended(command, controls=controls, **observer.findings())

    def forget(self, *, keep_air: bool = False, push: Any = None) -> None:
        """Drop the past commands and what was learned from them, if the vehicle did not obey them.

        Args:
            keep_air: Only the last tape was not sent, and what was learned is kept.
            push: The steady push to start from, (3,) in m/s^2, as the lean of a hover shows it.
        """
        self._observer.forget(
            keep_air, None if push is None else checked_vector("push", push, "xyz")
        )

    def report_lateness(self, seconds: float) -> None:
        """Say that the last tape went out this long after its time, which is then no wind."""
        self._observer.note_lateness(checked_seconds("seconds", seconds))

    def _checked_error(self, position_error: Any) -> tuple[float, float]:
        if position_error is None:
            return self._position_error
        return as_pair(parse_at("position_error", PositionError(), position_error))

    def _inherit(self, old: "ControlLoop") -> None:
        self._observer, self._in_flight = old._observer, old._in_flight

    def _take(self, state: Any, time: float, measured_at: Any) -> None:
        measured = checked_vector("the state", state, self._model.state_names)
        if not 0 <= (age := time - checked_seconds("measured_at", measured_at)) <= MAX_AGE:
            raise TgpiError(f"measured_at must be 0 to {MAX_AGE:g} s before time, not {age:g} s")
        observer = self._observer
        if observer.rewind(time) or not measured_at < observer.latest <= time + self._period:
            observer.observe(measured, float(measured_at))


def hand_over(old: ControlLoop, new: ControlLoop) -> None:
    """Let a pilot of the same vehicle go on from another's estimate, wind and tapes under way.

    Between two controllers, all that has been seen and all tracks are handed over too.

    Raises:
        TgpiError: Their sensors differ, and nothing is changed.
    """
    new._inherit(old)


def checked_seconds(name: str, value: Any) -> float:
    if not isinstance(value, _NUMBERS) or not math.isfinite(value):
        raise TgpiError(f"{name} must be a finite number of seconds, not {value!r}")
    return float(value)
