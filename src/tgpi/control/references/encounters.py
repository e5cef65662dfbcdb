"""The expected number of collisions with movers, along a timed flight.

A mover is off its prediction by one draw, scaled by a spread that grows with time. The hazard is
the share of those draws whose box the vehicle enters, summed face by face. The draw is logistic,
since the errors of predictions have heavier tails than a normal one.
"""

import math
from typing import NamedTuple, TypeAlias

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
Pair: TypeAlias = tuple[float, float]
Faces: TypeAlias = tuple[Pair, Pair, Pair]
"""For each axis, the chances of being under a box's upper face, and over its lower one."""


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
        entrances["half"] += world.keep_out
        slits = world.low[2] + error.margin, world.high[2] - error.margin
        own = np.square([error.expected.position, error.vertical.position]) + TRACKING**2
        _grow(
            boxes, world.keep_out, slits, own, np.square(error.drift, dtype=float), forecast.given
        )
        return cls(boxes, entrances, dodge)


@leaf
def _grow(
    boxes: Floats,
    keep_out: float,
    slits: tuple[float, float],
    own: Floats,
    drift: Floats,
    given: int,
) -> None:
    """`own` and `drift` are level and vertical variances. What is seen drifts with the vehicle."""
    for step in boxes:
        for m, box in enumerate(step):
            for axis in range(3):
                box[HALF + axis] += keep_out
            # A mover's error must not promise a slit at the fence, which would draw the vehicle in.
            down = CLOSED * (box[2] - box[HALF + 2] < slits[0])
            up = CLOSED * (box[2] + box[HALF + 2] > slits[1])
            box[2], box[HALF + 2] = box[2] + up - down, box[HALF + 2] + up + down
            for side in range(2):
                square = box[SPREAD + side] ** 2 + own[side] + drift[side] * (m < given)
                box[SPREAD + side] = math.sqrt(3 * square) / math.pi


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
    boxes, hazard, worst, mover = threats.boxes, 0.0, 0.0, -1
    fading = math.exp(-STEP / (REACTION * threats.dodge))
    for m in range(boxes.shape[1]):
        if hazard > most:
            break
        weight, known, after = 1.0, -1, ((0.0, 0.0), (0.0, 0.0), (0.0, 0.0))
        for k in range(min(len(boxes), len(positions)) - 1):
            p, q = row(positions, k), row(positions, k + 1)
            if _is_near(boxes, k, m, p, q):
                before = after if known == k else _faces(boxes, k, m, p)
                known, after = k + 1, _faces(boxes, k + 1, m, q)
                more = weight * _entering(before, after)
                hazard += more
                if more > worst:
                    worst, mover = more, m
            weight *= fading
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
def _entering(before: Faces, after: Faces) -> float:
    """In one step. To stay inside counts a little too, so that there is a gain in leaving."""
    x, to_x = _along_axis(before[0], after[0])
    y, to_y = _along_axis(before[1], after[1])
    z, to_z = _along_axis(before[2], after[2])
    return to_x * y * z + x * to_y * z + x * y * to_z + STEP * x * y * z


@inlined
def _along_axis(before: Pair, after: Pair) -> Pair:
    """The chance of being between two faces during a step, and that of coming between them."""
    inside = (before[0] + before[1] + after[0] + after[1]) / 2 - 1
    return max(inside, 0.0), max(after[0] - before[0], 0.0) + max(after[1] - before[1], 0.0)


@inlined
def _faces(boxes: Floats, k: int, m: int, p: Point) -> Faces:
    box = boxes[k, m]
    return (
        _inside_of(p[0] - box[0], box[HALF], box[SPREAD]),
        _inside_of(p[1] - box[1], box[HALF + 1], box[SPREAD]),
        _inside_of(p[2] - box[2], box[HALF + 2], box[SPREAD + 1]),
    )


@inlined
def _inside_of(offset: float, half: float, scale: float) -> Pair:
    return 1 / (1 + math.exp((offset - half) / scale)), 1 / (1 + math.exp((-offset - half) / scale))
