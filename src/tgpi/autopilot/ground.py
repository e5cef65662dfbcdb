"""How high the place of take-off lies, in a world whose ground is not the plane z = 0."""

import numpy as np

from tgpi.arrays import Floats
from tgpi.world.world import World

DOWN = (0.0, 0.0, -1.0)
HOME_ERROR = 3.0
"""Home may truly lie this far from where the GPS puts it, m."""


def ground_below(world: World, point: Floats) -> float | None:
    """The height of the first surface under a point, if there is one."""
    depth = float(world.cast(point, DOWN))
    return float(point[2]) - depth if 0 < depth < np.inf else None


def ground_at_home(world: World, home: Floats) -> float | None:
    """The lowest surface that shows from above near an (x, y), if the map has one there.

    To take a roof beside home for the ground would make the vehicle fly that much too low.
    """
    low, high = world.shapes.box
    if (home < low[:2]).any() or (home > high[:2]).any():
        return None
    steps = np.linspace(-HOME_ERROR, HOME_ERROR, 5)
    sky = max([high[2], *(prism.top for prism in world.prisms if np.isfinite(prism.top))]) + 10
    origins = np.array([(home[0] + x, home[1] + y, sky) for x in steps for y in steps])
    depths = world.cast(origins, DOWN)
    if not len(heights := sky - depths[(depths > 0) & (depths < np.inf)]):
        return None
    terrain = world.shapes.terrain
    return float(np.fmax(heights.min(), terrain.height_at(home) if terrain else -np.inf))
