"""Terrain, point clouds and meshes from above, coloured by height."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LightSource, to_rgba
from matplotlib.patches import Patch
from scipy.ndimage import maximum_filter

from tgpi.arrays import Floats
from tgpi.plots.picture import EDGE
from tgpi.plots.scenery import resampled
from tgpi.plots.thinning import points_in, thinned_triangles
from tgpi.scenario.shapes import Cloud, Shapes, Terrain

PIXELS = 450
"""Along the longer side of the picture."""
MOST_TRIANGLES = 40_000
UNKNOWN = "#e3c4c4"


def draw_relief(
    axes: Axes, shapes: Shapes, low: Floats, high: Floats, colours: ScalarMappable
) -> list[Any]:
    """Draw what is in a box, and all the terrain under it. Returns what a legend needs."""
    keys = _draw_terrain(axes, shapes.terrain, low, high, colours) if shapes.terrain else []
    if shapes.clouds:
        _draw_clouds(axes, shapes.clouds, low, high, colours)
    if shapes.meshes:
        triangles = thinned_triangles(shapes.meshes, low, high, MOST_TRIANGLES)
        tops = triangles[..., 2].max(axis=1)
        # A wall has no area from above, so each triangle gets an outline.
        order = np.lexsort([triangles[..., 2].min(axis=1), tops])
        shades = colours.to_rgba(tops[order])
        drawn = PolyCollection(list(triangles[order, :, :2]), color=shades, linewidths=0.9)
        drawn.set(zorder=0.9, rasterized=True, joinstyle="round")
        axes.add_collection(drawn, autolim=False)
    return keys


def _draw_terrain(
    axes: Axes, terrain: Terrain, low: Floats, high: Floats, colours: ScalarMappable
) -> list[Any]:
    terrain = resampled(terrain, low, high, PIXELS**2)
    heights, (dx, dy) = terrain.heights, terrain.cell
    unknown = np.isnan(heights)
    north, east = np.nan_to_num(np.gradient(heights, dy, dx))
    normals = np.dstack([-east, -north, np.ones_like(east)])
    light = normals @ LightSource().direction / np.linalg.norm(normals, axis=2)
    image = colours.to_rgba(np.nan_to_num(heights))
    image[..., :3] *= 0.72 + 0.28 * light[..., None].clip(0)
    image[unknown] = to_rgba(UNKNOWN)
    extent = low[0] - dx / 2, high[0] + dx / 2, low[1] - dy / 2, high[1] + dy / 2
    axes.imshow(image, extent=extent, origin="lower", interpolation="bilinear")
    if not unknown.all() and np.ptp(heights[~unknown]) > 0:
        axes.contour(*terrain.axes, heights, 10, colors=EDGE, linewidths=0.3, linestyles="solid")
    return [Patch(facecolor=UNKNOWN, label="unknown ground")] * bool(unknown.any())


def _draw_clouds(
    axes: Axes, clouds: tuple[Cloud, ...], low: Floats, high: Floats, colours: ScalarMappable
) -> None:
    """Each pixel shows its highest point, or else that of the pixels round it."""
    pixel = (high - low)[:2].max() / PIXELS
    spacing = np.sqrt((high - low)[:2].prod() / sum(len(cloud.points) for cloud in clouds))
    pixel = np.clip(spacing / 2, pixel, 2 * pixel)  # or a sparse survey would show stripes
    columns, rows = ((high - low)[:2] / pixel).astype(int) + 1
    tops = np.full(rows * columns, -np.inf)
    for x, y, z in points_in(clouds, low, high):
        places = ((y - low[1]) / pixel).astype(int) * columns + ((x - low[0]) / pixel).astype(int)
        np.maximum.at(tops, places, z)
    grid = tops.reshape(rows, columns)
    image = np.ma.masked_invalid(np.where(np.isinf(grid), maximum_filter(grid, 3), grid))
    extent = low[0], low[0] + columns * pixel, low[1], low[1] + rows * pixel
    axes.imshow(colours.to_rgba(image), extent=extent, origin="lower", zorder=0.5)
