"""The view from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import Circle
from matplotlib.path import Path

from tgpi.plots.picture import EDGE, GOAL, LOW, TALL, Picture, outlines
from tgpi.scenario.obstacles import Prism


def footprint(prism: Prism) -> Path:
    """A prism's outline, with its holes."""
    rings = (Path(np.vstack([ring, ring[0]]), closed=True) for ring in outlines(prism))
    return Path.make_compound_path(*rings)


def draw_from_above(axes: Axes, picture: Picture) -> None:
    world, goal = picture.world, picture.scenario.goal
    for tall, colour in ((False, LOW), (True, TALL)):
        footprints = [footprint(p) for p in world.prisms if picture.is_tall(p) == tall]
        axes.add_collection(
            PathCollection(footprints, facecolor=colour, edgecolor=EDGE, linewidth=0.3)
        )
    axes.add_patch(Circle((goal.position[0], goal.position[1]), goal.radius, color=GOAL, alpha=0.2))
    for points, style in picture.lines():
        axes.plot(*points[:, :2].T, **style)
    for point, style in picture.marks():
        axes.plot(*point[:2], linestyle="none", **style)
    axes.set(xlim=(world.low[0], world.high[0]), ylim=(world.low[1], world.high[1]))
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
