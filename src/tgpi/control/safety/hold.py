"""What to fly when no route will do."""

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.references.track import build_track, spaced
from tgpi.control.references.tracker import NO_TAPE, Tracker, fly_nominal
from tgpi.world.clear_spot import clear_spot
from tgpi.world.queries import is_free
from tgpi.world.world import World


class PositionHold:
    """Stops the vehicle at a nearby spot that has room, and keeps it there."""

    def __init__(self, world: World, tracker: Tracker, margin: float, tape_steps: int) -> None:
        self._world, self._tracker, self._steps = world, tracker, tape_steps
        self._room = 2 * margin
        self._spot: Floats | None = None

    def leave(self) -> None:
        """Forget the spot."""
        self._spot = None

    def tape(self, state: Floats) -> Floats:
        """The controls towards the spot, from a (3, 3) state that need not be free."""
        position, geometry = state[0], self._world.geometry
        if self._spot is None or not is_free(geometry, tuple(position), tuple(self._spot)):
            self._spot = self._find(position)
        limits = self._tracker.limits
        track = build_track(*spaced(np.array([position, self._spot]), limits), limits)
        return fly_nominal(self._tracker, track, 0, state, NO_TAPE, self._steps).controls[:-1]

    def _find(self, position: Floats) -> Floats:
        world, spot = self._world, tuple(position)
        for _ in range(3):  # in a corner, there is more than one wall to leave
            spot = clear_spot(world.geometry, spot, self._room)
        if is_free(world.geometry, spot, spot):
            return np.array(spot)
        free = world.nearest_free(position[: world.dimensions])
        if free is None:
            return position.copy()
        return np.array(clear_spot(world.geometry, tuple(in_3d(free)), self._room))
