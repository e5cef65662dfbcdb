"""Flying straight up from a pad, or straight down to it.

Legs keep the safety distance from the ground and stay over the floor of the fence. A column passes
through both. It is flown by the legs' tracker, and judged by their error and their forecast.
"""

import enum
import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.command import Command, Status
from tgpi.control.references.encounters import Threats, by_forecast_steps, hazard_among
from tgpi.control.references.surprises import dodging_time
from tgpi.control.references.track import build_track, spaced
from tgpi.control.references.tracker import NO_TAPE, Nominal, fly_nominal
from tgpi.control.tuning import Tuning
from tgpi.missions.errand import Moment
from tgpi.missions.pads import Pad, Pads, standing_height
from tgpi.planning.tree import Route
from tgpi.scenario.controller import ControllerSettings
from tgpi.sensing.movers.traffic import HALF, LEADS, SPREAD, Forecast
from tgpi.vehicles.deviation import Deviation, chance_beyond, hit_rate
from tgpi.vehicles.tracking_error import TrackingError

CLIMB, DESCENT, TOUCH = 1.5, 1.2, 0.3
"""Speeds, m/s: up, down, and over the last `FLARE`."""
FLARE = 0.4
"""m, on top of what the height may be wrong by."""
HARD = 1.5
"""To meet the ground faster than this is a collision, m/s."""
UNFELT_WIND, OVERSHOOT = 0.3, 1.3
"""The standard deviation of the wind's push at lift-off, as a share of the control limit, and how
much further that carries the vehicle than the tracker's steady offset under it."""
SURVEY = 0.25
"""The room beside the column is measured once in this many seconds."""
TOO_NEAR = "an obstacle is too near the pad"


class Move(enum.Enum):
    UP = 1
    STAY = 0
    DOWN = -1


