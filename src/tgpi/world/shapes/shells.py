"""Whether a point is inside a closed surface of a mesh."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from tgpi.arrays import Bools, Floats, Ints
from tgpi.scenario.shapes import Mesh

_SLANTS = np.array([(0.01237, 0.00719), (-0.00853, 0.01571)])
"""Of two rays upwards, which run along no edge that anyone would draw."""


def shells_round(mesh: Mesh, points: Floats) -> list[set[int]]:
    """For each of (n, 3) points, names for the closed surfaces that hold it.

    A surface is a set of joined triangles, and is closed if an even number of them share each
    edge. A ray from inside crosses it an odd number of times, however they are wound.
    """
    low, high = mesh.box
    if not ((low <= points) & (points <= high)).all(axis=1).any():
        return [set() for _ in points]
    shell, is_closed = _shells(mesh)
    found = []
    for point in points:
        odd = [np.bincount(shell, _crossed(mesh, point, s), len(is_closed)) % 2 for s in _SLANTS]
        found.append(set(np.flatnonzero(is_closed & np.all(odd, axis=0)).tolist()))
    return found


def _shells(mesh: Mesh) -> tuple[Ints, Bools]:
    """The surface of each triangle, and whether each surface is closed."""
    places = np.rint(np.asarray(mesh.vertices, float) * 1e5)
    order = np.lexsort(places.T)
    welded, count = np.empty(len(order), np.int64), len(order)
    welded[order] = np.r_[0, np.cumsum(np.diff(places[order], axis=0).any(axis=1))]
    faces = welded[mesh.faces]
    a, b = faces.ravel(), np.roll(faces, 1, axis=1).ravel()
    edges, uses = np.unique(
        (np.minimum(a, b) * count + np.maximum(a, b))[a != b], return_counts=True
    )
    graph = coo_matrix((np.ones(len(edges), bool), np.divmod(edges, count)), (count, count))
    shells, labels = connected_components(graph, directed=False)
    is_closed = np.ones(shells, bool)
    is_closed[labels[edges[uses % 2 == 1] // count]] = False
    return labels[faces[:, 0]], is_closed


def _crossed(mesh: Mesh, point: Floats, slant: Floats) -> Bools:
    """Whether the ray crosses each triangle."""
    x, y, z = (mesh.vertices - point).T
    x, y, z = (x - slant[0] * z)[mesh.faces], (y - slant[1] * z)[mesh.faces], z[mesh.faces]
    areas = np.roll(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), -1, axis=1)
    within = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
    return within & ((areas * z).sum(axis=1) * areas[:, 0] > 0)
