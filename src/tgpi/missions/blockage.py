"""Noticing that a point cannot be reached, and finding the nearest that can."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from tgpi.arrays import Bools, Floats
from tgpi.control.command import Command, Status
from tgpi.planning.paths import free_length, point_at
from tgpi.sensing.movers.mover import Mover
from tgpi.world.clear_spot import clear_spot
from tgpi.world.world import World, spread_directions

ROOMY = 1.5
"""A point in place of a blocked one has this many margins of room, where there is that much."""
STUCK = 5.0
"""A leg is given up once no way has been found for so long, s."""
PATIENCE = 20.0, 80.0
"""Or once it has got no nearer for this many seconds, and the time to fly this many metres."""
HEADWAY = 0.5
"""To get nearer is to gain this much, m."""
PARKED = 0.3
"""A mover that is slower than this stands, m/s."""
BERTH = 1.0
"""It may set off again, so a place must be this much farther from it than from a wall, m."""
NO_BOXES = np.empty((0, 2, 3))
CELLS = 40
"""Walls round a point are sought within this many safety distances of it."""
EXCUSED = Status.BLIND, Status.WIND_LIMIT, Status.RECOVERING
"""These say nothing about the way."""


def parked(movers: Sequence[Mover], reach: float) -> Floats:
    """(n, 2, 3): the corners of the movers that stand, grown by `reach`."""
    boxes = [
        np.add(mover.position, np.outer((-1, 1), np.divide(mover.size, 2) + reach))
        for mover in movers
        if np.linalg.norm(mover.velocity) < PARKED
    ]
    return np.reshape(boxes, (-1, 2, 3))


def are_inside(boxes: Floats, points: Floats) -> Bools:
    """Whether each of (..., 3) points is in any of some `parked` boxes."""
    points = points[..., None, :]
    return np.asarray(((boxes[:, 0] < points) & (points < boxes[:, 1])).all(axis=-1).any(axis=-1))


def nearest_safe(
    world: World, target: Floats, vehicle: Floats, margin: float, boxes: Floats = NO_BOXES
) -> Floats:
    """About the nearest point to a target that has room, and of those the vehicle's side.

    A sensor sees only the near face of an obstacle, and its inside then seems to be free.
    The point is in none of the `parked` boxes either.
    """
    size = float(np.linalg.norm(world.high - world.low))
    centre = np.clip(target, world.low, world.high)
    towards = (vehicle - centre) / max(math.dist(vehicle, centre), 1e-9)
    directions, found = np.vstack([towards, spread_directions(3)]), np.empty((0, 3))
    radius, enough = 0.05, size
    while radius < enough:
        sphere = centre + radius * directions
        found = np.vstack([found, sphere[world.is_free(sphere) & ~are_inside(boxes, sphere)]])
        enough = min(enough, 1.2 * radius + world.safety_distance) if len(found) else enough
        radius += max(0.1, 0.08 * radius)
    if not len(found):
        return vehicle
    costs = np.linalg.norm(found - target, axis=1) + 0.9 * np.linalg.norm(found - vehicle, axis=1)
    return _with_room(world, found[costs.argmin()], margin)


def slide(world: World, start: Floats, target: Floats, margin: float) -> Floats:
    """As far as a straight line from a free point towards a target leads."""
    line = np.array([start, target])
    free = min(free_length(world.geometry, line), math.dist(start, target))
    end = point_at(line, max(free - ROOMY * margin, 0.0))
    roomy = _with_room(world, end, margin)
    return roomy if world.is_free(start, roomy) else end


def is_walled_in(world: World, point: Floats, vehicle: Floats) -> bool:
    """Whether, at its own height, walls ring a point and leave the vehicle outside."""
    cell, steps = max(world.safety_distance, 0.1), np.arange(-CELLS, CELLS + 1)
    grid = point + cell * np.stack(np.meshgrid(steps, steps, [0], indexing="ij"), -1)[:, :, 0]
    regions = ndimage.label(world.is_free(grid), np.ones((3, 3)))[0]
    inside = regions == regions[CELLS, CELLS]
    is_open = inside[[0, -1]].any() or inside[:, [0, -1]].any()
    nearest = np.linalg.norm(grid[inside][:, :2] - vehicle[:2], axis=1).min()
    return bool(regions[CELLS, CELLS] and not is_open and nearest > cell)


def _with_room(world: World, point: Floats, margin: float) -> Floats:
    spot = tuple(point.tolist())
    for _ in range(2):  # in a corner, there is more than one wall to leave
        spot = clear_spot(world.geometry, spot, max(ROOMY * margin, 0.05))
    return np.array(spot) if world.is_free(point, spot) else point


class Headway:
    """Tells a leg that gets nowhere from one that takes a long way round."""

    def __init__(self, end: Floats, radius: float, speed: float) -> None:
        self._end, self._radius, self._patience = end, radius, PATIENCE[0] + PATIENCE[1] / speed
        self._records = np.full(2, math.inf)
        self.idle = self.stuck = 0.0
        """For how long it has got no nearer, and no way has been found, s."""

    @property
    def is_lost(self) -> bool:
        return self.stuck > STUCK or self.idle > self._patience

    def note(self, position: Floats, command: Command, seconds: float) -> None:
        """Take in a cycle. Either the distance or the length of a whole route may shrink."""
        route = command.route
        is_whole = route is not None and math.dist(route.points[-1], self._end) <= self._radius
        left = math.dist(position, self._end), route.length if route and is_whole else math.inf
        if (gains := left < self._records - HEADWAY).any():
            self._records, self.idle = np.where(gains, left, self._records), 0.0
        elif command.status not in EXCUSED:
            self.idle += seconds
        self.stuck = self.stuck + seconds if command.status is Status.NO_ROUTE else 0.0
