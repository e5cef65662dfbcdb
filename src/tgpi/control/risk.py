"""The chance of a collision on a route, and the choice between routes that it governs.

A few hundred samples cannot tell 0.2% from 1%, and they see no farther than the horizon. So the
risk is first worked out from the room along the whole route and the tracker's steady error. The
rollouts, which know about transients, turns and saturation, overrule that where they disagree
with it beyond chance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import kernel, leaf
from tgpi.vehicles.tracking import Deviation, chance_beyond, hit_rate
from tgpi.world.queries import Geometry, room_and_way_out
from tgpi.world.vectors import along, row

HOPELESS = 0.95
"""A route with more risk is not flown. Waiting for a lucky survivor would be no better."""
CLEAR_GAIN = 0.05
"""The share of the cost that another route must save before the controller switches to it."""


class Prospect(NamedTuple):
    """What a route promises."""

    cost: float
    risk: float
    cautious_risk: float
    """The risk if the attitude responds half as fast as it should."""


@kernel
def rooms_along(world: Geometry, points: Floats, limit: float) -> Floats:
    """(n, 4): the room to the nearest obstacle, to the one opposite, the floor and the ceiling."""
    rooms = np.empty((len(points), 4))
    for i in range(len(points)):
        p = row(points, i)
        room, away = room_and_way_out(world, p, limit)
        opposite = limit
        if 0 < room < limit:
            beyond = room_and_way_out(world, along(p, away, room), 2 * room)[0]
            opposite = room + max(beyond, 0.0) if beyond < 1.99 * room else limit
        rooms[i, 0], rooms[i, 1] = max(room, 0.0), opposite
        rooms[i, 2], rooms[i, 3] = p[2] - world.low[2], world.high[2] - p[2]
    return rooms


@kernel
def hazard_along(rooms: Floats, seconds: Floats, spread: Deviation) -> Floats:
    """The expected number of collisions before each row, which is reached at `seconds`."""
    hazard = np.zeros(len(rooms))
    for i in range(1, len(rooms)):
        hazard[i] = hazard[i - 1]
        for side in range(4):
            if rooms[i, side] < 6 * spread.position:
                # The error grows past the wall, or the wall closes in on the error.
                closing = chance_beyond(spread, rooms[i, side]) - chance_beyond(
                    spread, rooms[i - 1, side]
                )
                hazard[i] += hit_rate(spread, rooms[i, side]) * (seconds[i] - seconds[i - 1])
                hazard[i] += max(closing, 0.0)
    return hazard


@leaf
def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """The 95% interval for a probability, when `share` of the trials showed the event."""
    z, n = 1.959964, trials
    middle = (share + z * z / (2 * n)) / (1 + z * z / n)
    half = z * math.sqrt(share * (1 - share) / n + z * z / (4 * n * n)) / (1 + z * z / n)
    return (max(middle - half, 0.0) if share else 0.0, 1.0 if share == 1 else middle + half)


@leaf
def reconcile(predicted: float, collisions: int, samples: int) -> float:
    """The predicted risk, moved into the interval of what the samples showed."""
    low, high = wilson_interval(collisions / samples, max(samples / 2, 1.0))  # a pair counts once
    return 1.0 if collisions == samples else min(max(predicted, low), high)


def choose(prospects: Sequence[Prospect], current: int | None, max_risk: float) -> int:
    """The cheapest route within `max_risk`, else the safest; `current` unless clearly beaten."""
    safest = min(prospect.cautious_risk for prospect in prospects)
    # A risk that all routes share, such as a goal by a wall, is no reason for a detour.
    limit = max_risk if safest <= max_risk / 2 else safest + max_risk / 2
    fit = [i for i, prospect in enumerate(prospects) if prospect.cautious_risk <= limit]
    best = min(fit, key=lambda i: prospects[i].cost)
    if current is None or prospects[current].risk >= HOPELESS:
        return best
    still_fit = prospects[current].cautious_risk <= min(2 * limit, limit + 0.1)
    beaten = prospects[best].cost < (1 - CLEAR_GAIN) * prospects[current].cost
    return current if still_fit and not beaten else best
