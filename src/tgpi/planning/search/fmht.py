"""FMHT*, the paper's Algorithm 1.

A *vertex* is a sampled point. A *node* is a way from a vertex to the goal in one homology class.
Nodes are opened in order of cost-to-go, and each vertex has slots for its best few classes.

Two steps go beyond the paper. When the best parent proves blocked, the next best is tried at once.
And a node that is still open gives way to a cheaper one. With these, each class costs exactly what
Dijkstra's algorithm would find on the same graph, for about one edge check per node.
"""

import heapq
import sys
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Records
from tgpi.jit import index, inlined, kernel
from tgpi.planning.graph.curves import Curves, check_curve
from tgpi.planning.graph.roadmap import Roadmap, check_edge, edge_cost
from tgpi.planning.search.nodes import NODE, attach, is_allowed
from tgpi.planning.search.slots import Slots, cost_of, empty_slots, fill, slot_for
from tgpi.planning.topology.allowed import Allowed
from tgpi.planning.topology.signatures import Rays, Tally, new_tally
from tgpi.world.queries import Geometry
from tgpi.world.vectors import row

GAIN = 1 - 1e-12
"""A node must be cheaper by more than rounding to take another's slot."""


class Search(NamedTuple):
    world: Geometry
    roadmap: Roadmap
    rays: Rays
    allowed: Allowed
    margin: float
    slots: Slots
    tally: Tally


def fmht_star(
    world: Geometry,
    roadmap: Roadmap,
    rays: Rays,
    allowed: Allowed,
    classes: int,
    margin: float = 0.0,
    *,
    curves: Curves | None = None,
    roots: tuple[Ints, Floats] | None = None,
    most_nodes: int = sys.maxsize,
) -> Records:
    """Grow the tree. Returns its nodes, parents first.

    Args:
        margin: Edges with less room than this cost more.
        curves: Those of a kinodynamic roadmap.
        roots: The vertices to grow from and their costs, in place of those in the goal.
        most_nodes: Stop once this many have been made, to look at the tree as it grows.
    """
    slots = empty_slots(len(roadmap.vertices), classes)
    search = Search(world, roadmap, rays, allowed, margin, slots, new_tally(rays))
    nodes = np.zeros(2 * slots.nodes.size + len(roadmap.vertices), NODE)
    roots = roots or (np.arange(roadmap.in_goal), np.zeros(roadmap.in_goal))
    nodes = _march(search, curves, nodes, roots, most_nodes)
    return nodes[: _prune(nodes, slots.nodes.ravel())]


@kernel
def _march(
    search: Search,
    curves: Curves | None,
    nodes: Records,
    roots: tuple[Ints, Floats],
    most_nodes: int,
) -> Records:
    """The roots come cheapest first, which makes them a heap."""
    count, vertices = len(roots[0]), len(search.roadmap.vertices)
    for n in range(count):
        _append_node(search, nodes, n, roots[0][n], index(0), roots[1][n], index(-1))
    heap = [(roots[1][n], n) for n in range(count)]
    while heap and count < most_nodes:
        if count + vertices > len(nodes):
            nodes = _doubled(nodes)
        before, count = count, _expand(search, curves, nodes, count, heapq.heappop(heap)[1])
        for n in range(before, count):
            heapq.heappush(heap, (nodes[n].cost, n))
    return nodes[:count]


@kernel
def _doubled(nodes: Records) -> Records:
    """`np.concatenate` takes far longer to compile."""
    more = np.zeros(2 * len(nodes), nodes.dtype)
    for n in range(len(nodes)):
        more[n] = nodes[n]
    return more


@inlined
def _expand(search: Search, curves: Curves | None, nodes: Records, count: int, z: int) -> int:
    """Append a node for each neighbour that the open node z improves. Returns the new count."""
    roadmap, slots, places = search.roadmap, search.slots, search.roadmap.places
    first, links = roadmap.first, roadmap.links
    if curves is not None:  # else the backward neighbours are the forward ones
        first, links = curves.first, curves.links
    here, z_key, cost = index(nodes[z].vertex), nodes[z].key, nodes[z].cost
    if slots.nodes[here, slot_for(slots, here, z_key)] != z:
        return count
    for i in range(first[here], first[here + 1]):  # NearBackward
        v, length = index(links[i].vertex), links[i].length
        if cost + length >= slots.summaries[v].worst:
            continue
        key = z_key - links[i].key  # Propagate
        to_beat = cost_of(slots, v, key, slots.summaries[v].worst) * GAIN
        if cost + length >= to_beat:
            continue
        if cost + edge_cost(length, roadmap.room[links[i].edge], search.margin) >= to_beat:
            continue
        if is_allowed(search.allowed, search.rays, places, nodes, row(places, v), z, search.tally):
            parent, cost_to_go = _choose_parent(search, curves, v, key, to_beat)
            if parent >= 0:
                _append_node(search, nodes, count, v, key, cost_to_go, parent)
                count += 1
    return count


@inlined
def _choose_parent(
    search: Search, curves: Curves | None, v: int, key: int, to_beat: float
) -> tuple[int, float]:
    """The node near v that is its best parent in this class, or -1; and v's cost-to-go."""
    roadmap, slots, links = search.roadmap, search.slots, search.roadmap.links
    while True:
        best, runner_up, via = to_beat, to_beat, -1
        for i in range(roadmap.first[v], roadmap.first[v + 1]):  # NearForward
            y, length = index(links[i].vertex), links[i].length
            if slots.summaries[y].best + length >= runner_up:
                continue
            cost = cost_of(slots, y, key - links[i].key, np.inf)
            if cost + length < runner_up:
                cost += edge_cost(length, roadmap.room[links[i].edge], search.margin)
                via = i if cost < best else via
                best, runner_up = min(best, cost), min(runner_up, max(best, cost))
        if via < 0:
            return via, best
        link = links[via]
        y = index(link.vertex)
        if not roadmap.checked[link.edge]:
            if curves is None:
                check_edge(search.world, roadmap, link.edge, v, y)
            else:
                check_curve(search.world, search.rays, roadmap, curves, link.edge, v, y)
        slot = slot_for(slots, y, key - link.key)
        best = slots.costs[y, slot] + edge_cost(link.length, roadmap.room[link.edge], search.margin)
        if best <= runner_up and best < to_beat:
            return index(slots.nodes[y, slot]), best


@inlined
def _append_node(
    search: Search, nodes: Records, n: int, v: int, key: int, cost: float, parent: int
) -> None:
    nodes[n].cost, nodes[n].vertex = cost, v
    attach(search.roadmap.places, nodes, n, parent, key)
    fill(search.slots, v, slot_for(search.slots, v, key), key, cost, n)


@kernel
def _prune(nodes: Records, in_slots: Ints) -> int:
    """Drop the nodes that lost their slots, unless another leads through them. Returns the rest."""
    kept = np.zeros(len(nodes) + 1, np.bool_)  # the spare entry is where -1 lands
    for n in in_slots:
        kept[n] = True
    for n in range(len(nodes) - 1, -1, -1):
        kept[nodes[n].parent] |= kept[n]
    moved_to, count = np.full(len(kept), -1, np.int32), 0
    for n in range(len(nodes)):
        if kept[n]:
            nodes[count], moved_to[n] = nodes[n], count
            node, count = nodes[count], count + 1
            node.parent, node.crossing = moved_to[node.parent], moved_to[node.crossing]
    return count
