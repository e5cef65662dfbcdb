"""A kinodynamic tree as a tree of straight edges, which is what routes and tables are made of."""

import numpy as np

from tgpi.arrays import Floats, Ints, Records
from tgpi.jit import kernel
from tgpi.planning.graph.curves import Curves, curve
from tgpi.planning.graph.roadmap import Roadmap
from tgpi.planning.graph.steering import position_at
from tgpi.planning.problem import Problem
from tgpi.planning.routes.assembly import assemble
from tgpi.planning.routes.extraction import Extractor
from tgpi.world.vectors import row, set_row


def as_chords(problem: Problem, roadmap: Roadmap, curves: Curves, nodes: Records) -> Extractor:
    """Put a node at the end of each chord that proved an edge free. They share its cost evenly."""
    edges = edges_of(roadmap, nodes)
    counts = np.ones(len(nodes), np.int64)
    counts[edges >= 0] = curves.chords[edges[edges >= 0]]
    points, parents, costs = _divide(roadmap, curves, nodes, edges, np.cumsum(counts) - 1)
    return assemble(problem, points, parents, costs, np.repeat(nodes["tier"], counts))


@kernel
def edges_of(roadmap: Roadmap, nodes: Records) -> Ints:
    """The edge from each node to its parent, or -1 in the goal."""
    edges = np.full(len(nodes), -1)
    for n in range(len(nodes)):
        node = nodes[n]
        for i in range(roadmap.first[node.vertex], roadmap.first[node.vertex + 1]):
            if node.parent >= 0 and roadmap.links[i].vertex == nodes[node.parent].vertex:
                edges[n] = roadmap.links[i].edge
    return edges


@kernel
def _divide(
    roadmap: Roadmap, curves: Curves, nodes: Records, edges: Ints, rows: Ints
) -> tuple[Floats, Ints, Floats]:
    """Node n becomes rows[n], after the rows that lead from its parent back to it."""
    size = rows[-1] + 1
    points, parents, costs = np.empty((size, 3)), np.full(size, -1), np.zeros(size)
    for n in range(len(nodes)):
        node = nodes[n]
        set_row(points, rows[n], row(roadmap.vertices, node.vertex))
        if node.parent < 0:
            continue
        parent, chords = nodes[node.parent], curves.chords[edges[n]]
        path = curve(roadmap, curves, edges[n], node.vertex, parent.vertex)
        for i in range(chords):
            at = rows[n] - i
            if i > 0:
                set_row(points, at, position_at(path, path.duration * i / chords))
            parents[at] = at - 1 if i < chords - 1 else rows[node.parent]
            costs[at] = node.cost + (parent.cost - node.cost) * i / chords
    return points, parents, costs
