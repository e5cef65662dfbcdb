"""The view from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle
from matplotlib.path import Path

from tgpi.plots.picture import EDGE, GOAL, GREYS, LOW, TALL, Picture, outlines
from tgpi.plots.relief import draw_relief
from tgpi.plots.scenery import box_below, height_range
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
    if world.shapes:
        _draw_shapes(axes, picture)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.set(xlim=(world.low[0], world.high[0]), ylim=(world.low[1], world.high[1]))
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")


def _draw_shapes(axes: Axes, picture: Picture) -> None:
    shapes = picture.world.shapes
    low, high = box_below(shapes, picture.world.low, picture.world.high, picture.cut)
    colours = ScalarMappable(Normalize(*height_range(shapes, low, high)), GREYS)
    for key in draw_relief(axes, shapes, low, high, colours):
        axes.fill([], [], facecolor=key.get_facecolor(), label=key.get_label())
    is_cut = bool(high[2] < shapes.box[1, 2] and (shapes.meshes or shapes.clouds))
    label = f"z (m), cut at {high[2]:.1f}" if is_cut else "z (m)"
    scale = axes.inset_axes((0, 1.015, 1, 0.02))
    axes.figure.colorbar(colours, scale, orientation="horizontal", ticklocation="top", label=label)
    scale.tick_params(labelsize="x-small", length=2, pad=1)
    scale.locator_params(nbins=4)
