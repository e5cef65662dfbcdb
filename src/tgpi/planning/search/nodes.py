"""The nodes of a tree, and whether the way through one is in the allowed set.

Testing a way means counting its crossings of every ray, which takes longer the larger the city.
So each node sums up where its crossings lie. That shows most of them to be harmless.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Records
from tgpi.jit import leaf
from tgpi.planning.topology.allowed import Allowed, admits
from tgpi.planning.topology.signatures import Place, Rays, Tally, count_crossings
from tgpi.world.vectors import row

NODE = np.dtype(
    [
        ("cost", "f8"),  # to go
        ("key", "i8"),  # of the signature
        ("vertex", "i4"),
        ("parent", "i4"),  # -1 in the goal
        ("crossing", "i4"),  # the first node from this one on whose edge crosses a ray, or -1
        ("tier", "i4"),  # which search made it
        ("reach", "f8"),  # no crossing is farther from the goal
        ("left", "f4"),  # nor farther round the goal from this node, anticlockwise, rad
        ("right", "f4"),  # or clockwise
    ]
)


@leaf
def attach(places: Floats, nodes: Records, n: int, parent: int, key: int) -> None:
    """Make node n, whose vertex is set, a child of `parent`, or a root if that is -1."""
    node = nodes[n]
    node.parent, node.key = parent, key
    node.crossing, node.reach, node.left, node.right = -1, 0.0, -math.inf, -math.inf
    if parent < 0 or (key == nodes[parent].key and nodes[parent].crossing < 0):
        return
    above = nodes[parent]
    p, q = row(places, node.vertex), row(places, above.vertex)
    turn = _turn(p, q)
    node.crossing, node.reach = above.crossing, above.reach
    node.left, node.right = above.left + turn, above.right - turn
    if key != above.key:
        node.crossing, node.reach = n, max(node.reach, _length(p[0], p[1]), _length(q[0], q[1]))
        node.left, node.right = max(node.left, turn, 0.0), max(node.right, -turn, 0.0)


@leaf
def is_allowed(
    allowed: Allowed, rays: Rays, places: Floats, nodes: Records, p: Place, n: int, tally: Tally
) -> bool:
    """Whether the way from p through node n is allowed, given that the way from n is.

    To reach the limit round a hole, the edge from p must pass where the hole sees it close to the
    goal. For a hole nearer to the goal than the whole edge, that is on the far side of the goal.
    So unless the way has come that far round, only the holes farther out are counted.
    """
    node = nodes[n]
    q, beyond = row(places, node.vertex), -1.0
    if max(node.left, node.right, 0.0) + abs(_turn(p, q)) < allowed.safe_turn:
        edge = _length(p[0] - q[0], p[1] - q[1])
        beyond = (_length(p[0], p[1]) + _length(q[0], q[1]) - edge) / 2
    count_crossings(rays, p, q, beyond, tally)
    at = node.crossing
    while at >= 0 and nodes[at].reach > beyond:
        parent = nodes[nodes[at].parent]
        a, b = row(places, nodes[at].vertex), row(places, parent.vertex)
        count_crossings(rays, a, b, beyond, tally)
        at = parent.crossing
    return admits(allowed, rays, p, tally)


@leaf
def _turn(p: Place, q: Place) -> float:
    """The angle from p to q round the goal, anticlockwise positive."""
    turn = q[2] - p[2]
    return turn - 2 * math.pi * ((turn > math.pi) - (turn < -math.pi))


@leaf
def _length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)
