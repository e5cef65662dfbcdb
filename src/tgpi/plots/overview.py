"""A map as it was read, with the scales that a start and a goal can be read from."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tgpi.maps.map import Map
from tgpi.plots.above import footprint
from tgpi.plots.figure import save_figure
from tgpi.plots.picture import EDGE, FLIGHT, GOAL, TALL
from tgpi.scenario.places import unproject

ASSUMED = "#d55e00"


def plot_map(found: Map, title: str, path: Path) -> None:
    """Save the view from above, coloured by height, with assumed heights outlined."""
    x0, y0, x1, y1 = found.bounds
    pad = max(x1 - x0, y1 - y0, 1.0) * (0.25 if found.is_whole_world else 0.01)
    shape = (y1 - y0 + 2 * pad) / (x1 - x0 + 2 * pad)
    figure = Figure(figsize=(11, min(max(8.6 * shape, 3), 10) + 1.6), constrained_layout=True)
    axes = figure.add_subplot(xlim=(x0 - pad, x1 + pad), ylim=(y0 - pad, y1 + pad))
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.grid(alpha=0.3, linewidth=0.5)
    figure.suptitle(f"{title}: {len(found.prisms)} obstacles".replace("$", r"\$"))

    keys = _draw_obstacles(figure, axes, found)
    if found.ends:
        keys += axes.plot(*found.ends[0], "o", color=FLIGHT, label="start")
        keys += axes.plot(*found.ends[1], "*", color=GOAL, markersize=13, label="goal")
    if keys:
        axes.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.07 / min(max(shape, 0.4), 1)),
            ncol=4,
            frameon=False,
        )
    if found.origin:
        _add_degrees(axes, found.origin)
    save_figure(figure, path)


def _draw_obstacles(figure: Figure, axes: Axes, found: Map) -> list[Any]:
    """Draw the taller over the lower. Returns what the legend needs."""
    order = sorted(range(len(found.prisms)), key=lambda i: found.prisms[i].top)
    keys = []
    for limited in (True, False):
        group = [i for i in order if math.isfinite(found.prisms[i].top) == limited]
        if not group:
            continue
        drawn = PathCollection(
            [footprint(found.prisms[i]) for i in group],
            edgecolors=[ASSUMED if i in found.assumed else EDGE for i in group],
            linewidths=0.4,
        )
        if limited:
            tops = np.array([found.prisms[i].top for i in group])
            drawn.set(array=tops, cmap="viridis_r", clim=(0, max(tops.max(), 0.01)))
            figure.colorbar(drawn, ax=axes, label="height (m)", shrink=0.6)
        else:
            drawn.set_facecolor(TALL)
            keys.append(Patch(facecolor=TALL, label="unlimited height"))
        axes.add_collection(drawn, autolim=False)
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
