"""What the controller thinks, in a few words. They are ASCII, which is all that RViz draws."""

import math

from tgpi.control.command import Command

COMPASS = "E", "NE", "N", "NW", "W", "SW", "S", "SE"
CALM = 0.25
"""A slower wind has no direction worth stating, m/s."""


def risk_caption(risk: float) -> str:
    """It is never rounded to a certainty."""
    if risk < 1e-4:
        return "<0.01%"
    if 0.99 < risk < 1:
        return ">99%"
    return f"{risk:.{2 if risk < 0.01 else 1 if risk < 0.1 else 0}%}"


def length_caption(metres: float) -> str:
    return f"{metres:.{1 if metres < 20 else 0}f} m"


def wind_caption(command: Command) -> str:
    """A vehicle that has shown no drag knows the air only by its push."""
    if command.wind is None:
        size = math.hypot(*command.push[:2])
        steady = f"pushes {size:.1f} m/s2 from {_origin(command.push)}" if size > 0.15 else ""
    else:
        size = math.hypot(*command.wind[:2])
        is_felt = size > max(CALM, 2 * command.wind_error)
        steady = f"{size:.1f} m/s from {_origin(command.wind)}" if is_felt else ""
    return f"wind {steady or 'not felt'}, noise {command.noise:.2g}"


def _origin(vector: tuple[float, ...]) -> str:
    """x is east and y is north."""
    return COMPASS[round(math.atan2(-vector[1], -vector[0]) / math.tau * 8) % 8]
