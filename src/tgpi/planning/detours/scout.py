"""Looking for ways to the goal, a little in each cycle.

Each search mends a *guide*: the way that is being flown, or a branch of the tree. It leads from
the vehicle to a point of the guide beyond all that is known to block it, however far that is.
"""

import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.planning.detours.lattice import NO_CURTAIN, SEARCHING, Lattice, Query
from tgpi.planning.detours.slopes import missing_runs, with_loops
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.paths import arcs_of, free_length, point_at, points_at, rest_of
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.routes.shaping import stages_of_shape
from tgpi.planning.topology.signatures import signature
from tgpi.world.queries import Geometry, is_free, room_and_way_out, segment_room

TURNS = 750
"""Of the lattice's search, in one step."""
PATIENCE, ENDLESS = 12, 10**6
"""How many steps a search may take while there is a way to fly, and while there is none."""
GUIDES = 4
"""At most this many branches are weighed for a first way."""
LEAD = 0.25
"""A search starts where the vehicle will be this much later, s."""

Search = Generator[None, None, Floats | None]
"""It pauses after each step, and returns an (n, 3) path to the goal if it finds one."""


class Situation(NamedTuple):
    position: Floats
    velocity: Floats
    wishes: Wishes
    way: Floats | None
    """What is left of the way that is being flown."""
    is_cut: bool
    """Whether there is none that reaches the goal."""


class Scout:
    """It is apart from its searches, so that no cycle of references keeps their arrays alive."""

    def __init__(self, extractor: Extractor, world: Geometry) -> None:
        self._searches = _Searches(extractor, world)
        self._running = self._searches.in_turn()

    @property
    def is_stuck(self) -> bool:
        """Whether the last search for any way at all found none."""
        return self._searches.is_stuck

    def step(self, now: Situation) -> Floats | None:
        """Do a bounded amount of work, which may complete a path."""
        self._searches.now = now
        if now.is_cut and not self._searches.is_mending:
            self._running = self._searches.in_turn()
        return next(self._running)

    def first_guide(self, now: Situation) -> Floats | None:
        """The tree's best path, in one go, whatever has been seen on it.

        The tree knows nothing of what a sensor sees. If that path is too steep, as over a roof,
        the next few are weighed against it, with the loops that each would need.
        """
        self._searches.now, guides, lengths = now, [], []
        for branch in range(GUIDES):
            if (guide := _run(self._searches.guide(2 * branch + 1))) is None:
                break
            missing = missing_runs(now.wishes, guide).sum()
            guides.append(guide)
            lengths.append(arcs_of(guide)[-1] + missing)
            if missing < now.wishes.window:
                break
        return guides[int(np.argmin(lengths))] if guides else None


def _run(search: Search) -> Floats | None:
    try:
        while True:
            next(search)
    except StopIteration as end:
        return end.value


