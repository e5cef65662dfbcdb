"""The view in 3D."""

import numpy as np
from matplotlib.colors import to_rgb
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from tgpi.arrays import Floats
from tgpi.plots.picture import LOW, TALL, Picture, outlines


def draw_in_3d(axes: Axes3D, picture: Picture) -> None:
    """Buildings are cut off at the ceiling. Lines are drawn over them, so none is hidden."""
    world = picture.world
    ground, ceiling = min(world.low[2], 0.0), world.high[2]
    faces: list[Floats] = []
    colours: list[Floats] = []
    for prism in world.prisms:
        base, top = np.clip(world.span(prism), ground, ceiling)
        bounds = prism.bounds
        if base >= top or (bounds[:2] > world.high[:2]).any() or (bounds[2:] < world.low[:2]).any():
            continue
        colour = np.array(to_rgb(TALL if picture.is_tall(prism) else LOW))
        rings = [np.clip(ring, world.low[:2], world.high[:2]) for ring in outlines(prism)]
        for ring in rings:
            a, b = ring, np.roll(ring, -1, axis=0)
            heights = np.broadcast_to([[base], [base], [top], [top]], (len(ring), 4, 1))
            faces.extend(np.dstack([np.stack([a, b, b, a], axis=1), heights]))
            colours.extend(np.outer(0.85 + 0.1 * np.cos(np.arctan2(*(b - a).T) - 1), colour))
        roof = np.vstack([np.vstack([ring, ring[0], rings[0][0]]) for ring in rings])
        faces.append(np.column_stack([roof, np.full(len(roof), top)]))
        colours.append(np.minimum(colour * 1.12, 1))

    axes.computed_zorder = False
    if faces:
        axes.add_collection3d(Poly3DCollection(faces, facecolors=colours, alpha=0.55, linewidths=0))
    for points, style in picture.lines():
        axes.plot(*points.T, **style)
    for point, style in picture.marks():
        axes.plot(*point[:, None], linestyle="none", **style)
    size = np.array([*(world.high - world.low)[:2], ceiling - ground])
    axes.set(xlim=(world.low[0], world.high[0]), ylim=(world.low[1], world.high[1]))
    axes.set(zlim=(ground, ceiling), xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.set_box_aspect(np.maximum(size, 0.1 * size.max()))
    axes.locator_params(axis="z", nbins=3)
    axes.view_init(elev=40, azim=-115)
