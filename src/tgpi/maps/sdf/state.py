"""A world's `<state>`, which Gazebo Classic applies and gz-sim ignores."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from tgpi.arrays import Floats
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import Mesh, Terrain

Solid = Prism | Mesh | Terrain
SAME_PLACE = 1e-3
"""A state is saved to a few digits, and after its models have settled, m."""


class State:
    """What the first `<state>` of a world does to its models."""

    def __init__(self, world: Element) -> None:
        found = world.find("state")
        self.element = Element("state") if found is None else found
        names = {(name.text or "").strip() for name in self.element.findall("deletions/name")}
        self.deleted = {model for model in world.findall("model") if model.get("name") in names}
        self.inserted = self.element.findall("insertions/model")


def in_same_place(first: Sequence[Solid], second: Sequence[Solid]) -> bool:
    """Whether two placings of one shape block the same space."""
    a, b = (np.concatenate([[], *map(_numbers, solids)]) for solids in (first, second))
    return len(a) == len(b) and np.allclose(a, b, rtol=0, atol=SAME_PLACE)


def _numbers(solid: Solid) -> Floats:
    if isinstance(solid, Prism):
        return np.array([solid.radius, solid.base, solid.top, *np.vstack(solid.rings).flat])
    return (solid.vertices if isinstance(solid, Mesh) else solid.box).ravel()
