"""The chance of a collision on a route, and the choice between routes that it governs.

A few hundred samples cannot tell 0.2% from 1%, and they see no farther than the horizon. So the
risk is first worked out from the room along the whole route and the tracker's steady error. The
rollouts, which know about transients, turns and saturation, overrule that where they disagree
with it beyond chance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tgpi.jit import leaf

HOPELESS = 0.95
"""A route with more risk is not flown. Waiting for a lucky survivor would be no better."""
CLEAR_GAIN = 0.05
"""The share of the cost that another route must save before the controller switches to it."""


class Assessment(NamedTuple):
    """What a route promises."""

    cost: float
    risk: float
    cautious_risk: float
    """The risk if the attitude responds half as fast as it should."""


@leaf
def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """The 95% interval for a probability, when `share` of the trials showed the event."""
    z, n = 1.959964, trials
    middle = (share + z * z / (2 * n)) / (1 + z * z / n)
    half = z * math.sqrt(share * (1 - share) / n + z * z / (4 * n * n)) / (1 + z * z / n)
    return (max(middle - half, 0.0) if share else 0.0, 1.0 if share == 1 else middle + half)


@leaf
def reconcile(predicted: float, collisions: int, samples: int) -> float:
    """The predicted risk, moved into the interval of what the samples showed."""
    low, high = wilson_interval(collisions / samples, float(samples))
    return 1.0 if collisions == samples else min(max(predicted, low), high)


def choose(
    assessments: Sequence[Assessment],
    current: int | None,
    max_risk: float,
    enough: float = math.inf,
) -> int:
    """The cheapest route within `max_risk`, else the safest; `current` unless clearly beaten.

    To save `enough` is a clear gain, however small a share of the cost that is.
    """
    safest = min(assessment.cautious_risk for assessment in assessments)
    # A risk that all routes share, such as a goal by a wall, is no reason for a detour.
    limit = max_risk if safest <= max_risk / 2 else safest + max_risk / 2
    fit = [i for i, assessment in enumerate(assessments) if assessment.cautious_risk <= limit]
    best = min(fit, key=lambda i: assessments[i].cost)
    if current is None or assessments[current].risk >= HOPELESS:
        return best
    still_fit = assessments[current].cautious_risk <= min(2 * limit, limit + 0.1)
    cost = assessments[current].cost
    beaten = assessments[best].cost < max((1 - CLEAR_GAIN) * cost, cost - enough)
    return current if still_fit and not beaten else best
