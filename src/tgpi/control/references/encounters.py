"""The expected number of collisions with movers, along a timed flight.

A mover is off its prediction by one draw, scaled by a spread that grows with time. The hazard is
the share of those draws whose box the vehicle enters, summed face by face. The draw is logistic,
since the errors of predictions have heavier tails than a normal one.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Point, Records
from tgpi.jit import inlined, kernel, leaf
from tgpi.sensing.movers.traffic import HALF, SPREAD, STEP, STEPS, Forecast
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import Geometry
from tgpi.world.vectors import between, row, set_row

REACTION = 2.0
"""A meeting that is so many dodging times later counts e times less: the vehicle will react."""
TRACKING = 0.04
"""The least spread of the vehicle about a manoeuvre, m."""
CLOSED = 1.0
"""A box that leaves no room over or under it is stretched through the fence by twice this, m."""
NEGLIGIBLE = 8.0
"""In scales of the logistic distribution."""


class Threats(NamedTuple):
    """A forecast as one vehicle meets it: all is grown by its safety distance."""

    boxes: Floats
    """Their spreads are the logistic scales of both parties' errors together."""
    entrances: Records
    dodge: float
    """The vehicle's dodging time, s."""

    @classmethod
    def of(
        cls, forecast: Forecast, world: Geometry, error: TrackingError, dodge: float
    ) -> "Threats":
        boxes, entrances = forecast.boxes.copy(), forecast.entrances.copy()
        boxes[..., HALF:SPREAD] += world.keep_out
        entrances["half"] += world.keep_out
        # A mover's error must not promise a slit at the fence, which would draw the vehicle in.
        heights, halves = boxes[..., 2], boxes[..., HALF + 2]
        closes_up = CLOSED * (heights + halves > world.high[2] - error.margin)
        closes_down = CLOSED * (heights - halves < world.low[2] + error.margin)
        heights += closes_up - closes_down
        halves += closes_up + closes_down
        own = error.expected.position, error.vertical.position
        drift = np.outer(np.arange(len(forecast.names)) < forecast.given, error.drift)
        squares = boxes[..., SPREAD:] ** 2 + np.square(own) + drift**2 + TRACKING**2
        boxes[..., SPREAD:] = np.sqrt(3 * squares) / math.pi
        return cls(boxes, entrances, dodge)


@kernel
def by_forecast_steps(positions: Floats, time_step: float) -> Floats:
    """From a position for each time step to one for each step of a forecast."""
    out = np.empty((STEPS + 1, 3))
    for k in range(STEPS + 1):
        at = k * STEP / time_step
        i = min(int(at), len(positions) - 2)
        set_row(out, k, between(row(positions, i), row(positions, i + 1), at - i))
    return out


@leaf
def hazard_among(threats: Threats, positions: Floats, most: float) -> tuple[float, int]:
    """The hazard of a flight by a forecast's steps, and the mover with the worst step, or -1.

    It stops counting once that is over `most`.
    """
    boxes, hazard, worst, mover, weight = threats.boxes, 0.0, 0.0, -1, 1.0
    for k in range(min(len(boxes), len(positions)) - 1):
        p, q = row(positions, k), row(positions, k + 1)
        for m in range(boxes.shape[1]):
            if _is_near(boxes, k, m, p, q):
                more = weight * _entering(boxes, k, m, p, q)
                hazard += more
                if more > worst:
                    worst, mover = more, m
        if hazard > most:
            break
        weight *= math.exp(-STEP / (REACTION * threats.dodge))
    return hazard, mover


@inlined
def _is_near(boxes: Floats, k: int, m: int, p: Point, q: Point) -> bool:
    for axis in range(3):
        reach = boxes[k, m, HALF + axis] + NEGLIGIBLE * boxes[k + 1, m, SPREAD + axis // 2]
        before, after = p[axis] - boxes[k, m, axis], q[axis] - boxes[k + 1, m, axis]
        if min(before, after) > reach or max(before, after) < -reach:
            return False
    return True


@inlined
def _entering(boxes: Floats, k: int, m: int, p: Point, q: Point) -> float:
    """In one step. To stay inside counts a little too, so that there is a gain in leaving."""
    x, to_x = _along_axis(boxes, k, m, 0, p[0], q[0])
    y, to_y = _along_axis(boxes, k, m, 1, p[1], q[1])
    z, to_z = _along_axis(boxes, k, m, 2, p[2], q[2])
    return to_x * y * z + x * to_y * z + x * y * to_z + STEP * x * y * z


@inlined
def _along_axis(
    boxes: Floats, k: int, m: int, axis: int, before: float, after: float
) -> tuple[float, float]:
    """The chance of being between two faces during a step, and that of coming between them."""
    under, over = _faces(boxes, k, m, axis, before)
    then_under, then_over = _faces(boxes, k + 1, m, axis, after)
    inside = (under + over + then_under + then_over) / 2 - 1
    return max(inside, 0.0), max(then_under - under, 0.0) + max(then_over - over, 0.0)


@inlined
def _faces(boxes: Floats, k: int, m: int, axis: int, x: float) -> tuple[float, float]:
    """The chances of being under the upper face, and over the lower one."""
    offset, half, scale = (
        x - boxes[k, m, axis],
        boxes[k, m, HALF + axis],
        boxes[k, m, SPREAD + axis // 2],
    )
    return 1 / (1 + math.exp((offset - half) / scale)), 1 / (1 + math.exp((-offset - half) / scale))
