"""The part of a noisy series that stays."""

from collections.abc import Sequence

BLOCK = 0.35
"""A series is summed over at least this long for each of its entries, s."""
LENGTH = 12
"""How many entries it takes. Noise gives all but one of them the same sign 6 times in 1,000."""


def steady_part(series: Sequence[float]) -> float:
    """The median, if nearly all entries share its sign, and no more than twice the least of those.

    A manoeuvre, an outlier or a jump changes only a few entries, and so gives zero.
    """
    if len(series) < LENGTH:
        return 0.0
    ordered = sorted(series)
    median = ordered[len(ordered) // 2]
    return max(min(median, 2 * ordered[1]), 0.0) + min(max(median, 2 * ordered[-2]), 0.0)
