"""The way back to a route that the vehicle has been pushed off."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.reference import Reference
from tgpi.control.references.track import look_up
from tgpi.planning.topology.signatures import Rays, signature
from tgpi.world.queries import Geometry, is_free

MERGE = 8.0
"""The route is met this many times the vehicle's offset further on."""


def rejoined(
    world: Geometry, rays: Rays, points: Floats, reference: Reference, position: Floats
) -> Floats:
    """A path from a (3,) position in sight of a route, by what is left of its (n, 3) `points`.

    It merges at a shallow angle where it can. To meet the route at its nearest point takes a right
    angle, which cannot be rounded between close walls, and for which the vehicle would stop.
    """
    track, _, segment, arc, offset = reference
    arcs = np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))

    def meeting_at(there: float) -> Floats:
        ahead = points[1 + min(int(arcs.searchsorted(there, "right")), len(arcs) - 1) :]
        return np.vstack([position, look_up(track, track.points, segment, there), ahead])

    nearest = meeting_at(arc)
    for share in (1, 1 / 2, 1 / 4):
        path = meeting_at(arc + share * MERGE * offset)
        free = is_free(world, tuple(path[0].tolist()), tuple(path[1].tolist()))
        if free and np.array_equal(signature(rays, path), signature(rays, nearest)):
            return path
    return nearest