class Column:
    """The line between a pad and the z `top`, which is its gate's unless given."""

    def __init__(
        self, pads: Pads, pad: Pad, settings: ControllerSettings, top: float | None = None
    ) -> None:
        self.pad, self.top = pad, pad.gate[2] if top is None else top
        self._pads, self._settings = pads, settings
        self._surveys: dict[Move, tuple[float, tuple[float, float]]] = {}
        self._stay_at: float | None = None

    def objection(self, move: Move, now: Moment) -> str:
        """Why a move should not be begun or go on, if there is a reason.

        In the column, the vehicle cannot swerve. So a mover counts if, flying straight on, it
        would come near at any time before the move is over.
        """
        state, error, forecast = now.state, now.tuning.error, now.forecast
        seconds = self.seconds(move, state[0, 2], error)
        if -math.expm1(-self._hazard(move, now)) > self._settings.hold_risk:
            return TOO_NEAR
        if not forecast.names:
            return ""
        first, last = forecast.boxes[0], forecast.boxes[-1]
        shares = np.linspace(0, (seconds + 1) / LEADS[-1], 60)[:, None, None]
        centres = first[:, :3] + shares * (last - first)[:, :3]
        ends = (state[0, 2], self.top) if move is Move.UP else (self.pad.foot[2], state[0, 2])
        line = np.empty_like(centres)
        line[..., :2], line[..., 2] = self.pad.foot[:2], centres[..., 2].clip(*sorted(ends))
        reach = first[:, HALF:SPREAD] + self._pads.world.safety_distance + 2 * error.margin
        meets = (np.abs(centres - line) < reach).all(axis=2).any(axis=0)
        hazard, worst = self._among(self._fly(move, state, now.tuning), now.tuning, forecast)
        if not meets.any() and hazard <= self._settings.max_risk:
            return ""
        return f"waiting for {forecast.names[meets.argmax() if meets.any() else worst]}"

    def safest(self, moves: list[Move], now: Moment) -> Move:
        """The first of some moves, unless a mover makes another clearly safer."""
        state, tuning, forecast = now.state, now.tuning, now.forecast
        if not forecast.names or len(moves) == 1:
            return moves[0]
        hazards = [self._among(self._fly(m, state, tuning), tuning, forecast)[0] for m in moves]
        bearable = max(2 * min(hazards), self._settings.max_risk)
        return next(move for move, h in zip(moves, hazards, strict=True) if h <= bearable)

    def command(self, move: Move, now: Moment) -> Command:
        """The tape of a move, with the risk of the rest of it."""
        state, tuning, forecast = now.state, now.tuning, now.forecast
        if move is not Move.STAY:
            self._stay_at = None
        elif self._stay_at is None:
            self._stay_at = min(state[0, 2], self.top)
        flight, error = self._fly(move, state, tuning), tuning.error
        hazard = self._hazard(move, now) + self._among(flight, tuning, forecast)[0]
        hazard += forecast.unnoticed * self.seconds(move, state[0, 2], error)
        risk = -math.expm1(-hazard)
        end = self.pad.foot if move is Move.DOWN else np.r_[self.pad.foot[:2], self.top]
        return Command(
            flight.controls[: self._settings.tape_steps],
            Status.RISKY if risk > self._settings.max_risk else Status.FLYING,
            Route(np.array([state[0], end]), ()),
            risk,
            noise=error.noise,
            movers=forecast.movers(),
            intent=np.column_stack([LEADS, self._intended(flight, tuning)]),
        )

    def _fly(self, move: Move, state: Floats, tuning: Tuning) -> Nominal:
        z, tracker, speed = state[0, 2], tuning.tracker, CLIMB
        end = self.top if move is Move.UP else z if self._stay_at is None else self._stay_at
        if move is Move.DOWN:  # the ground ends it, wherever that proves to be
            end, height = z - 3 * DESCENT * LEADS[-1], z - self._flare(tuning.error)
            speed = min(TOUCH + 0.6 * max(height, 0.0), DESCENT)
        limits = tracker.limits._replace(speed=speed)
        line = np.array([[*self.pad.foot[:2], z], [*self.pad.foot[:2], end]])
        track = build_track(*spaced(line, limits), limits)
        steps = max(math.ceil(LEADS[-1] / tracker.time_step), self._settings.tape_steps)
        return fly_nominal(tracker, track, 0, state, NO_TAPE, steps)

    def _flare(self, error: TrackingError) -> float:
        return self.pad.foot[2] + FLARE + standing_height(error)

    def seconds(self, move: Move, z: float, error: TrackingError) -> float:
        """How long the rest of a move takes, from the height z."""
        if move is Move.DOWN:
            slow = min(z, self._flare(error) + FLARE) - self.pad.foot[2]
            return max(z - self.pad.foot[2] - slow, 0.0) / DESCENT + max(slow, 0.0) / TOUCH
        return max(self.top - z, 0.0) / CLIMB + 1.0

    def _rooms(self, move: Move, now: Moment) -> tuple[float, float]:
        """On two sides of the part of the column that a move passes."""
        if not 0 <= now.time - self._surveys.get(move, (math.inf,))[0] < SURVEY:
            self._surveys[move] = now.time, self._survey(move, now)
        return self._surveys[move][1]

    def _survey(self, move: Move, now: Moment) -> tuple[float, float]:
        pads, z, error = self._pads, now.position[2], now.tuning.error
        above = min(z + pads.world.safety_distance, self.top)
        if move is Move.DOWN:
            return pads.rooms(self.pad, above, error)
        if move is Move.STAY:
            return pads.rooms_above(self.pad, (z, above), error)
        if not pads.world.is_free(np.r_[self.pad.foot[:2], self.top]):
            return 0.0, 0.0
        more = 4 * _at_lift_off(now.tuning).position
        return pads.rooms_above(self.pad, (z, self.top), error, more)

    def _hazard(self, move: Move, now: Moment) -> float:
        """The expected number of collisions with what stands beside the column, and the ground."""
        state, error, rooms = now.state, now.tuning.error, self._rooms(move, now)
        seconds = self.seconds(move, state[0, 2], error)
        hazard = sum(hazard_beside(error, room, seconds) for room in rooms)
        # Until the tracker has closed it, the vehicle's offset may be towards the obstacle.
        offset = math.dist(state[0, :2], self.pad.foot[:2])
        hazard += chance_beyond(_fast(error), rooms[0] - offset)
        if move is Move.UP and state[0, 2] - self.pad.foot[2] < standing_height(error):
            hazard += sum(chance_beyond(_at_lift_off(now.tuning), room) for room in rooms)
        if move is Move.DOWN and error.vertical.rate > 0:
            spread = error.vertical._replace(position=error.vertical.rate)
            hazard += chance_beyond(spread, HARD - TOUCH)
        return math.inf if rooms[0] <= 0 else hazard

    def _intended(self, flight: Nominal, tuning: Tuning) -> Floats:
        positions = by_forecast_steps(flight.positions, tuning.tracker.time_step)
        positions[:, 2] = np.maximum(positions[:, 2], self.pad.foot[2])
        return positions

    def _among(self, flight: Nominal, tuning: Tuning, forecast: Forecast) -> tuple[float, int]:
        """The hazard of the movers, and the place of the worst."""
        if not forecast.names:
            return 0.0, -1
        world, dodge = self._pads.world.geometry, dodging_time(tuning.tracker)
        threats = Threats.of(forecast, world, tuning.error, dodge)
        return hazard_among(threats, self._intended(flight, tuning), math.inf)


def hazard_beside(error: TrackingError, room: float, seconds: float) -> float:
    """The expected number of collisions in so long a stay beside a wall."""
    fast, room = _fast(error), room - error.offset
    if math.isinf(room):
        return 0.0
    hazard = hit_rate(fast, max(room, 0.0)) * seconds
    if not error.drift[0]:
        return hazard
    # The drift is all but fixed for so short a time. Take the mean over its size.
    drifts, weights = np.polynomial.hermite_e.hermegauss(21)
    rooms = (room - error.drift[0] * drifts).tolist()
    risks = [-math.expm1(-hit_rate(fast, r) * seconds) if r > 0 else 1.0 for r in rooms]
    whole = fast._replace(position=math.hypot(fast.position, error.drift[0]))
    risk = max(weights @ risks / weights.sum(), chance_beyond(whole, room))
    return -math.log1p(-min(risk, 1 - 1e-9))


def _at_lift_off(tuning: Tuning) -> Deviation:
    """How far the vehicle is carried by a wind that it could not feel while it stood."""
    fast, push = _fast(tuning.error), UNFELT_WIND * tuning.tracker.max_control
    carried = OVERSHOOT * push / max(tuning.tracker.gains.position, 0.1)
    return fast._replace(position=math.hypot(fast.position, carried))


def _fast(error: TrackingError) -> Deviation:
    return max(error.expected, Deviation(1e-9, 0.0, error.expected.time_step))
