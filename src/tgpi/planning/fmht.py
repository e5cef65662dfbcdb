"""FMHT*, the paper's Algorithm 1.

A *vertex* is a sampled point. A *node* is a way from a vertex to the goal in one homology class.
Nodes are opened in order of cost-to-go, and each vertex has slots for its best few classes.

Two steps go beyond the paper. When the best parent proves blocked, the next best is tried at once.
And a node that is still open gives way to a cheaper one. With these, each class costs exactly what
Dijkstra's algorithm would find on the same graph, for about one edge check per node.
"""

import heapq
import math
import sys
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Records
from tgpi.jit import kernel, leaf
from tgpi.planning.allowed import Allowed, admits
from tgpi.planning.curves import Curves, check_curve
from tgpi.planning.roadmap import Roadmap, check_edge, edge_cost
from tgpi.planning.signatures import Place, Rays, Tally, cross, new_tally
from tgpi.world.queries import Geometry
from tgpi.world.vectors import row

NODE = np.dtype(
    [
        ("cost", "f8"),  # to go
        ("key", "i8"),  # of the signature
        ("vertex", "i4"),
        ("parent", "i4"),  # -1 in the goal
        ("crossing", "i4"),  # the first node from this one on whose edge crosses a ray, or -1
        ("tier", "i4"),  # which search made it
    ]
)
SLOT = np.dtype([("cost", "f8"), ("key", "i8"), ("node", "i4"), ("open", "i4")])
_GAIN = 1 - 1e-12
"""A node must be cheaper by more than rounding to take another's slot."""


class Search(NamedTuple):
    slots: Records
    """(vertices, classes) of SLOT. An empty slot has infinite cost."""
    margin: float
    tally: Tally
    most_nodes: int


def fmht_star(
    world: Geometry,
    roadmap: Roadmap,
    rays: Rays,
    allowed: Allowed,
    classes: int,
    margin: float = 0.0,
    *,
    curves: Curves | None = None,
    most_nodes: int = sys.maxsize,
) -> Records:
    """Grow the tree. Returns its nodes, parents first.

    Args:
        margin: Edges with less room than this cost more.
        curves: Those of a kinodynamic roadmap.
        most_nodes: Stop once this many have been made, to look at the tree as it grows.
    """
    slots = np.zeros((len(roadmap.vertices), classes), SLOT)
    slots["cost"], slots["node"] = np.inf, -1
    search = Search(slots, margin, new_tally(rays), most_nodes)
    nodes = _expand(world, roadmap, curves, rays, allowed, search)

    # Drop the nodes that lost their slots, unless another already leads through them.
    kept = np.zeros(len(nodes) + 1, bool)  # the spare entry is where -1 lands
    kept[slots["node"]] = True
    while not kept[parents := nodes["parent"][kept[:-1]]][parents >= 0].all():
        kept[parents] = True
    renumbered = np.r_[np.cumsum(kept[:-1]) - 1, -1]
    nodes = nodes[kept[:-1]]
    nodes["parent"], nodes["crossing"] = renumbered[nodes["parent"]], renumbered[nodes["crossing"]]
    return nodes


