"""The two-point boundary value problem of the double integrator, r'' = u.

With the cost J = integral of (1 + weight |u|^2) dt, the best control is linear in time, so the
edge is a cubic. With d = r1 - r0, one that takes T seconds costs

    J(T) = T + weight (12 a / T^3 - 12 b / T^2 + 4 c / T),
    a = d . d,    b = d . (v0 + v1),    c = v0 . v0 + v0 . v1 + v1 . v1,

and the best T is a root of the quartic T^4 J'(T).
"""

import math
from typing import NamedTuple

from tgpi.arrays import Point
from tgpi.jit import leaf
from tgpi.world.vectors import along, dot, minus, scaled

INSTANT = 1e-9
"""The shortest edge, s."""


class Cubic(NamedTuple):
    """r(t) = position + velocity t + control t^2 / 2 + jerk t^3 / 6, up to t = duration."""

    position: Point
    velocity: Point
    control: Point
    jerk: Point
    duration: float


@leaf
def optimal_edge(d: Point, v0: Point, v1: Point, weight: float) -> tuple[float, float]:
    """The least cost of moving by d while the velocity goes from v0 to v1, and the time taken.

    J can have two minima: a quick way that keeps its speed, and a slow one that sheds it. They
    are the first and last roots of the quartic, which is concave up to `bend` and convex after
    it. So Newton's method runs straight to one from zero, and to the other from above.
    """
    a = 12 * weight * dot(d, d)
    b = 12 * weight * (dot(d, v0) + dot(d, v1))
    c = 4 * weight * (dot(v0, v0) + dot(v0, v1) + dot(v1, v1))
    bend = math.sqrt(c / 6)
    above_all_roots = 2 * max(math.sqrt(c), abs(2 * b) ** (1 / 3), (3 * a) ** 0.25)
    least, duration = math.inf, INSTANT
    for start in (0.0, above_all_roots):
        t = start
        for _ in range(100):
            slope = (4 * t * t - 2 * c) * t + 2 * b
            if slope <= 0 or (t > bend) != (start > bend):  # no root on this side
                break
            step = (((t * t - c) * t + 2 * b) * t - 3 * a) / slope
            t -= step
            if abs(step) <= 1e-9 * t:
                break
        t = max(t, INSTANT)
        cost = t + ((a / t - b) / t + c) / t
        if cost < least:
            least, duration = cost, t
    return least, duration


@leaf
def cubic(r0: Point, v0: Point, r1: Point, v1: Point, duration: float) -> Cubic:
    """The edge of least effort that takes this long."""
    miss, change = along(minus(r1, r0), v0, -duration), minus(v1, v0)
    control = along(scaled(miss, 6 / duration**2), change, -2 / duration)
    jerk = along(scaled(miss, -12 / duration**3), change, 6 / duration**2)
    return Cubic(r0, v0, control, jerk, duration)


@leaf
def position_at(edge: Cubic, t: float) -> Point:
    coasting = along(edge.position, edge.velocity, t)
    return along(along(coasting, edge.control, t * t / 2), edge.jerk, t**3 / 6)


@leaf
def velocity_at(edge: Cubic, t: float) -> Point:
    return along(along(edge.velocity, edge.control, t), edge.jerk, t * t / 2)


@leaf
def peak_control(edge: Cubic) -> float:
    """The control is linear in time, so its norm is largest at one end."""
    last = along(edge.control, edge.jerk, edge.duration)
    return math.sqrt(max(dot(edge.control, edge.control), dot(last, last)))
