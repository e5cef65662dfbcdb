"""A map as it was read, with the scales that a start and a goal can be read from."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tgpi.maps.map import Map
from tgpi.plots.above import footprint
from tgpi.plots.figure import save_figure
from tgpi.plots.picture import EDGE, FLIGHT, GOAL, TALL
from tgpi.plots.relief import draw_relief
from tgpi.plots.scenery import box_below
from tgpi.scenario.places import unproject
from tgpi.scenario.shapes import Shapes

ASSUMED = "#d55e00"


def plot_map(found: Map, title: str, path: Path) -> None:
    """Save the view from above, coloured by height, with assumed heights outlined.

    A map that may have a roof is shown a second time, cut at half its height.
    """
    x0, y0, x1, y1 = found.bounds
    pad = max(x1 - x0, y1 - y0, 1.0) * (0.25 if found.is_whole_world else 0.01)
    shape, cuts = (y1 - y0 + 2 * pad) / (x1 - x0 + 2 * pad), _cuts(found.shapes)
    rows, columns = (len(cuts), 1) if shape < 0.7 else (1, len(cuts))
    width = 8.6 if columns == 1 else 6.0
    size = (width * columns + 2.4, rows * min(max(width * shape, 3), 10) + 1.6)
    figure = Figure(figsize=size, constrained_layout=True)
    figure.suptitle(f"{title}: {_contents(found)}".replace("$", r"\$"))
    colours, panels = _colours(found), figure.subplots(rows, columns, squeeze=False).ravel()
    for axes, cut in zip(panels, cuts, strict=True):
        keys = _draw_prisms(axes, found, cut, colours)
        if found.shapes:
            box = box_below(found.shapes, np.array([x0, y0]), np.array([x1, y1]), cut)
            keys += draw_relief(axes, found.shapes, *box, colours)
        if found.ends:
            keys += axes.plot(*found.ends[0], "o", color=FLIGHT, label="start")
            keys += axes.plot(*found.ends[1], "*", color=GOAL, markersize=13, label="goal")
        axes.set(xlim=(x0 - pad, x1 + pad), ylim=(y0 - pad, y1 + pad), aspect="equal")
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.grid(alpha=0.3, linewidth=0.5)
        if len(cuts) > 1:
            axes.set_title(f"cut at z = {cut:.1f} m" if cut < math.inf else "from above")
        if found.origin:
            _add_degrees(axes, found.origin)
    if found.shapes or any(math.isfinite(prism.top) for prism in found.prisms):
        label = "z (m)" if found.shapes else "height (m)"
        figure.colorbar(colours, ax=list(panels), label=label, shrink=0.6)
    if keys:
        below = (0.5, -0.07 / min(max(shape, 0.4), 1))
        axes.legend(handles=keys, loc="upper center", bbox_to_anchor=below, ncol=4, frameon=False)
    save_figure(figure, path)


def _cuts(shapes: Shapes) -> list[float]:
    """The height up to which each panel shows the map."""
    surfaces = Shapes(shapes.meshes, tuple(c for c in shapes.clouds if not c.solid_below))
    return [math.inf, float(surfaces.box[:, 2].mean())] if surfaces else [math.inf]


def _contents(found: Map) -> str:
    shapes = found.shapes
    words = [f"{len(found.prisms)} obstacles"] * bool(found.prisms or not shapes)
    words += [f"{count:,} {things}" for things, count in shapes.counts.items() if count]
    return ", ".join(words + ["terrain"] * bool(shapes.terrain))


def _colours(found: Map) -> ScalarMappable:
    ends = [prism.top for prism in found.prisms if math.isfinite(prism.top)]
    ends += found.shapes.box[:, 2].tolist() if found.shapes else [0.0]
    return ScalarMappable(Normalize(min(ends), max(*ends, min(ends) + 0.01)), "viridis_r")


def _draw_prisms(axes: Axes, found: Map, cut: float, colours: ScalarMappable) -> list[Any]:
    """Draw the taller over the lower. Returns what the legend needs."""
    below = [i for i, prism in enumerate(found.prisms) if prism.base < cut]
    order = sorted(below, key=lambda i: found.prisms[i].top)
    tops = np.array([found.prisms[i].top for i in order])
    shades = colours.to_rgba(np.nan_to_num(tops, posinf=0))
    shades[np.isinf(tops)] = to_rgba(TALL)
    drawn = PathCollection(
        [footprint(found.prisms[i]) for i in order],
        facecolors=shades,
        edgecolors=[ASSUMED if i in found.assumed else EDGE for i in order],
        linewidths=np.clip(8 / math.sqrt(len(order) + 1), 0.4, 2),  # thin only in a crowd
    )
    axes.add_collection(drawn, autolim=False)
    keys = [Patch(facecolor=TALL, label="unlimited height")] * bool(np.isinf(tops).any())
    if found.assumed:
        keys.append(Patch(facecolor="none", edgecolor=ASSUMED, label="height assumed"))
    return keys


def _add_degrees(axes: Axes, origin: tuple[float, ...]) -> None:
    """Longitude on top and latitude on the right, exact on the lines through the middle."""
    x, y = np.array(axes.get_xlim()), np.array(axes.get_ylim())
    lon = np.unwrap(unproject(x, np.full(2, y.mean()), origin)[0], period=360)
    lat = unproject(np.full(2, x.mean()), y, origin)[1]
    top = axes.secondary_xaxis("top", functions=(_line(x, lon), _line(lon, x)))
    right = axes.secondary_yaxis("right", functions=(_line(y, lat), _line(lat, y)))
    top.set_xlabel("longitude")
    right.set_ylabel("latitude")
    for scale in (top, right):
        scale.ticklabel_format(useOffset=False, style="plain")


def _line(here: Any, there: Any) -> Any:
    """The linear function that takes two values to two others."""
    return lambda value: there[0] + (value - here[0]) * (there[1] - there[0]) / (here[1] - here[0])
