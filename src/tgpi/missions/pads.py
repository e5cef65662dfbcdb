"""Places to take off from and to land on."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.blockage import BERTH, are_inside, parked
from tgpi.missions.ground import LEVEL, STEEPEST, Ground, clearances_beside
from tgpi.planning.detours.slopes import HEADINGS
from tgpi.scenario.world import STANDING
from tgpi.sensing.movers.mover import Mover
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import room_at, segment_room, side_room
from tgpi.world.world import World

FIT, WANTED = 0.75, 1.5
"""In margins: the room that a place must keep, and that another in its stead must have."""
FARTHEST = 40.0
"""Another place is sought within this, m."""
FAR_SIDE = 2.0
"""One straight behind the place counts as this many times farther: less is seen there."""
GATES = 2.0, 3.0, 5.0, 8.0, 1.0, 0.3
"""The heights to try for a gate, in margins above the lowest that a leg may fly."""


class Pad(NamedTuple):
    """The two ends of a take-off or a landing."""

    foot: Floats
    """(3,), on the ground."""
    gate: Floats
    """(3,), straight above: about the lowest point that is free, where legs begin and end."""


class Pads:
    """Judges places by a world that may grow as a sensor sees more of it."""

    def __init__(self, world: World, ground: Ground) -> None:
        self.world, self.ground = world, ground
        self.view = math.inf, 0.0
        """The steepest descent that the sensor sees, and how far, m."""

    def at(self, point: Any, margin: float) -> Pad | None:
        """The pad at the x and y of a point, if it has a gate. What is beside it is not asked."""
        world, x, y = self.world, float(point[0]), float(point[1])
        if math.isnan(z := self.ground.under(point)):
            return None
        least = max(STANDING + world.safety_distance, (world.above_ground or (0.0,))[0])
        margin = max(margin, 0.15)
        heights = max(z + least, world.low[2]) + margin * np.array(GATES)
        rooms = [room_at(world.geometry, (x, y, h), 1.4 * margin) for h in heights.tolist()]
        if max(rooms) <= 0:
            return None
        return Pad(np.array([x, y, z]), np.array([x, y, heights[np.argmax(rooms)]]))

    def rooms(self, pad: Pad, top: float, error: TrackingError) -> tuple[float, float]:
        """The room on two sides of a descent from the z `top`; infinite where there is plenty."""
        return self._rooms(pad, top, 2 * error.margin, standing_height(error), False)

    def rooms_above(
        self, pad: Pad, heights: tuple[float, float], error: TrackingError, more: float = 0.0
    ) -> tuple[float, float]:
        """Likewise, of a climb between two z. It is measured `more` metres further."""
        rough = max(
            standing_height(error), heights[0] - pad.foot[2] - self.world.safety_distance - 1
        )
        return self._rooms(pad, heights[1], 2 * error.margin + more, rough, True)

    def is_fit(
        self, pad: Pad, error: TrackingError, movers: Sequence[Mover], share: float = FIT
    ) -> bool:
        """Whether a pad has room, and nothing stands on it."""
        room = share * error.margin
        reach = self.world.safety_distance + room + BERTH * share / FIT
        if are_inside(parked(movers, reach), np.linspace(pad.foot, pad.gate, 20)).any():
            return False
        return self.rooms(pad, pad.gate[2], error)[0] >= room and self._is_wide(pad, room)

    def nearest(
        self, wanted: Any, vehicle: Floats, error: TrackingError, movers: Sequence[Mover]
    ) -> Pad | None:
        """The fit pad under a point, or else about the nearest, on the side of the vehicle."""
        if (pad := self.at(wanted, error.margin)) and self.is_fit(pad, error, movers):
            return pad
        radii, turns = np.meshgrid(
            np.geomspace(0.5, FARTHEST, 20), np.arange(-7, 9) * math.tau / 16
        )
        order = (radii * (1 + FAR_SIDE * np.abs(turns) / math.pi)).argsort(axis=None)
        angles = math.atan2(vehicle[1] - wanted[1], vehicle[0] - wanted[0]) + turns.flat[order]
        for offset in radii.flat[order][:, None] * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        ):
            pad = self.at((*(wanted[:2] + offset), 0.0), error.margin)
            if pad and self.is_fit(pad, error, movers, WANTED):
                return pad
        return None

    def lookout(self, pad: Pad, vehicle: Floats, margin: float) -> Floats | None:
        """A point from which the sensor sees what stands on a pad, and its gate is straight ahead.

        There is none if the sensor sees down anyway, or if the fence keeps it too high.
        """
        (slope, reach), height = self.view, pad.gate[2] - pad.foot[2]
        distance = (height - STANDING) / slope + self.world.safety_distance + 2 * margin
        if slope > 1 or distance > reach:
            return None
        bearing = math.atan2(vehicle[1] - pad.foot[1], vehicle[0] - pad.foot[0])
        for angle in bearing + HEADINGS:
            offset = distance * np.array([math.cos(angle), math.sin(angle), 0.0])
            there = self.at(pad.foot + offset, margin)
            ends = there and (tuple(there.gate.tolist()), tuple(pad.gate.tolist()))
            if there and ends and segment_room(self.world.geometry, *ends, margin) >= FIT * margin:
                return there.gate
        return None

    def _rooms(
        self, pad: Pad, top: float, plenty: float, rough: float, leaves: bool
    ) -> tuple[float, float]:
        world, safety = self.world, self.world.safety_distance
        reach = safety + plenty + 0.2
        sides = clearances_beside(world, pad.foot, top, reach, rough, leaves)
        near, far = (side - safety if side < reach else math.inf for side in sides)
        return min(near, side_room(world.geometry, tuple(pad.gate.tolist()))), far

    def _is_wide(self, pad: Pad, room: float) -> bool:
        """Whether the ground goes on all round it, as it does not at the edge of a roof."""
        reach = room + min(self.world.safety_distance, 1.0)
        around = pad.foot + reach * np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])
        drops = [abs(self.ground.under(point) - pad.foot[2]) for point in around]
        return all(drop <= min(STEEPEST * reach, LEVEL + reach / 4) for drop in drops)


def gate_radius(margin: float) -> float:
    """A leg to a pad ends within this of its gate, m."""
    return max(0.5, margin)


def standing_height(error: TrackingError) -> float:
    """What seems to be no higher above the ground than this may be on it, m."""
    return STANDING + 3 * error.drift[1]
