"""What every map reader returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tgpi.arrays import Floats, box_of
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import NO_SHAPES, Shapes, Terrain

ROOM, CITY = 0.6, 4.0
"""The `Map.grain` of rooms and of streets."""


@dataclass(frozen=True)
class Map:
    """Obstacles in local metres."""

    prisms: tuple[Prism, ...]
    bounds: tuple[float, ...]
    """[xmin, ymin, xmax, ymax] of the area that the map describes."""
    grain: float
    """The width of the narrowest passage that is worth flying, m. It sets the defaults."""
    origin: tuple[float, ...] | None = None
    """(lat, lon) of x = y = 0, on a geographic map."""
    assumed: frozenset[int] = frozenset()
    """The prisms of buildings whose height the file does not state."""
    is_whole_world: bool = False
    """Whether the space beyond `bounds` is known to be empty, as it is in a simulator."""
    ends: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    """The start and the goal, if the file poses a problem."""
    shapes: Shapes = NO_SHAPES
    """The triangles, points and terrain."""
    z_origin: float | None = None
    """The file's height at z = 0, m, if its heights are from a datum and not from the ground."""
    assumptions: tuple[str, ...] = ()
    """What the file does not state and was taken to be so, each with the key that changes it."""
    rounding: float = 0.0
    """How far the file's number format may have moved a point, m."""
    own_size: tuple[float, ...] | None = None
    """Along the file's own x and y, m, where those are turned to run east and north."""
    has_open_edge: bool = False
    """Whether the fence grows for a start or a goal beyond `bounds`, as round a single object."""

    def standing_on(self, terrain: Terrain) -> "Map":
        """With each building on its own ground. A model or a simulator's world stays one piece."""
        if self.is_whole_world or self.shapes:
            return self
        return replace(self, prisms=tuple(map(terrain.stand, self.prisms)))


def extent(prisms: Sequence[Prism], shapes: Shapes = NO_SHAPES) -> tuple[float, ...]:
    """[xmin, ymin, xmax, ymax] of at least one prism or shape."""
    parts = [p.bounds.reshape(2, 2) if p.radius else p.rings[0] for p in prisms]
    return bounds_of(np.concatenate([*parts, shapes.box[:, :2]] if shapes else parts))


def bounds_of(points: Floats) -> tuple[float, ...]:
    """[xmin, ymin, xmax, ymax] of (n, 2) or (n, 3) points."""
    return tuple(box_of(points[:, :2]).ravel().tolist())


def grain_of(bounds: Sequence[float]) -> float:
    """A grain for a map that may show anything from a room to a city."""
    return min(max(max(bounds[2] - bounds[0], bounds[3] - bounds[1]) / 50, ROOM), CITY)