class _Searches:
    now: Situation

    def __init__(self, extractor: Extractor, world: Geometry) -> None:
        self._extractor, self._world = extractor, world
        self._problem, self._lattice = extractor.problem, Lattice(world)
        self._cell = min(max(1.5 * world.keep_out, 0.2), 0.75)
        self.is_stuck = self.is_mending = False

    def in_turn(self) -> Iterator[Floats | None]:
        for turn in itertools.count():
            self.is_mending = self.now.is_cut
            if self.is_mending:
                path = yield from self._mend(turn)
                self.is_stuck = path is None
            elif turn % 3 == 0 and (looped := self._less_steep()) is not None:
                path = looped
            elif turn % 2:
                path = yield from self._by_the_tree(turn // 2, PATIENCE)
            else:
                path = yield from self._other_side(turn // 2)
            yield path

    def _mend(self, turn: int) -> Search:
        """By the old way or by the tree, in turn. If that fails, on a finer lattice."""
        way, cell = self.now.way, self._cell / (1 + self.is_stuck)
        if way is None or turn % 2:
            return (yield from self._by_the_tree(turn // 2 * self.is_stuck, ENDLESS, cell))
        return (yield from self._detour(way, ENDLESS, cell))

    def _by_the_tree(self, turn: int, steps: int, cell: float | None = None) -> Search:
        guide = yield from self.guide(turn)
        return None if guide is None else (yield from self._detour(guide, steps, cell))

    def guide(self, turn: int) -> Search:
        """Along the tree's best branch every other time, and otherwise along each of the rest."""
        problem, position, wishes = self._problem, self.now.position, self.now.wishes
        mapped, room = problem.world.geometry, wishes.margin + wishes.drift
        guide = np.array([position, problem.rest])
        is_open = segment_room(mapped, tuple(position), tuple(problem.rest), room) >= room
        if not is_open or self._has_sides:
            if not (branches := self._extractor.branches(position, True, room)):
                return None
            guide = self._extractor.path(position, branches[turn // 2 % len(branches) * (turn % 2)])
            for stage in stages_of_shape():
                yield None
                guide = stage(mapped, problem.rays, guide, room)
        return guide

    def _less_steep(self) -> Floats | None:
        _, _, wishes, way, _ = self.now
        is_steep = way is not None and missing_runs(wishes, way).sum() > wishes.spacing
        return with_loops(self._world, wishes, way) if way is not None and is_steep else None

    def _other_side(self, turn: int) -> Search:
        """Hang a curtain from an obstacle that the way passes closely, across the way."""
        _, velocity, wishes, way, _ = self.now
        if way is None:
            return None
        arcs = np.arange(0.6 * math.hypot(*velocity) + 1, 0.6 * wishes.window, 2 * wishes.spacing)
        points = points_at(way, arcs := arcs[arcs < arcs_of(way)[-1] - 1])
        found = [room_and_way_out(self._world, tuple(p), 2 * wishes.comfort) for p in points]
        rooms = np.array([2 * wishes.comfort, *(room for room, _ in found), 2 * wishes.comfort])
        closest = np.flatnonzero((rooms[1:-1] < rooms[:-2]) & (rooms[1:-1] <= rooms[2:]))
        if not len(closest):
            return None
        i = closest[turn % len(closest)]
        (room, away), here, reach = found[i], points[i], wishes.window / 4
        if math.hypot(*away[:2]) < 0.7:  # it passes over or under: try round
            dx, dy, _ = point_at(way, arcs[i] + 1) - here
            side = reach * np.array([-dy, dx, 0]) / max(math.hypot(dx, dy), 1e-9)
            ends = here - side, here + side
        else:
            side = np.array([*away[:2], 0]) / math.hypot(*away[:2])
            width = min(free_length(self._world, np.array([here, here + reach * side])), reach)
            ends = here - (room + self._world.keep_out) * side, here + (width + self._cell) * side
        curtain = (*ends[0][:2].tolist(), *ends[1][:2].tolist())
        return (yield from self._detour(way, PATIENCE, None, curtain, arcs[i]))

    def _detour(
        self,
        guide: Floats,
        steps: int,
        cell: float | None,
        curtain: tuple[float, ...] = NO_CURTAIN,
        curtain_at: float = -math.inf,
    ) -> Search:
        world, (position, velocity, wishes, *_) = self._world, self.now
        length = arcs_of(guide)[-1]
        blocked = max(length - free_length(world, guide[::-1].copy()), curtain_at)
        if blocked < 0:
            return guide
        rest = rest_of(guide, blocked + wishes.window / 2)
        start, target, tolerance = tuple(position + LEAD * velocity), tuple(rest[0]), 0.0
        if not is_free(world, tuple(position), start):
            start = tuple(position)
        if not is_free(world, target, target):  # the end: any part of the goal will do
            goal = self._problem.scenario.goal
            target, tolerance, rest = tuple(in_3d(goal.position)), 0.8 * goal.radius, rest[:1]
        query = Query(start, target, tolerance, cell or self._cell, curtain)  # type: ignore[arg-type]
        self._lattice.begin(wishes, query)
        for _ in range(steps):
            if (node := self._lattice.advance(TURNS)) != SEARCHING:
                break
            yield None
        if node < 0:
            return None
        path = np.concatenate([position[None], self._lattice.path(node), rest[1:]])
        if (barred := self._wrong_side(path, guide)) is None:
            return path
        is_first_try = curtain == NO_CURTAIN
        return (yield from self._detour(guide, steps, cell, barred)) if is_first_try else None

    @property
    def _has_sides(self) -> bool:
        planner = self._problem.scenario.planner
        return bool(planner.allowed or planner.blocked)

    def _wrong_side(self, path: Floats, guide: Floats) -> tuple[float, ...] | None:
        """If sides are prescribed and the path leaves the guide's class: a curtain against that."""
        if not self._has_sides:
            return None
        rays, holes = self._problem.rays, self._problem.holes.points
        differs = signature(rays, path) != signature(rays, np.concatenate([path[:1], guide]))
        if not differs[: len(holes)].any():
            return None
        hole = holes[differs.argmax()]
        points = points_at(path, np.linspace(0, arcs_of(path)[-1], 500))[:, :2]
        nearest = points[np.linalg.norm(points - hole, axis=1).argmin()]
        return (*hole.tolist(), *(hole + 100 * (nearest - hole)).tolist())
