"""A* on a lattice that is as coarse as the room allows, in steps whose work is bounded.

Unknown space is free. A *curtain* is a line on the ground that no edge may cross at any height.

Nearly all the work is in asking the world. So an edge is queued at the least that it could cost,
and the world is asked about it only when its turn comes. For most, it never does.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point, Records
from tgpi.jit import index, inlined, kernel, leaf
from tgpi.planning.detours.wishes import Wishes
from tgpi.world.cells import VACANT, cell_key, new_table, slot_of
from tgpi.world.queries import Geometry, fence_room, room_and_way_out, segment_room
from tgpi.world.vectors import along, distance, row, set_row

MOST_NODES = 200_000
COARSEST = 8
"""The longest step, in cells."""
GREED = 1.15
"""The weight of the heuristic."""
CROWDING = 1.5
"""A metre with no room costs this many more."""
SEARCHING, EXHAUSTED = -1, -2
NO_CURTAIN = (0.0, 0.0, 0.0, 0.0)
_NODES, _QUEUED = range(2)
_CHECKED = -1
_NODE = np.dtype(
    [
        *((name, "i8") for name in ("i", "j", "k", "slot", "parent")),
        ("room", "f8"),  # NaN until it is measured
        ("need", "f8"),  # the room that its edges must have, once it is closed
        ("cost", "f8"),
        ("is_closed", "?"),
    ],
    align=True,
)


class Query(NamedTuple):
    start: Point
    target: Point
    tolerance: float
    """To come this near to the target is enough, m."""
    cell: float
    curtain: tuple[float, float, float, float]
    """x and y of its two ends."""


class _State(NamedTuple):
    table: Ints
    at_slot: Ints
    nodes: Records
    heap: Floats
    """(n, 3): a priority, a node, and the node whose edge to it is on offer or else `_CHECKED`."""
    counts: Ints


class Lattice:
    """One search at a time. The world may change between its steps."""

    def __init__(self, world: Geometry) -> None:
        table, nodes = new_table(MOST_NODES), np.zeros(MOST_NODES, _NODE)
        heap, counts = np.zeros((3 * MOST_NODES, 3)), np.zeros(2, np.int64)
        self._world, self._state = world, _State(table, np.empty_like(table), nodes, heap, counts)

    def begin(self, wishes: Wishes, query: Query) -> None:
        state, self._wishes, self._query = self._state, wishes, query
        state.table[state.nodes["slot"][: state.counts[_NODES]]] = VACANT
        state.counts[:] = 0

    def advance(self, turns: int) -> int:
        """The node that reaches the target, or `SEARCHING`, or `EXHAUSTED`.

        A turn checks one edge or expands one node, and asks the world at most twice.
        """
        return _search(self._world, self._wishes, self._query, self._state, turns)

    def path(self, node: int) -> Floats:
        """From the start to the target or near it, without the corners that can be skipped."""
        return _path(self._world, self._wishes, self._query, self._state.nodes, node)


@leaf
def _search(world: Geometry, wishes: Wishes, query: Query, state: _State, turns: int) -> int:
    nodes, counts = state.nodes, state.counts
    if counts[_NODES] == 0:
        first = _node_at(state, (0, 0, 0))
        nodes[first].cost, nodes[first].room = 0.0, _room(world, wishes, query, query.start)
        _push(state, 0.0, first, index(_CHECKED))
    target_room = room_and_way_out(world, query.target, wishes.least)[0]
    for _ in range(turns):
        if counts[_QUEUED] == 0 or counts[_NODES] > len(nodes) - 10:
            return EXHAUSTED
        at, parent = _pop(state)
        node = nodes[at]
        if node.is_closed:
            continue
        if parent != _CHECKED:
            _check_edge(world, wishes, query, state, parent, at)
            continue
        node.is_closed, p, step = True, _place(query, node), 1
        while step < COARSEST and 2 * step * query.cell <= node.room:
            step *= 2
        left = distance(p, query.target)
        # Either end may have less room than any gap that is tried.
        need = min(0.9 * nodes[0].room + 0.2 * distance(p, query.start), wishes.least)
        need = max(min(need, 0.9 * target_room + 0.2 * max(left - 2 * query.cell, 0.0)), 0.0)
        if left <= query.tolerance or (
            left <= 2 * step * query.cell and segment_room(world, p, query.target, need) >= need
        ):
            return at
        node.need = need
        _offer_edges(wishes, query, state, at, step)
    return SEARCHING


@inlined
def _offer_edges(wishes: Wishes, query: Query, state: _State, at: int, step: int) -> None:
    """Eight level ones, one up and one down."""
    node = state.nodes[at]
    for move in range(11):
        i, j, k = (move % 3 - 1, move // 3 - 1, 0) if move < 9 else (0, 0, 2 * move - 19)
        cell = (node.i, node.j, _snapped(node.k, k, step))
        if k == 0:
            cell = (_snapped(node.i, i, step), _snapped(node.j, j, step), node.k)
        other = _node_at(state, cell)
        new = state.nodes[other]
        p, q = _place(query, node), _place(query, new)
        cost = node.cost + _price(wishes, p, q)
        if not (new.is_closed or cost >= new.cost or new.room < node.need or _crosses(query, p, q)):
            _push(state, cost + GREED * _price(wishes, q, query.target), other, at)


@inlined
def _snapped(cell: int, sign: int, step: int) -> int:
    return (cell + sign * step + step // 2) // step * step


@inlined
def _place(query: Query, node: Records) -> Point:
    return along(query.start, (1.0 * node.i, 1.0 * node.j, 1.0 * node.k), query.cell)


@leaf
def _node_at(state: _State, cell: tuple[int, int, int]) -> int:
    key = cell_key(cell[0], cell[1], cell[2])
    slot = slot_of(state.table, key)
    if state.table[slot] == VACANT:
        state.table[slot], state.at_slot[slot] = key, state.counts[_NODES]
        node = state.nodes[state.counts[_NODES]]
        state.counts[_NODES] += 1
        node.i, node.j, node.k = cell
        node.slot, node.parent, node.cost, node.is_closed = slot, -1, math.inf, False
        node.room = math.nan
    return state.at_slot[slot]


@inlined
def _room(world: Geometry, wishes: Wishes, query: Query, p: Point) -> float:
    limit = max(COARSEST * query.cell, wishes.comfort)
    return room_and_way_out(world, p, limit)[0] if fence_room(world, p) >= 0 else -1.0


@inlined
def _check_edge(
    world: Geometry, wishes: Wishes, query: Query, state: _State, at: int, other: int
) -> None:
    """Queue its far end at the true cost, if it has room and is the best way there so far."""
    node, new = state.nodes[at], state.nodes[other]
    p, q, need = _place(query, node), _place(query, new), node.need
    if math.isnan(new.room):
        new.room = _room(world, wishes, query, q)
    lack = max(1 - min(new.room, fence_room(world, q)) / wishes.comfort, 0.0)
    cost = node.cost + _price(wishes, p, q) + CROWDING * lack**2 * distance(p, q)
    if new.room < need or cost >= new.cost:
        return
    if node.room + new.room >= distance(p, q) + 2 * need or segment_room(world, p, q, need) >= need:
        new.cost, new.parent = cost, at
        _push(state, cost + GREED * _price(wishes, q, query.target), other, index(_CHECKED))


@inlined
def _price(wishes: Wishes, p: Point, q: Point) -> float:
    rise = q[2] - p[2]
    level = math.sqrt((q[0] - p[0]) ** 2 + (q[1] - p[1]) ** 2)
    return level + max(wishes.climb * rise, -wishes.descent * rise)


@inlined
def _crosses(query: Query, p: Point, q: Point) -> bool:
    x, y, x1, y1 = query.curtain
    dx, dy, ex, ey = x1 - x, y1 - y, q[0] - p[0], q[1] - p[1]
    sides = dx * (p[1] - y) - dy * (p[0] - x), dx * (q[1] - y) - dy * (q[0] - x)
    ends = ex * (y - p[1]) - ey * (x - p[0]), ex * (y1 - p[1]) - ey * (x1 - p[0])
    return (sides[0] > 0) != (sides[1] > 0) and (ends[0] > 0) != (ends[1] > 0)


@leaf
def _push(state: _State, priority: float, node: int, parent: int) -> None:
    """`heapq` needs a list, which could not be kept from one step to the next."""
    heap, i = state.heap, state.counts[_QUEUED]
    if i == len(heap):
        return
    state.counts[_QUEUED] += 1
    while i > 0 and heap[(i - 1) // 2, 0] > priority:
        set_row(heap, i, row(heap, (i - 1) // 2))
        i = (i - 1) // 2
    set_row(heap, i, (priority, float(node), float(parent)))


@leaf
def _pop(state: _State) -> tuple[int, int]:
    state.counts[_QUEUED] -= 1
    heap, last = state.heap, state.counts[_QUEUED]
    first, i = (int(heap[0, 1]), int(heap[0, 2])), index(0)
    while 2 * i + 1 < last:
        child = 2 * i + 1 + (2 * i + 2 < last and heap[2 * i + 2, 0] < heap[2 * i + 1, 0])
        if heap[child, 0] >= heap[last, 0]:
            break
        set_row(heap, i, row(heap, child))
        i = child
    set_row(heap, i, row(heap, last))
    return first


@kernel
def _path(world: Geometry, wishes: Wishes, query: Query, nodes: Records, last: int) -> Floats:
    chain = [last]
    while nodes[chain[-1]].parent >= 0:
        chain.append(nodes[chain[-1]].parent)
    points, rooms = np.empty((len(chain) + 1, 3)), np.empty(len(chain) + 1)
    for i, at in enumerate(chain[::-1]):
        set_row(points, i, _place(query, nodes[at]))
        rooms[i] = nodes[at].room
    set_row(points, len(chain), row(points, len(chain) - 1) if query.tolerance else query.target)
    rooms[-1] = rooms[-2]

    kept, room = 0, rooms[0]  # the kept points overwrite the others
    for i in range(2, len(points)):
        room = min(room, rooms[i - 1], rooms[i])
        a, b, need = row(points, kept), row(points, i), 0.8 * min(room, wishes.comfort)
        if _crosses(query, a, b) or segment_room(world, a, b, need) < need:
            kept, room = kept + 1, min(rooms[i - 1], rooms[i])
            set_row(points, kept, row(points, i - 1))
    set_row(points, kept + 1, row(points, len(points) - 1))
    return points[: kept + 2].copy()