@kernel
def _expand(
    world: Geometry,
    roadmap: Roadmap,
    curves: Curves | None,
    rays: Rays,
    allowed: Allowed,
    search: Search,
) -> Records:
    slots, first, links = search.slots, roadmap.first, roadmap.links
    if curves is not None:  # else the backward neighbours are the forward ones
        first, links = curves.first, curves.links
    nodes, count = np.empty(slots.size, NODE), 0
    heap = [(0.0, 0, 0)][:0]  # cost, node, slot
    for v in range(roadmap.in_goal):
        _append_node(nodes, count, slots, v, 0, 0, 0.0, -1)
        heap.append((0.0, count, 0))
        count += 1

    while heap and count < search.most_nodes:
        cost, z, z_slot = heapq.heappop(heap)
        here = nodes[z].vertex
        if slots[here, z_slot].node != z:
            continue
        for i in range(first[here], first[here + 1]):  # NearBackward
            v, key = links[i].vertex, nodes[z].key - links[i].key  # Propagate
            slot = _slot_for(slots, v, key)
            to_beat = slots[v, slot].cost * _GAIN
            step = edge_cost(links[i].length, roadmap.room[links[i].edge], search.margin)
            if cost + step >= to_beat:
                continue
            count_crossings(rays, roadmap.places, nodes, row(roadmap.places, v), z, search.tally)
            if not admits(allowed, rays, row(roadmap.places, v), search.tally):
                continue
            parent, cost_to_go = _choose_parent(
                world, roadmap, curves, rays, search, v, key, to_beat
            )
            if parent >= 0:
                if count == len(nodes):
                    nodes = np.concatenate((nodes, nodes))
                _append_node(nodes, count, slots, v, slot, key, cost_to_go, parent)
                heapq.heappush(heap, (cost_to_go, count, slot))
                count += 1
        slots[here, z_slot].open = False
    return nodes[:count]


@leaf
def _slot_for(slots: Records, v: int, key: int) -> int:
    """The slot of this class at vertex v; else an empty one; else that of the worst class."""
    worst = 0
    for slot in range(slots.shape[1]):
        if slots[v, slot].key == key or slots[v, slot].node < 0:
            return slot
        if slots[v, slot].cost > slots[v, worst].cost:
            worst = slot
    return worst


@leaf
def _choose_parent(
    world: Geometry,
    roadmap: Roadmap,
    curves: Curves | None,
    rays: Rays,
    search: Search,
    v: int,
    key: int,
    to_beat: float,
) -> tuple[int, float]:
    """The open node near v that is its best parent in this class, or -1; and v's cost-to-go."""
    slots, links = search.slots, roadmap.links
    while True:
        parent, best, via = -1, to_beat, 0
        for i in range(roadmap.first[v], roadmap.first[v + 1]):  # NearForward
            y = slots[links[i].vertex, _slot_for(slots, links[i].vertex, key - links[i].key)]
            if y.open and y.key == key - links[i].key:
                step = edge_cost(links[i].length, roadmap.room[links[i].edge], search.margin)
                if y.cost + step < best:
                    parent, best, via = y.node, y.cost + step, i
        if parent < 0 or roadmap.checked[links[via].edge]:
            return parent, best if parent >= 0 else math.inf
        link = links[via]
        hoped = edge_cost(link.length, roadmap.room[link.edge], search.margin)
        if curves is None:
            check_edge(world, roadmap, link.edge, v, link.vertex)
        else:
            check_curve(world, rays, roadmap, curves, link.edge, v, link.vertex)
        if edge_cost(link.length, roadmap.room[link.edge], search.margin) == hoped:
            return parent, best


@leaf
def _append_node(
    nodes: Records,
    n: int,
    slots: Records,
    v: int,
    slot: int,
    key: int,
    cost: float,
    parent: int,
) -> None:
    node, entry = nodes[n], slots[v, slot]
    node.cost, node.key, node.vertex, node.parent, node.tier = cost, key, v, parent, 0
    node.crossing = -1 if parent < 0 else n if nodes[parent].key != key else nodes[parent].crossing
    entry.cost, entry.key, entry.node, entry.open = cost, key, n, True


@leaf
def count_crossings(
    rays: Rays, places: Floats, nodes: Records, p: Place, node: int, tally: Tally
) -> None:
    """Add to `tally` the crossings of the way from the place p, through `node`, to the goal."""
    cross(rays, p, row(places, nodes[node].vertex), tally)
    at = nodes[node].crossing
    while at >= 0:
        parent = nodes[nodes[at].parent]
        cross(rays, row(places, nodes[at].vertex), row(places, parent.vertex), tally)
        at = parent.crossing
