"""The default method: how near the best it is, what each part buys, and if its risk is true."""

from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

import tgpi
from benchmarks.common import Table, arrivals, figure, fly, run_parts
from benchmarks.variants import without
from tgpi.control.methods import IMPROVEMENTS
from tgpi.control.safety.risk import wilson_interval

TARGETS = {0.05: (0.99, 9.35), 0.1: (0.99, 9.58), 0.3: (0.98, 19.93), 0.5: (0.95, 23.78)}
"""By b: the least success, and the most cost, which is 1.05 times that of value iteration."""

SLIT = [{"obstacle": 1, "side": "left"}]
ALLEY = [*SLIT, {"obstacle": 2, "side": "right"}]
LANE = [{"obstacle": 2, "side": "left"}]
FORCED = {
    "slit": ("drunk_spider", SLIT, (0.14, 0.155, 0.17, 0.19)),
    "alley": ("quadrotor_urban", ALLEY, (0.09, 0.105, 0.12)),
    "lane": ("quadrotor_urban", LANE, (0.18, 0.23)),
}


def spider(noise: float) -> tgpi.Scenario:
    return tgpi.load_scenario("drunk_spider", {"noise": noise})


def limit(share: float) -> None:
    table, ours = Table("b", "Arrive", "Target", "Mean cost", "Target"), {}
    for noise, (least, most) in TARGETS.items():
        ours[noise] = summary = fly(spider(noise), 500 * share).summary
        met = summary.successes >= least * summary.runs and summary.mean_cost <= most
        table.row(
            noise, arrivals(summary), f"{least:.0%}", figure(summary.mean_cost, 2), most, met=met
        )

    table = Table(
        "b", "Tracker alone arrives", "Its mean cost", "The path integral saves", "Target"
    )
    for noise in (0.3, 0.5):
        alone = fly(spider(noise), 500 * share, pilot=without("path_integral")).summary
        saved = 1 - ours[noise].mean_cost / alone.mean_cost
        met = saved >= 0.1 and ours[noise].successes >= alone.successes
        table.row(
            noise, arrivals(alone), figure(alone.mean_cost, 2), f"{saved:.1%}", "10%", met=met
        )


def ablation(share: float) -> None:
    def case(source: str, noise: float, seconds: float, wind: float = 0) -> tgpi.Scenario:
        pushed = {"simulator.wind": [0, wind, 0]} if wind else {}
        return tgpi.load_scenario(source, {"noise": noise, "time_limit": seconds, **pushed})

    cases = {
        "Spider, b = 0.1": (case("drunk_spider", 0.1, 25), 200),
        "Spider, b = 0.5": (case("drunk_spider", 0.5, 25), 200),
        "City, 0.06": (case("quadrotor_urban", 0.06, 180), 20),
        "City, 0.1, wind": (case("quadrotor_urban", 0.1, 180, wind=0.4), 20),
    }
    narrow = forced("quadrotor_urban", ALLEY, 0.105)
    tree, state = tgpi.plan(narrow), [*narrow.start, 0, 0, 0]
    table = Table("Without", *cases, "Risk in the alley, 0.105")
    for part in ("nothing", *IMPROVEMENTS):
        pilot = tgpi.Controller if part == "nothing" else without(part)
        summaries = [fly(s, runs * share, pilot=pilot).summary for s, runs in cases.values()]
        flown = (f"{arrivals(s)}, {figure(s.mean_cost, 2)}" for s in summaries)
        said = fmean(pilot(narrow, tree, seed).command(state, 0).risk for seed in range(20))
        table.row(part.replace("_", " "), *flown, f"{said:.0%}")


def walls(share: float) -> None:
    """What the wall cost prevents is too rare for the ablation's flights to show."""
    table = Table("b", "Arrive without the wall cost", "Mean cost")
    for noise in (0.3, 0.5):
        summary = fly(spider(noise), 500 * share, pilot=without("wall_cost")).summary
        table.row(noise, arrivals(summary), figure(summary.mean_cost, 2))


def forced(source: str, sides: list[dict[str, object]], noise: float) -> tgpi.Scenario:
    settings = {"noise": noise, "planner.allowed": sides, "planner.max_classes": 1}
    return tgpi.load_scenario(source, settings | {"controller.hold_risk": 1})


def risk(share: float) -> None:
    table = Table("Forced route", "Noise", "Predicted", "Collided", "Ratio")
    picture = Figure(figsize=(5, 4.6), constrained_layout=True)
    axes = picture.add_subplot(xscale="log", yscale="log", xlim=(0.02, 1), ylim=(0.02, 1))
    axes.fill_between(
        [0.01, 1], [0.01 / 1.5, 1 / 1.5], [0.015, 1.5], color="0.9", label="within 1.5"
    )
    for colour, (name, (source, sides, noises)) in enumerate(FORCED.items()):
        for noise in noises:
            results = fly(forced(source, sides, noise), 200 * share).results
            predicted = fmean(result.risk for result in results)
            seen = fmean(result.outcome is tgpi.Outcome.COLLIDED for result in results)
            ratio = predicted / max(seen, 1e-9)
            met = not 0.05 <= seen <= 0.6 or 1 / 1.5 <= ratio <= 1.5
            table.row(name, noise, f"{predicted:.1%}", f"{seen:.1%}", f"{ratio:.2f}", met=met)
            low, high = wilson_interval(seen, len(results))
            label = f"{source}: {name}" if noise == noises[0] else None
            axes.errorbar(
                predicted, seen, [[seen - low], [high - seen]], fmt=f"oC{colour}", label=label
            )
    axes.set(xlabel="command.risk at the start", ylabel="share of flights that collided")
    axes.legend(loc="upper left", frameon=False)
    Path("out").mkdir(exist_ok=True)
    picture.savefig("out/risk.png", dpi=100)


if __name__ == "__main__":
    run_parts(__doc__, {"limit": limit, "ablation": ablation, "walls": walls, "risk": risk})
