"""What to fly when no route will do."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.control.references.track import Track, build_track, spaced
from tgpi.control.references.tracker import NO_TAPE, Nominal, Tracker, fly_nominal
from tgpi.vehicles.deviation import Deviation, chance_beyond, hit_rate
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.clear_spot import clear_spot
from tgpi.world.queries import FAR, is_free, room_at
from tgpi.world.world import World

LEAST_WAIT = 30.0
"""A hold is judged as if it lasted as long as the route would, and at least this long, s."""
SWERVING = 1.0
"""From this speed on, a stop may swerve, m/s."""


class PositionHold:
    """Stops the vehicle at a nearby spot that has room, and keeps it there."""

    def __init__(self, world: World, tape_steps: int) -> None:
        self._world, self._steps = world, tape_steps
        self._spot: Floats | None = None
        self._room = 0.0

    def leave(self) -> None:
        """Forget the spot."""
        self._spot = None

    def tape(self, state: Floats, tracker: Tracker, error: TrackingError) -> Floats:
        """The controls towards the spot, from a (3, 3) state that need not be free."""
        return self._approach(state, tracker, error, self._steps).controls[:-1]

    def positions(
        self, state: Floats, tracker: Tracker, error: TrackingError, seconds: float
    ) -> Floats:
        """Where those controls take the vehicle with no noise, at each time step."""
        return self._approach(
            state, tracker, error, math.ceil(seconds / tracker.time_step)
        ).positions

    def risk(self, state: Floats, tracker: Tracker, error: TrackingError, seconds: float) -> float:
        """The chance of a collision while stopping and then waiting, from a free state.

        An error of the position that has not led to a collision so far counts only where stopping
        takes the vehicle nearer to an obstacle.
        """
        stopping = (
            4 * tracker.limits.stopping_time + math.hypot(*state[1]) / tracker.limits.acceleration
        )
        steps = min(math.ceil(stopping / tracker.time_step), 1000)
        path = self._approach(state, tracker, error, steps).positions[:: math.ceil(steps / 30)]
        rooms = [room_at(self._world.geometry, tuple(p), FAR / 2) for p in path.tolist()]
        if min(rooms) < 0:
            return 1.0
        fast = max(error.expected, error.vertical, Deviation(1e-9, 0.0, tracker.time_step))
        whole = fast._replace(position=math.hypot(fast.position, max(error.drift)))
        closing = chance_beyond(whole, min(rooms)) - chance_beyond(whole, rooms[0])
        # There may be a wall on both sides.
        waiting = 2 * hit_rate(fast, rooms[-1] - error.offset) * max(seconds, LEAST_WAIT)
        return -math.expm1(-closing - waiting)

    def _approach(
        self, state: Floats, tracker: Tracker, error: TrackingError, steps: int
    ) -> Nominal:
        # Not the whole margin: a position that is far off is no ground for a long move.
        position, geometry, room = state[0], self._world.geometry, 2 * error.tracking_margin
        outgrown = room > 1.3 * self._room
        if (
            self._spot is None
            or outgrown
            or not is_free(geometry, tuple(position), tuple(self._spot))
        ):
            self._room, self._spot = room, self._find(position, room)
        limits = tracker.limits
        track = build_track(*spaced(np.array([position, self._spot]), limits), limits)
        return fly_nominal(tracker, track, 0, state, self._swerve(state, tracker, track), steps)

    def _swerve(self, state: Floats, tracker: Tracker, track: Track) -> Floats:
        """A tape to begin with, if a straight stop would hit something and a swerve would not."""
        speed, position = math.hypot(*state[1]), tuple(state[0])
        if speed < SWERVING or not is_free(self._world.geometry, position, position):
            return NO_TAPE
        most = max(tracker.max_control, tracker.level_control)
        steps = min(math.ceil((speed / most + 2 * tracker.lag) / tracker.time_step) + 1, 200)
        swerves = (np.tile(most * way, (-(-steps // 2), 1)) for way in _aside(-state[1] / speed))
        for tape in itertools.chain([NO_TAPE], swerves):
            path = fly_nominal(tracker, track, 0, state, tape, 2 * steps).positions
            if self._world.is_free(path[:-1], path[1:]).all():
                return tape
        return NO_TAPE

    def _find(self, position: Floats, room: float) -> Floats:
        world, spot = self._world, tuple(position)
        for _ in range(3):  # in a corner, there is more than one wall to leave
            spot = clear_spot(world.geometry, spot, room)
        if is_free(world.geometry, spot, spot):
            return np.array(spot)
        free = world.nearest_free(position[: world.dimensions])
        if free is None:
            return position.copy()
        return np.array(clear_spot(world.geometry, tuple(in_3d(free)), room))


def _aside(back: Floats) -> Iterator[Floats]:
    """Unit vectors ever further from `back`: to either side, and then over and under."""
    heading = math.atan2(back[1], back[0])
    side = np.array([-math.sin(heading), math.cos(heading), 0.0])
    up = np.cross(back, side)
    for angle, across in itertools.product((0.35, 0.7, 1.05), (side, -side, up, -up)):
        yield math.cos(angle) * back + math.sin(angle) * across
