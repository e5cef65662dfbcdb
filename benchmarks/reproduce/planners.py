"""The paper's section 4: how FMHT*, RRHT* and WA-RRT* grow round one obstacle, and at what cost."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

import tgpi
from benchmarks.reproduce.report import Report
from tgpi.baselines import RRHTStar, WARRTStar
from tgpi.baselines.incremental import IncrementalPlanner, Work
from tgpi.planning.planner import sample_roadmap
from tgpi.planning.problem import Problem
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.search.fmht import fmht_star
from tgpi.planning.table import to_table
from tgpi.plots.picture import CLASS_COLOURS, EDGE, GOAL, TALL, outlines
from tgpi.seeds import Stream, generator

ONE_OBSTACLE = {
    "start": [8, 8],
    "goal": {"position": [0, 0], "radius": 0.1},
    "noise": 0,
    "world": {"bounds": [-1, -1, 9, 9], "obstacles": [{"circle": [4, 4, 2]}]},
    "planner": {"h_limit": 1.5},
}
"""With this limit, every point has three allowed classes."""
SAMPLES = 1000
SNAPSHOTS = (300, 900, 1800, 3000)

Stage = tuple[Work, tgpi.Tree]


def _fmht(scenario: tgpi.Scenario, sizes: Sequence[int]) -> Iterator[Stage]:
    """One search on the same samples, stopped at each size in turn."""
    problem, classes = Problem.of(scenario), scenario.planner.max_classes
    world, rays, allowed = problem.world.geometry, problem.rays, problem.allowed
    for size in sizes:
        roadmap, most, nodes = sample_roadmap(problem, SAMPLES, generator(0, Stream.PLANNER)), 0, []
        while len(nodes) < size and most < 10 * size:  # some nodes that are made give way to others
            most += size - len(nodes)
            roadmap.checked[:] = False
            nodes = fmht_star(world, roadmap, rays, allowed, classes, most_nodes=most)
        reached = np.unique(nodes["vertex"])
        at_reached = np.isin(roadmap.links["vertex"], reached)
        edges = len(np.unique(roadmap.links["edge"][at_reached]))
        tree = tgpi.Tree(Extractor(problem, roadmap.vertices, nodes))
        yield Work(len(reached), len(nodes), edges, int(roadmap.checked.sum())), tree


def _incremental(
    kind: type[IncrementalPlanner], scenario: tgpi.Scenario, sizes: Sequence[int]
) -> Iterator[Stage]:
    planner = kind(scenario)
    for size in sizes:
        while (missing := size - planner.work.nodes) > 0:
            planner.grow(max(missing // 8, 1))
        yield planner.work, planner.tree()


PLANNERS = {
    "FMHT*": _fmht,
    "RRHT*": functools.partial(_incremental, RRHTStar),
    "WA-RRT*": functools.partial(_incremental, WARRTStar),
}


def growth(report: Report) -> None:
    """The tree in H-augmented space, over its shadow in the plane."""
    scenario, figure = tgpi.load_scenario(ONE_OBSTACLE), Figure(figsize=(11, 8))
    panels = figure.subplots(len(PLANNERS), len(SNAPSHOTS), subplot_kw={"projection": "3d"})
    (ring,) = outlines(scenario.world.obstacles[0].prism())
    floor = -scenario.planner.h_limit - 0.6
    for row, (name, stages) in zip(panels, PLANNERS.items(), strict=True):
        for axes, (done, tree) in zip(row, stages(scenario, SNAPSHOTS), strict=True):
            edges = _augmented_edges(tree)
            shadow = edges * (1, 1, 0) + (0, 0, floor)
            axes.computed_zorder = False
            axes.add_collection3d(Line3DCollection(shadow, colors=TALL, linewidths=0.3))
            axes.plot(*np.vstack([ring, ring[0]]).T, floor, color=EDGE)
            tree_lines = Line3DCollection(edges, cmap="viridis", linewidths=0.6, zorder=3)
            tree_lines.set(array=edges[:, 0, 2], clim=(-1.5, 1.8))
            axes.add_collection3d(tree_lines)
            axes.plot([0], [0], [0], "*", color=GOAL, markersize=9, zorder=4)
            axes.set(xlim=(-1, 9), ylim=(-1, 9), zlim=(floor, 1.5), xticks=[], yticks=[])
            axes.set(zticks=[-1, 0, 1], facecolor="none")
            axes.text2D(1.0, 0.84, "H", transform=axes.transAxes)
            for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
                axis.pane.set_visible(False)
            axes.set_title(f"{name}, {done.nodes} nodes", fontsize=10, y=0.98)
            axes.set_box_aspect((1, 1, 1.05))
            axes.view_init(elev=14, azim=-60)
    figure.subplots_adjust(0, 0, 0.96, 0.97, 0.05, 0.05)
    report.picture("growth", figure)


def _augmented_edges(tree: tgpi.Tree) -> np.ndarray:
    """(edges, 2, 3): x, y and H at both ends."""
    table = to_table(tree)
    z, parents = table["x"] + 1j * table["y"] - complex(*tree.holes[0]), table["parent"]
    winding = np.zeros(len(table))
    children = np.flatnonzero(parents >= 0)
    for n in children:
        winding[n] = winding[parents[n]] + np.angle(z[parents[n]] / z[n]) / (2 * np.pi)
    points = np.column_stack([table["x"], table["y"], winding])
    return np.stack([points[children], points[parents[children]]], axis=1)


def work(report: Report) -> None:
    """Vertices, edges and collision checks against nodes."""
    scenario, sizes = tgpi.load_scenario(ONE_OBSTACLE), range(100, SNAPSHOTS[-1] + 1, 100)
    figure, rows = Figure(figsize=(11, 3.3), constrained_layout=True), []
    titles = {"vertices": "Vertices", "edges": "Edges", "checks": "Collision checks"}
    panels = dict(zip(titles, figure.subplots(1, 3), strict=True))
    for (name, stages), colour in zip(PLANNERS.items(), CLASS_COLOURS, strict=False):
        counts = [done for done, _ in stages(scenario, sizes)]
        for field, axes in panels.items():
            values = [getattr(count, field) for count in counts]
            axes.plot([count.nodes for count in counts], values, color=colour, label=name)
        last = counts[-1]
        rows.append((name.replace("*", r"\*"), last.nodes, last.vertices, last.edges, last.checks))
    for field, axes in panels.items():
        axes.set(title=titles[field], xlabel="nodes", xlim=0, ylim=0)
        axes.grid(alpha=0.3)
    panels["vertices"].legend(frameon=False)
    report.picture("work", figure)
    header = ("Planner", "Nodes", *titles.values())
    report.table("work", "At the right-hand end of the curves:", header, rows)
