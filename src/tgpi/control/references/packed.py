"""Several references in one set of arrays, so that one call of a kernel serves them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from tgpi.arrays import Floats, Point, Records
from tgpi.control.references.reference import SECONDS, Reference, look_ahead
from tgpi.control.references.track import Track, look_up, project
from tgpi.jit import kernel
from tgpi.world.queries import Geometry, is_free
from tgpi.world.vectors import distance

_ENTRY = np.dtype(
    [
        ("first", "i8"),  # its rows
        ("end", "i8"),
        ("segment", "i8"),  # as in a Reference
        ("arc", "f8"),
        ("offset", "f8"),
        ("seconds", "f8"),  # to go
        ("in_sight", "?"),  # the straight way to the route is free
    ],
    align=True,
)


class PackedReferences(NamedTuple):
    track: Track
    profile: Floats
    entries: Records


def pack(references: Sequence[Reference]) -> PackedReferences:
    """Copy one or more references."""
    entries, first = np.zeros(len(references), _ENTRY), 0
    for i, r in enumerate(references):
        seconds = max(r.profile[r.segment, SECONDS], 0.0)
        entries[i] = first, first + len(r.profile), r.segment, r.arc, r.offset, seconds, True
        first += len(r.profile)
    track = Track(*map(np.concatenate, zip(*(r.track for r in references), strict=True)))
    return PackedReferences(track, np.concatenate([r.profile for r in references]), entries)


@register_jitable
def unpack(packed: PackedReferences, i: int) -> Reference:
    """Reference i, as a view. Both Python and a `kernel` may call this."""
    entry, t = packed.entries[i], packed.track
    a, b = entry["first"], entry["end"]
    track = Track(t.points[a:b], t.arc[a:b], t.speed[a:b], t.velocity[a:b])
    return Reference(track, packed.profile[a:b], entry["segment"], entry["arc"], entry["offset"])


@kernel
def advance_all(
    world: Geometry, packed: PackedReferences, position: Point, time_step: float
) -> int:
    """Slide along each route to the point nearest `position`. Returns how many are out of sight."""
    lost = 0
    for i in range(len(packed.entries)):
        entry, track = packed.entries[i], unpack(packed, i).track
        entry.segment, entry.arc = project(track, entry.segment, position, time_step)
        point = look_up(track, track.points, entry.segment, entry.arc)
        entry.offset, entry.in_sight = distance(position, point), is_free(world, position, point)
        entry.seconds = max(look_ahead(unpack(packed, i), SECONDS, entry.arc), 0.0)
        lost += not entry.in_sight
    return lost
