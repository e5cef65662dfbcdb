"""A way that is kept in flight: fitted again and again to the vehicle and to what it has seen."""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.references.reference import CAUTIOUS_HAZARD, COST, Reference, make_reference
from tgpi.control.references.timing import stopping_at, stopping_distance
from tgpi.control.references.track import SpeedLimits, segment_at
from tgpi.planning.detours.paths import arcs_of, free_length, nearest_along, part_of, rest_of
from tgpi.planning.detours.smoothing import smoothed
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.problem import Problem
from tgpi.planning.tree import Route
from tgpi.scenario.settings import Scenario
from tgpi.sensing.sight import Sight
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.ground import top_of_climb
from tgpi.world.queries import Geometry, is_free

MOVING = 0.7
"""From this speed on, a way must begin in the direction of flight, m/s."""
COMMITTED = 0.1
"""The vehicle cannot change where it will be this much later, s."""
BACKWARDS = -0.3
"""A way turns back if the cosine between it and the velocity is below this."""


class Way(NamedTuple):
    path: Floats
    """(n, 3): to the goal, from a little behind the vehicle."""
    fitted_at: Floats
    """Where the vehicle was."""
    ahead: Floats
    """The path from there on."""
    free: float
    seen: float
    """How far from there it is free, and has been seen to be; infinity if all the way."""
    reference: Reference
    """It ends where the vehicle must be able to stop."""
    can_be_flown: bool
    """Whether the vehicle was slow enough for its turns and its stop."""

    @property
    def is_cut(self) -> bool:
        return self.free < math.inf

    @property
    def cost(self) -> float:
        return self._left(COST)

    @property
    def hazard(self) -> float:
        return self._left(CAUTIOUS_HAZARD)

    def _left(self, column: int) -> float:
        track, profile, _, arc, _ = self.reference
        return float(np.interp(arc, track.arc, profile[:, column]))


class Fitter:
    """Call `retune` and then `move` before anything is fitted."""

    position: Floats
    velocity: Floats

    def __init__(
        self, problem: Problem, scenario: Scenario, world: Geometry, sight: Sight | None
    ) -> None:
        self._mapped, self._scenario = problem.world.geometry, scenario
        self._world, self._sight = world, sight
        self._top: Floats | None = None

    def retune(self, error: TrackingError, limits: SpeedLimits) -> None:
        sight, self._error, self._limits = self._sight, error, limits
        view = (sight.sensor.range[1], sight.slopes) if sight else (0.0, (1.0, 1.0))
        self.wishes = Wishes.of(error, limits.speed, limits.acceleration, *view)

    def move(self, position: Floats, velocity: Floats) -> None:
        self.position, self.velocity = position.copy(), velocity.copy()
        self.speed, p = math.hypot(*velocity), tuple(position.tolist())
        if self._top is None and (top := top_of_climb(self._world, p, self.wishes.margin)) != p:
            self._top = np.array(top)
        elif self._top is not None and position[2] > self._top[2] - 2 * self.wishes.least:
            self._top = None

    def fit(self, path: Floats, began_at: Floats, is_flown: bool, rounds: int, halt: bool) -> Way:
        """A path that began near the vehicle when that was at `began_at`, as a way from here.

        Args:
            is_flown: The vehicle has been following it.
            rounds: Of smoothing.
            halt: Stop as soon as the vehicle can.
        """
        wishes, p = self.wishes, tuple(self.position.tolist())
        within = 2 * math.dist(p, began_at) + 3 * wishes.spacing + self.speed * COMMITTED
        segment, arc, offset = nearest_along(path, p, within)
        if is_flown and offset < 1.5 * wishes.margin and self._top is None:
            path, pinned, is_smooth = *self._continued(path, segment, arc), True
        else:
            path, pinned, is_smooth = self._joined(rest_of(path, arc))
        path = smoothed(self._world, wishes, path, pinned, self.speed, rounds)
        _, arc, offset = nearest_along(path, p, float(arcs_of(path[:pinned])[-1]))
        return self._timed(path, arc, offset, is_smooth, halt)

    def _continued(self, path: Floats, segment: int, arc: float) -> tuple[Floats, int]:
        """The part that the vehicle is on stays as it is, so that the tracker feels no change."""
        if self.speed < MOVING or math.dist(*path[segment : segment + 2]) > 2 * self.wishes.spacing:
            return rest_of(path, arc), 1
        first = max(segment - 1, 0)
        return path[first:], segment + 2 - first

    def _joined(self, path: Floats) -> tuple[Floats, int, bool]:
        """From the vehicle to the path, how many points are pinned, and whether it is smooth."""
        position, head = self.position, [self.position]
        onward = part_of(path, 0.0, 1 + 0.4 * self.speed)[-1] - position
        turns_back = onward @ self.velocity < BACKWARDS * self.speed * math.hypot(*onward)
        if self._top is not None:
            head = [np.array([*self._top[:2], position[2]]), self._top]
        elif self.speed >= MOVING and not turns_back:
            step = self.velocity * max(COMMITTED, 0.5 * self.wishes.spacing / self.speed)
            head = [position - step, position, position + step]
        end, lead = tuple(head[-1].tolist()), math.dist(head[-1], position)
        for merge in (1 + 0.4 * self.speed, 0.5 + 0.2 * self.speed, 0.1):
            rest = rest_of(path, lead + merge)
            if is_free(self._world, end, tuple(rest[0].tolist())):
                break
        return np.vstack([*head, rest]), len(head), self.speed < MOVING or not turns_back

    def _timed(self, path: Floats, arc: float, offset: float, is_smooth: bool, halt: bool) -> Way:
        ahead, limits, sight = rest_of(path, arc), self._limits, self._sight
        free, seen = free_length(self._world, ahead), math.inf
        stop = reach = max(free - self.wishes.comfort, 0.0)
        if sight:
            climb = 0.0 if self._top is None else self._top[2] - self.position[2]
            seen = sight.seen_length(part_of(ahead, 0.0, min(free, self.wishes.window)), climb)
            seen = min(
                seen, self.wishes.window if arcs_of(ahead)[-1] > self.wishes.window else seen
            )
            stop = min(stop, seen - max(sight.near, self._world.keep_out + self.wishes.margin))
        if halt:
            stop = min(stop, stopping_distance(limits, self.speed))
        route = Route(part_of(path, 0.0, arc + reach), ())
        setting = self._scenario, self._world, self._error, limits
        track, profile, *_ = make_reference(route, *setting, True, self._mapped if sight else None)
        track = stopping_at(track, limits, arc + max(stop, 0.0))
        arc = min(arc, track.arc[-1])
        reference = Reference(
            track, profile[: len(track.arc)], segment_at(track, 0, arc), arc, offset
        )
        is_slow_enough = self.speed < MOVING + 1.1 * np.interp(arc, track.arc, track.speed)
        return Way(path, self.position, ahead, free, seen, reference, is_smooth and is_slow_enough)
