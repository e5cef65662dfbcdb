"""The safety filter: the last check on a tape, before it is sent."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.packed import PackedReferences, unpack
from tgpi.control.references.reference import is_between_walls
from tgpi.control.references.tracker import Tracker, fly_nominal
from tgpi.jit import kernel
from tgpi.world.queries import Geometry, fence_room, segment_room
from tgpi.world.vectors import row

GUARDED = 0.85
"""The share of the margin that is guarded beside one wall, since routes run along the margin."""


@kernel
def safe_tape(
    world: Geometry,
    tracker: Tracker,
    margin: float,
    packed: PackedReferences,
    chosen: int,
    state: Floats,
    tracked: Floats,
    tape: Floats,
) -> Floats | None:
    """As much of the way from the tracker's tape to `tape` as is safe; None if neither is.

    Each is flown ahead with no noise, and then the tracker until that has settled. The path
    integral assumes that feedback is continuous and unlimited, and so will drift right up to a
    wall. Inside the margin, no correction may give up any of the tracker's room.
    """
    steps = len(tape) + min(math.ceil(3 * tracker.limits.stopping_time / tracker.time_step), 200)
    reference = unpack(packed, chosen)
    track, segment = reference.track, reference.segment
    backup = fly_nominal(tracker, track, segment, state, tracked, steps)
    guarded = margin * (1.0 if is_between_walls(reference, backup.arcs[-1]) else GUARDED)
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
