"""Joining two paths by a curve."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.planning.paths import arcs_of, part_of, rest_of

_SHARES = np.linspace(0, 1, 9)[1:-1, None]


def round_corner(first: Floats, second: Floats, reach: float) -> Floats:
    """One (n, 3) path and then another, with a parabola from `reach` before to after the joint.

    Even in a hairpin, it comes within half of `reach` of the joint.
    """
    length = arcs_of(first)[-1]
    reach = min(reach, length, arcs_of(second)[-1] / 2)
    before, after = part_of(first, 0.0, length - reach), rest_of(second, reach)
    t = _SHARES
    curve = (1 - t) ** 2 * before[-1] + 2 * t * (1 - t) * first[-1] + t**2 * after[0]
    return np.concatenate([before, curve, after])
