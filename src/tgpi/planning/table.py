"""A tree as one plain table, to be sent or stored, and the checks on a table that comes back."""

import hashlib
from dataclasses import replace

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Records, in_3d
from tgpi.errors import TgpiError
from tgpi.planning.problem import WAYS, Problem
from tgpi.planning.routes.assembly import assemble
from tgpi.planning.topology.lines import Lines, make_lines
from tgpi.planning.tree import Tree, extractor_of
from tgpi.scenario.settings import Scenario
from tgpi.world.world import World

ROW = np.dtype(
    [
        *((axis, "<f8") for axis in "xyz"),
        ("cost", "<f8"),  # to go, m; more where a tier's search found the way narrow
        ("key", "<i8"),  # names the homology class
        ("parent", "<i4"),  # an earlier row, or -1 in the goal
        ("tier", "<i4"),  # which search made the node
    ]
)
ROW_WITH_LINES = np.dtype([*ROW.descr, ("lines", "<f8")])
"""For a tree with holes that can be passed over or under. The last column says nothing of its row:
read downwards, it lists the point and the axis of each line, and then zeros."""
MOST_LINES = 256


def fingerprint(scenario: Scenario) -> str:
    """A hash of all that a tree depends on to be safe: obstacles, fence, safety distance, goal."""
    goal = np.round(np.array([*scenario.goal.position, scenario.goal.radius]) * 1e4).astype("<i8")
    return hashlib.sha256(World.of(scenario).fingerprint.encode() + goal.tobytes()).hexdigest()


def to_table(tree: Tree) -> Records:
    """A `ROW` for each node, or a `ROW_WITH_LINES`."""
    indexed, lines = extractor_of(tree).indexed, extractor_of(tree).problem.rays.lines
    numbers = np.hstack([lines.points, lines.axes])[: len(indexed.nodes) // 6].ravel()
    table = np.zeros(len(indexed.nodes), ROW_WITH_LINES if len(numbers) else ROW)
    if len(numbers):
        table["lines"][: len(numbers)] = numbers
    table["x"], table["y"], table["z"] = indexed.vertices[indexed.nodes["vertex"]].T
    for name in ("cost", "key", "parent", "tier"):
        table[name] = indexed.nodes[name]
    return table


def from_table(scenario: Scenario, table: Records) -> Tree:
    """The tree that a table of `ROW` describes. Every edge is checked against the world again.

    The keys are worked out anew, since they depend on where this process puts its rays.

    Raises:
        TgpiError: The table is no tree, or does not lead safely to this scenario's goal.
    """
    problem, parents = Problem.of(scenario), table["parent"]
    points = np.column_stack([table[axis] for axis in "xyz"]).astype(float)
    _require(len(table) > 0, "it is empty")
    _require((np.abs(points) < 1e9).all(), "a position is not finite")
    _require((np.isfinite(table["cost"]) & (table["cost"] >= 0)).all(), "a cost is not valid")
    _require(((table["tier"] >= 0) & (table["tier"] <= WAYS)).all(), "a tier is not valid")
    _check_parents(parents)

    d, goal = scenario.dimensions, in_3d(scenario.goal.position)
    _require(not points[:, d:].any(), "it is for a 3D world")
    off_goal = np.linalg.norm(points[parents < 0] - goal, axis=1)
    _require((off_goal <= scenario.goal.radius + 1e-3).all(), "it leads to another goal")
    ends = np.where(parents[:, None] < 0, goal, points[parents])
    free = problem.world.is_free(points[:, :d], ends[:, :d])
    _require(free.all(), "it passes through an obstacle or the fence of this world")

    if "lines" in table.dtype.names:
        problem = replace(problem, rays=problem.rays._replace(lines=_lines(table["lines"], goal)))
    return Tree(assemble(problem, points, parents, table["cost"], table["tier"]))


def _lines(column: Floats, goal: Floats) -> Lines:
    """Lines only name classes, so a wrong one cannot make a route unsafe."""
    _require((np.abs(column) < 1e9).all(), "a hole is not finite")
    rows = column[: len(column) // 6 * 6].reshape(-1, 6).astype(float)
    rows = rows[rows.any(axis=1)]
    _require(len(rows) <= MOST_LINES, f"it has over {MOST_LINES} holes to pass over or under")
    _require(np.allclose(np.linalg.norm(rows[:, 3:], axis=1), 1), "a hole has no direction")
    return make_lines(rows[:, :3], rows[:, 3:], goal)


def pruned(table: Records, keep: Bools) -> Records:
    """The rows to `keep` whose ancestors are all kept too."""
    parents = table["parent"]
    _check_parents(parents)
    while (orphans := keep & (parents >= 0) & ~keep[parents]).any():
        keep = keep & ~orphans
    rest = table[keep]
    rest["parent"] = np.where(parents < 0, -1, np.cumsum(keep)[parents] - 1)[keep]
    return rest


def _check_parents(parents: Ints) -> None:
    _require(((parents >= -1) & (parents < np.arange(len(parents)))).all(), "a parent is not valid")


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise TgpiError(f"the tree cannot be used: {otherwise}")
