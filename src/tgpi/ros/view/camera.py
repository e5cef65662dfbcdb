"""Where RViz's orbit camera must stand to see a whole world."""

import math
from collections.abc import Mapping
from typing import Any

from tgpi.loading import load_scenario
from tgpi.scenario.yaml_text import parse_yaml

FIELD_OF_VIEW = math.radians(45)
"""RViz's, from the bottom of the picture to the top."""


def camera_for(parameters: Mapping[str, str]) -> dict[str, Any]:
    """The keys of an RViz view, for nodes whose parameters are these texts."""
    ends, files = ("start", "goal.position"), ("world.map.file",)
    overrides = {key: parse_yaml(text, key) for key, text in parameters.items() if key in ends}
    overrides |= {key: text for key, text in parameters.items() if key in files}
    world = load_scenario(parameters.get("scenario", {}), overrides).world
    (x0, y0, x1, y1), (floor, ceiling) = map(float, world.bounds), world.altitude or (0, 0)
    radius = math.hypot(x1 - x0, y1 - y0, ceiling - min(floor, 0)) / 2
    return {
        "Distance": round(radius / math.sin(FIELD_OF_VIEW / 2), 1),
        "Focal Point": {"X": (x0 + x1) / 2, "Y": (y0 + y1) / 2, "Z": float(floor + ceiling) / 2},
    }
