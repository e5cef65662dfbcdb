"""The view in 3D."""

import numpy as np
from matplotlib.colors import Normalize, to_rgb
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from shapely.geometry import Polygon

from tgpi.arrays import Floats
from tgpi.plots.lines import cage
from tgpi.plots.movers import draw_movers_in_3d
from tgpi.plots.picture import (
    Palette,
    Picture,
    has_flat_ground,
    outlines,
    visible_span,
    zone_look,
)
from tgpi.plots.scenery import Scenery, box_below, brightness, height_range
from tgpi.scenario.obstacles import Prism, polygons_of
from tgpi.world.world import World
from tgpi.world.zones import Barrier

MOST_PIECES = 16_000
"""Of each kind of shape. Matplotlib sorts and draws them one by one."""


def draw_in_3d(axes: Axes3D, picture: Picture, view: tuple[float, float] = (40, -115)) -> None:
    """Buildings are cut off at the ceiling. Lines are drawn over them, so none is hidden.

    Args:
        view: The eye's elevation and azimuth, in degrees.
    """
    world, axes.computed_zorder = picture.world, False
    ground, ceiling = min(world.low[2], 0.0), world.high[2]
    if picture.has_shapes and not any(has_flat_ground(layer) for layer, _ in picture.layers):
        ground = world.low[2]
    for layer, palette in picture.layers:
        if layer.shapes:
            box = box_below(layer.shapes, world.low, world.high, picture.cut)
            scenery = Scenery.of(layer.shapes, *box, MOST_PIECES)
            _draw_scenery(axes, scenery, Normalize(*height_range(layer.shapes, *box)), palette)
            ground = scenery.heights.min(initial=ground)
            ceiling = scenery.heights.max(initial=ceiling)
    sides = [
        side
        for layer, palette in picture.layers
        for prism in layer.prisms
        for side in _sides(prism, picture, palette, ground, ceiling)
    ]
    if sides:
        faces, colours = zip(*sides, strict=True)
        axes.add_collection3d(Poly3DCollection(faces, facecolors=colours, alpha=0.55, linewidths=0))
    for zone in world.zones:
        _draw_zone(axes, zone, world, ground, ceiling)
    if picture.passes:
        draw_movers_in_3d(axes, picture.passes, world.low, world.high)
    for points, style in picture.lines():
        axes.plot(*points.T, **style)
    for points, style in picture.marks():
        axes.plot(*points.T, linestyle="none", **style)
    size = np.array([*(world.high - world.low)[:2], ceiling - ground])
    axes.set(xlim=(world.low[0], world.high[0]), ylim=(world.low[1], world.high[1]))
    axes.set(zlim=(ground, ceiling), xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.set_box_aspect(np.maximum(size, 0.1 * size.max()))
    axes.locator_params(axis="z", nbins=3)
    axes.locator_params(axis="y", nbins=max(round(9 * min(size[1] / size[0], 1)), 4))
    axes.view_init(*view)


def _draw_zone(axes: Axes3D, zone: Barrier, world: World, ground: float, ceiling: float) -> None:
    """The edges of what is inside the fence's box."""
    fence = Polygon.from_bounds(*world.low[:2], *world.high[:2])
    for part in polygons_of(Polygon(zone.outline).intersection(fence)):
        edges = cage(np.array(part.exterior.coords)[:-1], ground, ceiling)
        axes.add_collection3d(Line3DCollection(edges, colors=zone_look(zone)[1], linewidths=0.7))


def _sides(
    prism: Prism, picture: Picture, palette: Palette, ground: float, ceiling: float
) -> list[tuple[Floats, Floats]]:
    """The walls and the roof of what is inside the fence, each with its colour."""
    world = picture.world
    base, top = np.clip(visible_span(prism, world, ground), ground, ceiling)
    if base >= top or not prism.reaches(world.low, world.high):
        return []
    colour = np.array(to_rgb(palette.tall if picture.is_tall(prism) else palette.low))
    rings = [np.clip(ring, world.low[:2], world.high[:2]) for ring in outlines(prism)]
    sides: list[tuple[Floats, Floats]] = []
    for ring in rings:
        a, b = ring, np.roll(ring, -1, axis=0)
        heights = np.broadcast_to([[base], [base], [top], [top]], (len(ring), 4, 1))
        shades = np.outer(0.85 + 0.1 * np.cos(np.arctan2(*(b - a).T) - 1), colour)
        sides += zip(np.dstack([np.stack([a, b, b, a], axis=1), heights]), shades, strict=True)
    roof = np.vstack([np.vstack([ring, ring[0], rings[0][0]]) for ring in rings])
    return [
        *sides,
        (np.column_stack([roof, np.full(len(roof), top)]), np.minimum(colour * 1.12, 1)),
    ]


def _draw_scenery(axes: Axes3D, scenery: Scenery, scale: Normalize, palette: Palette) -> None:
    """The ground is opaque, and lies under all else. The rest lets the far side show through."""
    if len(ground := scenery.ground):
        shades = np.outer(0.5 + 0.55 * brightness(ground), to_rgb(palette.low))
        drawn = Poly3DCollection(ground, facecolors=shades, linewidths=0, antialiased=False)
        axes.add_collection3d(drawn)
    if len(faces := scenery.faces):
        shades = palette.heights(scale(faces[..., 2].max(axis=1)))[:, :3]
        shades *= 0.85 + 0.15 * brightness(faces)[:, None]
        axes.add_collection3d(Poly3DCollection(faces, facecolors=shades, linewidths=0, alpha=0.4))
    if len(cells := scenery.cells):
        shades = palette.heights(scale(cells[:, 2]))
        axes.scatter(*cells.T, c=shades, s=4, linewidths=0, depthshade=False)
    axes.set_rasterization_zorder(1.5)  # under the lines, or an SVG would hold every piece
