"""The fence's zones as obstacles: all that is outside an inclusion, and inside an exclusion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.obstacles import Prism, Zone

SAGITTA = 0.02
"""The polygon that stands for an inclusion circle lies this far inside it at most, m."""
MOST_CORNERS = 2000


@dataclass(frozen=True, eq=False)
class Barrier:
    """One zone."""

    label: str
    is_inclusion: bool
    outline: Floats
    """(n, 2): its edge, for drawing, with no repeated end point."""
    prism: Prism
    """What it forbids, at every height."""


def barriers_of(
    keep_in: Sequence[Zone], keep_out: Sequence[Zone], bounds: Sequence[float]
) -> tuple[Barrier, ...]:
    """The zones that reach into `bounds`, or lie round them."""
    barriers = []
    for index, zone in enumerate(keep_in):
        outline = outline_of(zone)
        corners = np.vstack([outline, np.reshape(bounds, (2, 2))])
        (x0, y0), (x1, y1) = corners.min(axis=0) - 1, corners.max(axis=0) + 1
        frame = np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        outside = Prism((frame, outline), base=-math.inf)
        barriers.append(Barrier(zone.label or f"world.keep_in[{index}]", True, outline, outside))
    for index, zone in enumerate(keep_out):
        label = zone.label or f"world.keep_out[{index}]"
        barriers.append(Barrier(label, False, outline_of(zone), zone.footprint(-math.inf)))
    return tuple(barriers)


def outline_of(zone: Zone) -> Floats:
    """(n, 2): the corners of a zone; of a circle, those of a polygon just inside it."""
    if not zone.circle:
        return zone.footprint().rings[0]
    x, y, radius = zone.circle
    count = math.pi / math.acos(max(1 - SAGITTA / radius, 0.0))
    angles = np.linspace(0, 2 * np.pi, min(max(math.ceil(count), 48), MOST_CORNERS), endpoint=False)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])
