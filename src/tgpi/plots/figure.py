"""The whole figure, and saving it."""

import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from tgpi.files import checked_output, write_atomically
from tgpi.missions.check import CheckedLeg
from tgpi.planning.tree import Tree
from tgpi.plots.above import draw_from_above
from tgpi.plots.perspective import draw_in_3d
from tgpi.plots.picture import Picture
from tgpi.scenario.settings import Scenario
from tgpi.simulation.flight import Flight

FORMATS = (".png", ".jpg", ".jpeg", ".svg", ".pdf")
LONG = 0.65
"""A world whose depth is under this share of its width gets its views one above the other."""


def plot(
    scenario: Scenario,
    tree: Tree,
    flight: Flight | None = None,
    *,
    file: str | os.PathLike[str] | None = None,
    legs: Sequence[CheckedLeg] | None = None,
) -> Figure:
    """Draw the buildings and the routes by class, and a flight with its first cycle's rollouts.

    A 3D world is shown from above and in perspective. The figure is saved if `file` is given.
    A mission has its `legs` from `check_mission` in place of routes.
    """
    path = None if file is None else checked_output(file, FORMATS, scenario.inputs)
    picture = Picture.of(scenario, tree, flight, legs)
    in_3d = scenario.dimensions == 3
    figure = _long_figure(picture) if in_3d and _shape_of(picture) < LONG else _figure(picture)

    title = f"{Path(scenario.source).stem}, noise {scenario.noise:g}"
    if flight:
        title += f": {flight.outcome.value} after {flight.times[-1]:.1f} s"
    figure.suptitle(title.replace("$", r"\$"))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    count = len(picture.routes)  # drawn from the last to the first
    order = [*range(count)[::-1][:12], *range(count, len(handles))]
    figure.legend(
        [handles[i] for i in order],
        [labels[i] for i in order],
        loc="lower center",
        ncol=5 if picture.passes else 6 if in_3d else 4,
        frameon=False,
    )
    if path:
        save_figure(figure, path)
    return figure


def _shape_of(picture: Picture) -> float:
    width, depth = (picture.world.high - picture.world.low)[:2]
    return float(depth / width)


def _figure(picture: Picture) -> Figure:
    in_3d = picture.world.dimensions == 3
    figure = Figure(figsize=(12.5 if in_3d else 7.5, 6.6))
    height = 0.67 if picture.has_shapes else 0.74  # with room for a scale of heights
    above = figure.add_axes((0.07, 0.19, 0.38, height) if in_3d else (0.1, 0.19, 0.85, 0.74))
    draw_from_above(above, picture)
    if in_3d:
        draw_in_3d(figure.add_axes((0.515, 0.1, 0.45, 0.9), projection="3d"), picture)
    return figure


def _long_figure(picture: Picture) -> Figure:
    """Sizes are in inches. A 3D axes is always square, and here is mostly empty above and below."""
    shape = max(_shape_of(picture), 0.1)
    width, lower, upper = 12.5, 3.7 + 3 * shape, 11.4 * shape
    height = lower + upper + (1.1 if picture.has_shapes else 0.6)
    figure = Figure(figsize=(width, height))
    draw_from_above(figure.add_axes((0.065, lower / height, 11.4 / width, upper / height)), picture)
    side = 10.0
    box = (1 - side / width) / 2, (lower - side) / 2 / height, side / width, side / height
    draw_in_3d(figure.add_axes(box, projection="3d", facecolor="none"), picture, (26, -100))
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    with write_atomically(path) as output:
        figure.savefig(output, format=path.suffix[1:].lower(), dpi=110)
