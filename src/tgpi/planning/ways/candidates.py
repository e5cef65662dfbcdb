"""Paths that may be other ways: the best one through each vertex that an obstacle holds in place.

One search from the goal and one from the start give the best path through every vertex. Nearly all
of those are detours through open air. The rest bend round an obstacle at their vertex.
"""

from collections.abc import Iterator

import numpy as np

from tgpi.arrays import Floats, Ints, Records
from tgpi.jit import index, kernel, leaf
from tgpi.world.queries import Geometry, is_free
from tgpi.world.vectors import row

SPANS = (1, 2, 4)
"""A vertex is held if no straight line joins the vertices this many edges before and after it."""
MOST_CANDIDATES = 600
LONGEST = 3.0
"""No way is sought that is over this many times as long as the shortest."""


def candidates(
    world: Geometry, vertices: Floats, from_start: Records, to_goal: Records
) -> Iterator[Floats]:
    """The vertices of each such path, (n, 3), from the shortest on. Each search has one class."""
    behind, ahead = _best_nodes(from_start, len(vertices)), _best_nodes(to_goal, len(vertices))
    reached = (behind >= 0) & (ahead >= 0)
    behind, ahead = behind[reached], ahead[reached]
    costs = from_start["cost"][behind] + to_goal["cost"][ahead]
    order = np.argsort(costs, kind="stable")
    order = order[costs[order] <= LONGEST * costs.min(initial=np.inf)]
    spans = _spans(world, vertices, from_start, to_goal, behind[order], ahead[order])

    chosen = np.empty(0, np.int64)
    for span in SPANS:  # those held most closely first, and evenly over their costs
        held = order[spans == span]
        held = held[np.diff(costs[held], prepend=-1.0) > 1e-9]  # an equal cost is the same path
        count = min(len(held), MOST_CANDIDATES - len(chosen))
        chosen = np.r_[chosen, held[np.linspace(0, len(held) - 1, count).astype(int)]]
    for i in chosen[np.argsort(costs[chosen], kind="stable")]:
        yield vertices[_through(from_start, to_goal, behind[i], ahead[i])]


def _best_nodes(nodes: Records, vertices: int) -> Ints:
    """The cheapest node at each vertex, or -1."""
    order, best = np.argsort(nodes["cost"], kind="stable"), np.full(vertices, -1, np.int64)
    reached, firsts = np.unique(nodes["vertex"][order], return_index=True)
    best[reached] = order[firsts]
    return best


@kernel
def _spans(
    world: Geometry,
    vertices: Floats,
    from_start: Records,
    to_goal: Records,
    behind: Ints,
    ahead: Ints,
) -> Ints:
    """The least of `SPANS` at which each pair of nodes is held, or 0."""
    spans = np.zeros(len(behind), np.int64)
    for i in range(len(spans)):
        for span in SPANS:
            p = row(vertices, _ancestor(from_start, behind[i], span))
            q = row(vertices, _ancestor(to_goal, ahead[i], span))
            if not is_free(world, p, q):
                spans[i] = span
                break
    return spans


@leaf
def _ancestor(nodes: Records, node: int, edges: int) -> int:
    """The vertex this many edges nearer to the root, or the root's."""
    for _ in range(edges):
        node = index(nodes[node].parent) if nodes[node].parent >= 0 else node
    return index(nodes[node].vertex)


@kernel
def _through(from_start: Records, to_goal: Records, behind: int, ahead: int) -> Ints:
    path = [from_start[behind].vertex]
    while from_start[behind].parent >= 0:
        behind = from_start[behind].parent
        path.append(from_start[behind].vertex)
    path.reverse()
    while to_goal[ahead].parent >= 0:
        ahead = to_goal[ahead].parent
        path.append(to_goal[ahead].vertex)
    return np.array(path)
