"""Tables 1 to 3, and the flights at each noise level."""

from collections.abc import Sequence

from matplotlib.figure import Figure

import tgpi
from benchmarks.reproduce import published
from benchmarks.reproduce.cells import Cell, Flown, fly_cells
from benchmarks.reproduce.report import Report, draw_map
from tgpi.plots.picture import CLASS_COLOURS, GOAL
from tgpi.simulation.summary import Interval, Summary

Published = dict[str, dict[float, tuple[int, float]]]
RUNS = 100
"""As in the paper."""
NOTHING = "\N{EN DASH}"


def table1(report: Report) -> None:
    methods = ("iterative-pi", "mppi", "pi-rrt", "paper", "tgpi")
    flown = _table(report, "table1", "drunk_spider", "b", methods, published.TABLE_1)
    report.picture("spider", _draw(flown, "b"))


def table2(report: Report) -> None:
    methods = ("pi-rrt-open-loop", "paper-open-loop", "tgpi-open-loop")
    _table(report, "table2", "drunk_spider", "b", methods, published.TABLE_2)


def table3(report: Report) -> None:
    methods = ("tracking", "paper", "tgpi")
    flown = _table(report, "table3", "quadrotor_urban", "sigma", methods, published.TABLE_3)
    report.picture("quadrotor", _draw(flown, "sigma"))


def _table(
    report: Report, name: str, scenario: str, symbol: str, methods: Sequence[str], theirs: Published
) -> dict[Cell, Flown]:
    noises = next(iter(theirs.values()))
    cells = [Cell(scenario, method, noise) for noise in noises for method in methods]
    runs = report.runs or RUNS
    flown = fly_cells(cells, runs)
    header = (symbol, "Method", "Success, %", "Timed out, %", "Length, m", "Cost")
    header += ("Paper: success, %", "Paper: length, m")
    rows = []
    for cell in cells:
        quoted = theirs[cell.method][cell.noise] if cell.method in theirs else None
        beside = (quoted[0], f"{quoted[1]:.1f}") if quoted else (NOTHING, NOTHING)
        rows.append((cell.noise, f"`{cell.method}`", *_columns(flown[cell].summary), *beside))
    caption = f"`{scenario}`, {runs} flights per row. The paper's figures are for its own map."
    report.table(name, caption, header, rows)
    return flown


def _columns(summary: Summary) -> tuple[str, ...]:
    low, high = summary.success_interval or (0, 1)
    return (
        f"{100 * summary.successes / summary.runs:.0f} ({100 * low:.0f} to {100 * high:.0f})",
        f"{100 * summary.outcomes.get(tgpi.Outcome.TIMED_OUT.value, 0) / summary.runs:.0f}",
        _mean(summary.mean_length, summary.length_interval),
        _mean(summary.mean_cost, summary.cost_interval),
    )


def _mean(mean: float | None, interval: Interval | None) -> str:
    if mean is None:
        return NOTHING
    return f"{mean:.1f}" + (f" ± {interval[1] - mean:.1f}" if interval else "")


def _draw(flown: dict[Cell, Flown], symbol: str) -> Figure:
    """A row for each noise and a column for each method. A cross ends a flight that failed."""
    rows = len({cell.noise for cell in flown})
    columns, scenario = len(flown) // rows, tgpi.load_scenario(next(iter(flown)).scenario)
    x0, y0, x1, y1 = scenario.world.bounds
    width = min(11 / columns, 2.7)
    size = (width * columns, rows * (width * (y1 - y0) / (x1 - x0) + 0.25))
    figure = Figure(figsize=size, constrained_layout=True)
    for axes, cell in zip(figure.subplots(rows, columns).flat, flown, strict=True):
        draw_map(axes, scenario, f"{cell.method}, {symbol} = {cell.noise}")
        for path, arrived in flown[cell].paths:
            axes.plot(*path[:, :2].T, color=CLASS_COLOURS[0 if arrived else 1], linewidth=0.6)
            if not arrived:
                axes.plot(*path[-1, :2], "x", color=GOAL, markersize=5, zorder=3)
    return figure
