"""A vehicle on a pad or in its column: when it stands, climbs, waits and descends."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.column import TOO_NEAR, Column, Move
from tgpi.missions.errand import Moment
from tgpi.missions.pads import Pad, Pads, standing_height
from tgpi.scenario.controller import ControllerSettings

AT_REST = 0.5
"""A faster vehicle is not standing, however low it is, m/s."""
SETTLED = 1.5, 0.1, 1.5
"""A descent has ended if, in these seconds, it gains under this much, within this height, m."""
BLIND_CLIMB = 3.0
"""An autopilot, which cannot swerve, takes the vehicle no higher unless the gate is higher, m."""
LAST_STRETCH = 0.3
"""This near to standing, it is safer to be on the ground than to turn back or wait, m."""
NO_GATE = "there is no free point above the pad"


class Vertical(NamedTuple):
    """What to fly in a column."""

    column: Column
    move: Move
    objection: str = ""
    """Why that is not the move that was wanted."""


class Lift:
    def __init__(self, pads: Pads, settings: ControllerSettings) -> None:
        self._pads, self._settings = pads, settings
        self.column: Column | None = None
        """The one that the vehicle is in; None while it flies legs."""
        self.is_standing = False
        self._lowest = math.inf, 0.0

    def locate(self, now: Moment, may_stand: bool) -> None:
        """Find out whether a vehicle that came here by itself stands, or is too low for legs."""
        pads, position, error = self._pads, now.position, now.tuning.error
        is_down = _is_down(pads.ground.under(position), now)
        self.is_standing = may_stand and is_down and now.speed < AT_REST
        self.column, pad = None, pads.at(position, error.margin)
        if self.is_standing:
            self.stand(now)
        elif pad and position[2] < pad.gate[2] and not pads.world.is_free(position):
            self.enter(pad)

    def stand(self, now: Moment) -> None:
        """The vehicle is on the ground."""
        pad = self._pads.at(now.position, now.tuning.error.margin)
        self.enter(pad or Pad(now.position.copy(), now.position.copy()))
        self.is_standing = True

    def enter(self, pad: Pad, top: float | None = None) -> None:
        self.column, self._lowest = Column(self._pads, pad, self._settings, top), (math.inf, 0.0)

    def objection_to_landing(self, pad: Pad, now: Moment) -> str:
        column = Column(self._pads, pad, self._settings, max(pad.gate[2], now.position[2]))
        return now.blindness or column.objection(Move.DOWN, now)

    def way_up(self, wanted: float, now: Moment) -> tuple[Floats | None, str]:
        """Where a climb that someone else flies is to end; or None, and why there is no way up."""
        if (pad := self._pads.at(now.position, now.tuning.error.margin)) is None:
            return None, NO_GATE
        for top in max(min(wanted, pad.foot[2] + BLIND_CLIMB), pad.gate[2]), pad.gate[2]:
            if not (objection := self.objection_to_column(top, now)):
                return np.r_[pad.foot[:2], top], ""
        return None, objection

    def objection_to_column(self, top: float | None, now: Moment) -> str:
        """Against someone else's climb from here to the z `top`, or with None their descent."""
        position, error = now.position, now.tuning.error
        ground = np.nan_to_num(self._pads.ground.under(position), nan=position[2])
        foot = np.r_[position[:2], ground]
        pad = self._pads.at(position, error.margin) or Pad(foot, position)
        if top is not None:
            column = Column(self._pads, pad, self._settings, top)
            return now.blindness or column.objection(Move.UP, now)
        if _is_down(pad.foot[2], now):
            return ""
        column = Column(self._pads, pad, self._settings, max(pad.gate[2], position[2]))
        return column.objection(Move.DOWN, now)

    def has_settled(self, now: Moment) -> bool:
        """Call it in each cycle of a descent. Returns whether the ground has stopped it."""
        assert self.column
        (seconds, gain, within), z = SETTLED, now.position[2]
        if z < self._lowest[0] - gain:
            self._lowest = z, now.time
        is_low = z - self.column.pad.foot[2] < within + standing_height(now.tuning.error)
        return is_low and now.time - self._lowest[1] > seconds

    def order(self, wanted: Move, now: Moment) -> Vertical | None:
        """As much of a move as is safe; None once the vehicle has left the column by its top."""
        if self.is_standing:
            return self._on_the_ground(wanted, now)
        assert self.column
        pads, (foot, gate) = self._pads, self.column.pad
        if not pads.world.is_free(gate) and (pad := pads.at(foot, now.tuning.error.margin)):
            # More has come into view. A column that began high above its gate keeps its top.
            top = self.column.top
            self.enter(pad, max(top, pad.gate[2]) if top > gate[2] else None)
        column, error, z = self.column, now.tuning.error, now.position[2]
        is_low = _is_down(column.pad.foot[2], now)
        objection = "" if is_low and wanted is Move.DOWN else column.objection(wanted, now)
        if now.blindness:
            moves = [Move.DOWN if is_low else Move.STAY]
        elif objection == TOO_NEAR:
            moves = [Move.DOWN if wanted is Move.UP else Move.UP, Move.STAY]
        elif objection and wanted is not Move.STAY:  # only at the top can the vehicle swerve
            moves = [Move.UP, Move.STAY, Move.DOWN]
        else:
            moves = [wanted, Move.UP] if wanted is Move.STAY else [wanted]
        move = column.safest(moves, now)
        if move is not Move.DOWN:
            self._lowest = math.inf, 0.0
        is_up = move is Move.UP and z > column.top - max(error.margin, 0.15)
        if is_up and self._pads.world.is_free(now.position):
            self.column = None
            return None
        return Vertical(column, move, objection if move is not wanted else "")

    def _on_the_ground(self, wanted: Move, now: Moment) -> Vertical:
        """It keeps asking to descend, which is also right if it only seems to stand."""
        self.stand(now)
        assert self.column
        if wanted is not Move.UP:
            return Vertical(self.column, Move.DOWN)
        has_gate = not np.array_equal(*self.column.pad)
        objection = now.blindness or (self.column.objection(wanted, now) if has_gate else NO_GATE)
        self.is_standing = bool(objection)
        return Vertical(self.column, Move.DOWN if objection else wanted, objection)


def _is_down(ground: float, now: Moment) -> bool:
    """Whether it is too late to turn back. A vehicle on tall legs may stand this high."""
    return bool(now.position[2] - ground < standing_height(now.tuning.error) + LAST_STRETCH)
