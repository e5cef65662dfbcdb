"""What a route that is shaped for time should be like."""

import math
from typing import NamedTuple

from tgpi.vehicles.tracking_error import DRIFT_MARGIN, TrackingError

ELBOW_ROOM = 0.08, 1.0
"""Beyond its margin a route keeps what is flown in this many seconds, up to this many metres."""
IN_VIEW = 0.7
"""The share of the sensor's slopes that routes use."""
STEEPEST_PRICE = 2.0, 6.0
"""A metre up or down costs as much as the level run that brings it into view, within these."""


class Wishes(NamedTuple):
    least: float
    """No gap with less room is tried, m."""
    margin: float
    """The room that is kept wherever it can be, m."""
    comfort: float
    """The room that is worth a small detour, m."""
    drift: float
    """How much more is kept from what is only on the map, m."""
    spacing: float
    """Between the points of a smooth route, m."""
    window: float
    """How much of a route is kept smooth, m."""
    acceleration: float
    speed: float
    climb: float
    descent: float
    """What a metre up, and one down, cost in level metres."""
    slopes: tuple[float, float]
    """The steepest descent and climb that are well in view."""

    @classmethod
    def of(
        cls,
        error: TrackingError,
        speed: float,
        acceleration: float,
        sight: float,
        slopes: tuple[float, float],
    ) -> "Wishes":
        """For a vehicle that sees `sight` metres, down and up along these `slopes`."""
        margin = error.tracking_margin + error.offset
        spread = max(error.expected.position, error.vertical.position)
        descent, climb = (min(max(1 / s, STEEPEST_PRICE[0]), STEEPEST_PRICE[1]) for s in slopes)
        window, spacing = max(1.5 * sight, 5 * speed, 10.0), min(max(0.09 * speed, 0.25), 0.6)
        return cls(
            least=min(2.5 * spread + error.offset + 0.04, margin),
            margin=margin,
            comfort=margin + min(ELBOW_ROOM[0] * speed, ELBOW_ROOM[1]),
            drift=math.hypot(margin, DRIFT_MARGIN * max(error.drift)) - margin,
            spacing=spacing,
            window=min(window, 200 * spacing),
            acceleration=acceleration,
            speed=speed,
            climb=climb,
            descent=descent,
            slopes=(IN_VIEW * slopes[0], IN_VIEW * slopes[1]),
        )
