"""The last checks on a tape, and what to fly when no route will do."""

import math

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.reference import is_hemmed_in
from tgpi.control.shelf import Shelf, take
from tgpi.control.track import build_track, spaced
from tgpi.control.tracker import NO_TAPE, Tracker, fly_nominal
from tgpi.jit import kernel
from tgpi.planning.shaping import clear_spot
from tgpi.world.queries import Geometry, fence_room, is_free, segment_room
from tgpi.world.vectors import row
from tgpi.world.world import World

GUARDED = 0.85
"""The share of the margin that is guarded beside one wall, since routes run along the margin."""


class Shield:
    """Flies a tape ahead with no noise, and then the tracker until that has settled."""

    def __init__(self, world: Geometry, tracker: Tracker, margin: float, tape_steps: int) -> None:
        settling = 3 * tracker.pace.stopping_time / tracker.pace.time_step
        self._setup = world, tracker, margin, tape_steps + min(math.ceil(settling), 200)

    def vet(
        self, shelf: Shelf, chosen: int, state: Floats, tracked: Floats, tape: Floats
    ) -> Floats | None:
        """As much of the way from the tracker's tape to `tape` as is safe; None if neither is.

        The path integral assumes that feedback is continuous and unlimited, and so will drift
        right up to a wall. Inside the margin, no correction may give up any of the tracker's room.
        """
        return _vet(*self._setup, shelf, chosen, state, tracked, tape)


@kernel
def _vet(
    world: Geometry,
    tracker: Tracker,
    margin: float,
    steps: int,
    shelf: Shelf,
    chosen: int,
    state: Floats,
    tracked: Floats,
    tape: Floats,
) -> Floats | None:
    reference = take(shelf, chosen)
    track, segment = reference.track, reference.segment
    backup = fly_nominal(tracker, track, segment, state, tracked, steps)
    guarded = margin * (1.0 if is_hemmed_in(reference, backup.arcs[-1]) else GUARDED)
    least = _step_rooms(world, backup.positions, guarded)
    for share in (1.0, 0.75, 0.5, 0.25):
        blend = tracked + share * (tape - tracked)
        flight = fly_nominal(tracker, track, segment, state, blend, steps)
        if (_step_rooms(world, flight.positions, guarded) >= np.maximum(least, 0) - 1e-9).all():
            return blend
    return tracked if least.min() >= 0 else None


@kernel
def _step_rooms(world: Geometry, positions: Floats, limit: float) -> Floats:
    """The room of each step, and at its end, so that no step can hide behind its start."""
    rooms = np.empty((len(positions) - 1, 3))
    for k in range(len(rooms)):
        p, q = row(positions, k), row(positions, k + 1)
        rooms[k, 0], rooms[k, 1] = (
            segment_room(world, p, q, limit),
            segment_room(world, q, q, limit),
        )
        rooms[k, 2] = min(fence_room(world, q), limit)
    return rooms


class Refuge:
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
        pace = self._tracker.pace
        track = build_track(*spaced(np.array([position, self._spot]), pace), pace)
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
