"""Drawing the movers of a flight."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from tgpi.arrays import Floats
from tgpi.plots.passes import Pass, Passes
from tgpi.plots.picture import FLIGHT, MOVER, PREDICTION
from tgpi.simulation.movers import box_shapes

Style = dict[str, Any]
TRACK: Style = {"color": MOVER, "linewidth": 0.8, "alpha": 0.6, "zorder": 1.6}
PREDICTED: Style = {"color": PREDICTION, "linewidth": 1.6, "linestyle": (0, (2, 1))}
LINK: Style = {"color": FLIGHT, "linewidth": 0.7, "linestyle": ":", "marker": "o", "markersize": 3}
MOST_ARROWS = 60


def draw_movers_from_above(axes: Axes, passes: Passes) -> None:
    axes.plot(*_joined(list(passes.tracks))[:2], label="true tracks of movers", **TRACK)
    for track in passes.tracks if len(passes.tracks) <= MOST_ARROWS else ():
        _draw_arrow(axes, track[np.isfinite(track[:, 0]), :2])
    for each in passes.closest:
        _draw_box(axes, each)
    axes.fill([], [], color=MOVER, label="a mover, when passed nearest")
    links = _joined([np.array([each.vehicle, each.centre]) for each in passes.closest])
    axes.plot(*links[:2], markevery=3, label="the vehicle at that time", **LINK)
    if predicted := [each.prediction for each in passes.closest if each.prediction is not None]:
        axes.plot(*_joined(predicted)[:2], label="its next 3 s, as predicted", **PREDICTED)


def draw_movers_in_3d(axes: Axes3D, passes: Passes, low: Floats, high: Floats) -> None:
    """A 3D axes clips nothing, so what is not over the fence's area is left out."""

    def is_inside(points: Floats) -> Any:
        return ((points >= low) & (points <= high))[..., :2].all(axis=-1, keepdims=True)

    axes.plot(*_joined(list(np.where(is_inside(passes.tracks), passes.tracks, np.nan))), **TRACK)
    boxes = np.reshape(
        [(p.centre, p.size) for p in passes.closest if is_inside(p.centre)], (-1, 2, 3)
    )
    for mesh in box_shapes(boxes[:, 0], boxes[:, 1]).meshes:
        faces = mesh.vertices[mesh.faces]
        axes.add_collection3d(Poly3DCollection(faces, facecolors=MOVER, alpha=0.45, linewidths=0))


def _draw_box(axes: Axes, each: Pass) -> None:
    """With the time, on the side that is away from the vehicle."""
    (x, y), (width, depth) = each.centre[:2], each.size[:2]
    axes.add_patch(Rectangle((x - width / 2, y - depth / 2), width, depth, color=MOVER, zorder=1.8))
    side = 1 if y >= each.vehicle[1] else -1
    axes.annotate(
        each.caption,
        (x, y + side * depth / 2),
        (0, 8 * side),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize="x-small",
        path_effects=[withStroke(linewidth=2, foreground="white")],
    )


def _draw_arrow(axes: Axes, track: Floats) -> None:
    """At the end of as much of a track as is in view."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    track = track[((track > low) & (track < high)).all(axis=1)]
    if len(track) > 1 and (track[-1] != track[-2]).any():
        style = {"arrowstyle": "-|>", "color": MOVER, "alpha": 0.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(track[-1]), tuple(track[-2]), arrowprops=style)


def _joined(lines: list[Floats]) -> Floats:
    """(3, n): many lines as one, with gaps between them."""
    return np.vstack([part for line in lines for part in (line, np.full(3, np.nan))]).T
