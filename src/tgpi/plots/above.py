"""The view from above."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection, PathCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path

from tgpi.plots.mission import places_of, spaced
from tgpi.plots.movers import draw_movers_from_above
from tgpi.plots.picture import GOAL, UNMAPPED, WAYPOINT, Palette, Picture, outlines, zone_look
from tgpi.plots.relief import draw_relief
from tgpi.plots.scenery import box_below, height_range
from tgpi.scenario.obstacles import Prism
from tgpi.world.world import World


def footprint(prism: Prism) -> Path:
    """A prism's outline, with its holes."""
    rings = (Path(np.vstack([ring, ring[0]]), closed=True) for ring in outlines(prism))
    return Path.make_compound_path(*rings)


def draw_from_above(axes: Axes, picture: Picture) -> None:
    world = picture.world
    for layer, palette in picture.layers:
        for tall, colour in ((False, palette.low), (True, palette.tall)):
            footprints = [footprint(p) for p in layer.prisms if picture.is_tall(p) == tall]
            axes.add_collection(
                PathCollection(footprints, facecolor=colour, edgecolor=palette.edge, linewidth=0.3)
            )
    _draw_zones(axes, world)
    ends, waypoints = places_of(picture.scenario)
    for colour, places in ((GOAL, ends), (WAYPOINT, waypoints)):
        discs = [Circle(tuple(place.position[:2]), place.radius) for place in places]
        axes.add_collection(PatchCollection(discs, color=colour, alpha=0.2, linewidth=0))
    for place in spaced(waypoints, (world.high - world.low)[:2].max() / 25):
        x, y, _ = place.position
        axes.annotate(place.name, (x, y), (4, 4), textcoords="offset points", color=WAYPOINT)
    for points, style in picture.lines():
        axes.plot(*points[:, :2].T, **style)
    for points, style in picture.marks():
        axes.plot(*points[:, :2].T, linestyle="none", **style)
    shaped = [(layer, palette) for layer, palette in picture.layers if layer.shapes]
    for i, (layer, palette) in enumerate(shaped):
        scale = axes.inset_axes((1.04 * i / len(shaped), 1.015, 1.04 / len(shaped) - 0.04, 0.02))
        _draw_shapes(axes, scale, layer, palette, picture.cut)
    if picture.unmapped:
        axes.fill([], [], facecolor=UNMAPPED.tall, edgecolor=UNMAPPED.edge, label="not on the map")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.set(xlim=(world.low[0], world.high[0]), ylim=(world.low[1], world.high[1]))
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if picture.passes:
        draw_movers_from_above(axes, picture.passes)


def _draw_zones(axes: Axes, world: World) -> None:
    """What each forbids is tinted."""
    named = set()
    for zone in world.zones:
        name, colour = zone_look(zone)
        axes.add_patch(PathPatch(footprint(zone.prism), facecolor=colour, alpha=0.12, linewidth=0))
        edge = np.vstack([zone.outline, zone.outline[:1]])
        axes.plot(*edge.T, color=colour, linewidth=1.2, label=None if name in named else name)
        named.add(name)


def _draw_shapes(axes: Axes, scale: Axes, world: World, palette: Palette, cut: float) -> None:
    shapes = world.shapes
    low, high = box_below(shapes, world.low, world.high, cut)
    colours = ScalarMappable(Normalize(*height_range(shapes, low, high)), palette.heights)
    for key in draw_relief(axes, shapes, low, high, colours):
        axes.fill([], [], facecolor=key.get_facecolor(), label=key.get_label())
    is_cut = bool(high[2] < shapes.box[1, 2] and (shapes.meshes or shapes.clouds))
    label = f"z (m), cut at {high[2]:.1f}" if is_cut else "z (m)"
    axes.figure.colorbar(colours, scale, orientation="horizontal", ticklocation="top", label=label)
    scale.tick_params(labelsize="x-small", length=2, pad=1)
    scale.locator_params(nbins=4)
