"""Rollouts with and without feedback."""

from matplotlib.figure import Figure

import tgpi
from benchmarks.reproduce.report import Report, draw_map
from tgpi.plots.picture import CLASS_COLOURS

NOISES = (0.1, 0.5)
GAINS = (1, 0)
CYCLES = 4
"""A command keeps a dozen rollouts of each class, so the first cycle is run with several seeds."""


def rollouts(report: Report) -> None:
    figure = Figure(figsize=(11, 2.9), constrained_layout=True)
    cases = [(noise, gain) for noise in NOISES for gain in GAINS]
    for axes, (noise, gain) in zip(figure.subplots(1, len(cases)), cases, strict=True):
        settings = {"noise": noise, "controller.method": "paper", "controller.position_gain": gain}
        scenario = tgpi.load_scenario("drunk_spider", settings)
        tree = tgpi.plan(scenario)
        draw_map(axes, scenario, f"b = {noise}, K = {gain}")
        for seed in range(CYCLES):
            command = tgpi.Controller(scenario, tree, seed).command(scenario.start, 0.0)
            for (route, traces), colour in zip(command.rollouts, CLASS_COLOURS, strict=False):
                axes.plot(*traces.T, color=colour, linewidth=0.4, alpha=0.6)
                axes.plot(*route.points.T, "k--", linewidth=0.8, zorder=3)
    report.picture("rollouts", figure)
