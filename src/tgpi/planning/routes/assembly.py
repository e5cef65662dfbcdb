"""A tree from bare points and parents, whatever planned them."""

import numpy as np

from tgpi.arrays import Floats, Ints, Records
from tgpi.jit import index, leaf
from tgpi.planning.problem import Problem
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.search.nodes import NODE, attach
from tgpi.planning.topology.lines import cross_lines
from tgpi.planning.topology.signatures import Rays, cross, locate_all
from tgpi.world.vectors import row


def assemble(
    problem: Problem, points: Floats, parents: Ints, costs: Floats, tiers: Ints | int = 0
) -> Extractor:
    """Sign nodes at (n, 3) `points`, each joined to an earlier one by a free, straight edge."""
    nodes, order = np.empty(len(points), NODE), np.lexsort(points.T)
    is_new = np.r_[True, np.diff(points[order], axis=0).any(axis=1)]
    nodes["vertex"][order], vertices = np.cumsum(is_new) - 1, points[order[is_new]]
    nodes["cost"], nodes["parent"], nodes["tier"] = costs, parents, tiers
    _sign(problem.rays, vertices, locate_all(problem.rays, vertices), nodes)
    return Extractor(problem, vertices, nodes)


@leaf
def _sign(rays: Rays, vertices: Floats, places: Floats, nodes: Records) -> None:
    """Fill in each node's key, and what it knows of its crossings."""
    for n in range(len(nodes)):
        key, parent = 0, index(nodes[n].parent)
        if parent >= 0:
            a, b = nodes[n].vertex, nodes[parent].vertex
            key = nodes[parent].key + cross(rays, row(places, a), row(places, b))
            key += cross_lines(rays.lines, row(vertices, a), row(vertices, b))
        attach(places, nodes, n, parent, key)
