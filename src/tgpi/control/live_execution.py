"""The cycle of a vehicle that plans as it flies, by its sensor if it has one."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status, amended
from tgpi.control.execution import Execution
from tgpi.control.methods import Method
from tgpi.control.references.encounters import by_forecast_steps
from tgpi.control.references.packed import unpack
from tgpi.control.references.timing import stopping_distance
from tgpi.control.references.traffic_set import TrafficSet
from tgpi.control.references.way import Way
from tgpi.planning.paths import point_at
from tgpi.planning.routes.extraction import Extractor
from tgpi.scenario.settings import Scenario
from tgpi.sensing.movers.traffic import LEADS, NO_MOVERS
from tgpi.sensing.sight import Sight
from tgpi.vehicles.conditions import Conditions
from tgpi.vehicles.reduced import Wind

SWITCHING = 0.25
"""Another way must save this much, s. Ways part and meet every few seconds."""
GAZE = 1.0, 1.5
"""The sensor looks at where the vehicle will be this many seconds later, and at least so far, m."""
PATIENCE = 3.0
"""What has not come into view after standing before it for so long is flown round, s."""
HELD_UP = 0.05
"""Among movers, to hold must have less than this share of the risk of going on."""
BRAKING = 1.5
"""Within so many stopping distances of a stop, the tracker alone steers."""
FOLLOWING = Status.FLYING, Status.RISKY, Status.ARRIVED
UNSEEN = "the way ahead has not been seen yet"
CUT = "the way is blocked; looking for another"
STUCK = "no way leads round what has been seen"


class LiveExecution(Execution):
    def __init__(
        self,
        scenario: Scenario,
        extractor: Extractor,
        method: Method,
        rng: np.random.Generator,
        sight: Sight | None,
    ) -> None:
        world = sight.join(extractor.problem.world) if sight else extractor.problem.world
        self._live, self._sight = TrafficSet(scenario, extractor, world.geometry, sight, rng), sight
        super().__init__(scenario, extractor, method, rng, (world, self._live))
        self._clear_gain, self._waited = SWITCHING * scenario.cost.time, 0.0
        self.blindness = ""
        """Why the vehicle must stop, if it must. Set this and `forecast` before each cycle."""
        self.forecast = NO_MOVERS

    def run(
        self, state: Floats, conditions: Conditions, wind: Wind, share: float, in_flight: bool
    ) -> Command:
        command = super().run(state, conditions, wind, share, in_flight)
        intent = np.column_stack([LEADS, self._intended(command.status, state)])
        intention = self._live.intention if command.status in FOLLOWING else ""
        command = amended(
            command,
            reason=intention or command.reason,
            movers=self.forecast.movers(),
            intent=intent,
        )
        command = self._explained(command, state)
        is_routine = intention and command.reason == intention
        return amended(command, is_routine=True) if is_routine else command

    def _prepare(self, state: Floats) -> None:
        self._tuning.allow_level_limit((way := self._live.flown) is not None and way.has_headroom)
        self._live.brief(state[1], must_halt=bool(self.blindness))
        self._left_for_risk &= self._live.ways.keys() if self.forecast.is_clear else set()
        self._live.foresee(self.forecast, state, self._tuning.tracker, self._tuning.error)

    def _intended(self, status: Status, state: Floats) -> Floats:
        if status in FOLLOWING:
            return self._live.flight_along(unpack(self._live.packed, self._live.chosen or 0))
        tracker, error = self._tuning.tracker, self._tuning.error
        positions = self._hold.positions(state, tracker, error, LEADS[-1])
        return by_forecast_steps(positions, tracker.time_step)

    def _may_correct(self) -> bool:
        """Its samples know nothing of movers, and would save effort by braking late."""
        if self.forecast.names or not (way := self._live.flown):
            return False
        left = way.reference.track.arc[-1] - way.reference.arc
        return left > BRAKING * stopping_distance(self._tuning.tracker.limits, self._live.speed)

    def _should_hold(self, state: Floats, chosen: int, risk: float) -> bool:
        holds = super()._should_hold(state, chosen, risk)
        if holds and not self.forecast.is_clear:
            return self._live.hazard_of(self._intended(Status.BRAKING, state)) < HELD_UP * risk
        return holds

    def _explained(self, command: Command, state: Floats) -> Command:
        way = self._live.flown
        if command.status in (Status.WIND_LIMIT, Status.RECOVERING):
            return command
        if self.blindness:
            return amended(command, status=Status.BLIND, risk=1.0, reason=self.blindness)
        if command.status is Status.ARRIVED:
            return command
        if way is None or way.is_cut:
            is_stuck = self._live.scout.is_stuck
            command = amended(command, reason=STUCK if is_stuck else CUT)
            if is_stuck or way is None:
                command = amended(command, status=Status.NO_ROUTE, risk=1.0)
        return (
            self._looking_ahead(command, self._sight, way, state)
            if self._sight and way
            else command
        )

    def _looking_ahead(self, command: Command, sight: Sight, way: Way, state: Floats) -> Command:
        speed, (track, _, _, arc, _) = math.hypot(*state[1]), way.reference
        is_waiting = way.seen < way.free and track.arc[-1] - arc < 0.3 and speed < 0.3
        self._waited = self._waited + self._scenario.controller.period if is_waiting else 0.0
        if self._waited > PATIENCE:
            sight.avoid(point_at(way.ahead, way.seen + self._world.keep_out))
            self._waited = PATIENCE / 2
        gaze = min(max(GAZE[0] * speed, GAZE[1]), way.seen + 0.5 * speed)
        yaw = sight.heading(point_at(way.ahead, gaze) - way.fitted_at)
        return amended(command, yaw=yaw, reason=command.reason or (UNSEEN if is_waiting else ""))
