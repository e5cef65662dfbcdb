"""How many classes of route there are in the city, against the limit H_lim."""

from matplotlib.figure import Figure

import tgpi
from benchmarks.reproduce.report import Report, draw_map
from tgpi.plots.picture import CLASS_COLOURS

LIMITS = (0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9)
DRAWN = 0.75
MOST_CLASSES = 256
SAMPLES = 1000


def classes(report: Report) -> None:
    routes = {limit: _routes(limit) for limit in LIMITS}
    counts = [len(found) for found in routes.values()]

    figure = Figure(figsize=(9, 4), constrained_layout=True)
    above, curve = figure.subplots(1, 2, gridspec_kw={"width_ratios": (1, 1.5)})
    title = f"{len(routes[DRAWN])} classes at H_lim = {DRAWN}"
    draw_map(above, tgpi.load_scenario("quadrotor_urban"), title)
    for i, route in enumerate(routes[DRAWN]):
        above.plot(*route.points[:, :2].T, color=CLASS_COLOURS[i % len(CLASS_COLOURS)], linewidth=1)
    curve.plot(LIMITS, counts, "o-", color=CLASS_COLOURS[0])
    curve.set(xlabel="H_lim (turns)", ylabel="classes from the start", ylim=0)
    curve.grid(alpha=0.3)
    report.picture("classes", figure)

    shown = [f"{count}{'+' * (count == MOST_CLASSES)}" for count in counts]
    caption = f"`quadrotor_urban`, {SAMPLES} samples, at most {MOST_CLASSES} classes kept."
    report.table("classes", caption, ("H_lim", *map(str, LIMITS)), [("Classes", *shown)])


def _routes(limit: float) -> list[tgpi.Route]:
    settings = {"h_limit": limit, "max_classes": MOST_CLASSES, "samples": SAMPLES}
    scenario = tgpi.load_scenario("quadrotor_urban", {"planner": settings})
    try:
        return tgpi.plan(scenario).routes(scenario.start)
    except tgpi.NoRouteError:
        return []
