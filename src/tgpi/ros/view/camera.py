"""Where RViz's orbit camera must stand to see a whole world."""

import math
from typing import Any

from tgpi.scenario.world import WorldSettings

FIELD_OF_VIEW = math.radians(45)
"""RViz's, from the bottom of the picture to the top."""


def camera_for(world: WorldSettings) -> dict[str, Any]:
    """The keys of an RViz view, for the world of a loaded scenario."""
    (x0, y0, x1, y1), (floor, ceiling) = map(float, world.bounds), world.altitude or (0, 0)
    radius = math.hypot(x1 - x0, y1 - y0, ceiling - min(floor, 0)) / 2
    return {
        "Distance": round(radius / math.sin(FIELD_OF_VIEW / 2), 1),
        "Focal Point": {"X": (x0 + x1) / 2, "Y": (y0 + y1) / 2, "Z": float(floor + ceiling) / 2},
    }
