"""The grid that MPPI and iterative PI were tuned on, with seeds that the tables do not use."""

import functools
import itertools
from statistics import fmean

import tgpi
from benchmarks.reproduce.report import Report
from tgpi.baselines.tape_optimiser import TapeOptimiser, Tuning
from tgpi.simulation.campaign import run_campaign
from tgpi.vehicles.reduced import ReducedModel

NOISES = (0.05, 0.1, 0.3)
FIRST_SEED, RUNS = 1000, 8
STEPS = (15, 30, 60)


def tuning(report: Report) -> None:
    """The best tuning has the most successes, and then the least cost."""
    scenarios = [tgpi.load_scenario("drunk_spider", {"noise": b, "time_limit": 30}) for b in NOISES]
    trees, rows = list(map(tgpi.plan, scenarios)), []

    def score(tunings: list[Tuning]) -> tuple[int, str]:
        costs = []
        for scenario, tree, tuned in zip(scenarios, trees, tunings, strict=True):
            pilot = functools.partial(TapeOptimiser, tuning=tuned)
            campaign = run_campaign(scenario, tree, FIRST_SEED, RUNS, pilot=pilot, workers=1)
            if campaign.stopped:
                raise KeyboardInterrupt
            costs += [r.cost for r in campaign.results if r.outcome is tgpi.Outcome.ARRIVED]
        return len(costs), f"{fmean(costs):.2f}" if costs else ""

    for steps, spread, temperature in itertools.product(STEPS, (0.25, 0.5, 1.0), (0.1, 0.5)):
        result = score([Tuning(spread, temperature, steps)] * len(NOISES))
        rows.append(("`mppi`", steps, f"spread {spread}, temperature {temperature}", *result))
    theory = [(ReducedModel.of(s).step_disturbance, s.cost.control * s.noise**2) for s in scenarios]
    for steps, iterations in itertools.product(STEPS, (1, 2, 4)):
        result = score([Tuning(*fixed, steps, iterations) for fixed in theory])
        rows.append(("`iterative-pi`", steps, f"iterations {iterations}", *result))

    caption = f"`drunk_spider`, {RUNS} flights at each b of {', '.join(map(str, NOISES))}."
    report.table("tuning", caption, ("Method", "Steps", "Setting", "Successes", "Cost"), rows)
