"""The safety filter: the last check on a tape, before it is sent."""

import math

from tgpi.arrays import Floats, Point
from tgpi.control.references.packed import PackedReferences, unpack
from tgpi.control.references.reference import is_between_walls
from tgpi.control.references.tracker import Tracker, fly_nominal
from tgpi.jit import kernel, leaf
from tgpi.world.queries import Geometry, fence_room, segment_room
from tgpi.world.vectors import between, row, set_row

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
    blend = tape.copy()
    for share in (1.0, 0.75, 0.5, 0.25):
        for k in range(len(tape)):
            set_row(blend, k, between(row(tracked, k), row(tape, k), share))
        positions = fly_nominal(tracker, track, segment, state, blend, steps).positions
        if _keeps_room(world, positions, backup.positions, guarded):
            return blend
    return tracked if _keeps_room(world, backup.positions, backup.positions, guarded) else None


@leaf
def _keeps_room(world: Geometry, positions: Floats, backup: Floats, guarded: float) -> bool:
    """Whether a flight is free, and has in each step the room of the `backup`, up to `guarded`."""
    for k in range(len(positions) - 1):
        rooms = _step_rooms(world, positions, k, guarded)
        if not (rooms[0] >= guarded and rooms[1] >= guarded and rooms[2] >= guarded):
            least = _step_rooms(world, backup, k, guarded)
            for i in range(3):
                if not rooms[i] >= max(least[i] - 1e-9, 0.0):
                    return False
    return True


@leaf
def _step_rooms(world: Geometry, positions: Floats, k: int, limit: float) -> Point:
    """The room of step k; that at its end, so that it cannot hide behind its start; the fence's."""
    p, q = row(positions, k), row(positions, k + 1)
    room = segment_room(world, p, q, limit)
    at_end = segment_room(world, q, q, limit) if room < limit else limit
    return room, at_end, min(fence_room(world, q), limit)
