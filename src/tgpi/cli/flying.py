"""The flights of `tgpi run`: their options, and the report on them."""

from __future__ import annotations

import json
import logging
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

import tgpi
from tgpi.cli.options import whole
from tgpi.errors import TgpiError

if TYPE_CHECKING:
    from tgpi.scenario.mission import Step
    from tgpi.simulation.summary import Summary

MAX_RUNS = 1_000_000


def add_flight_options(parser: ArgumentParser) -> None:
    parser.add_argument("--runs", type=whole(1, MAX_RUNS), default=1, metavar="N", help="default 1")
    parser.add_argument(
        "--method",
        metavar="NAME",
        help="tgpi (the default), paper, or a baseline: iterative-pi, pi-rrt, tracking, mppi, ...",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=whole(1, 1024), metavar="N", help="processes; default one per core"
    )
    where.add_argument("--cluster", metavar="ADDRESS", help="fly on the Dask scheduler there")


def with_method(scenario: tgpi.Scenario, arguments: Namespace) -> tgpi.Scenario:
    """Check `--method`, and put it into the scenario unless it is a baseline."""
    from tgpi.baselines import CONTROLLERS
    from tgpi.scenario.controller import METHODS
    from tgpi.scenario.fields import Choice, parse_at

    if arguments.method is None:
        return scenario
    if parse_at("--method", Choice((*METHODS, *CONTROLLERS)), arguments.method) in CONTROLLERS:
        if scenario.mission:
            raise TgpiError(f"--method: {arguments.method} cannot fly a mission; only tgpi does")
        if scenario.sensor:
            raise TgpiError(f"--method: {arguments.method} cannot see; only tgpi flies by a sensor")
        return scenario
    return replace(scenario, controller=replace(scenario.controller, method=arguments.method))


def fly_and_report(
    scenario: tgpi.Scenario, tree: tgpi.Tree, arguments: Namespace
) -> tuple[tgpi.Flight | None, int]:
    """Fly and print the result. Returns the first flight, if it ended, and the exit status."""
    from tgpi.baselines import CONTROLLERS
    from tgpi.simulation.campaign import run_campaign

    campaign = run_campaign(
        *(scenario, tree, arguments.seed, arguments.runs),
        pilot=CONTROLLERS.get(arguments.method),
        workers=arguments.workers,
        cluster=arguments.cluster,
        keep=1,
    )
    summary, first = campaign.summary, next(iter(campaign.flights), None)
    blocked_flights = sum(result.blocked > 0 for result in campaign.results)
    if arguments.json:
        steps = {"steps": _steps_of(first)} if first and scenario.mission else {}
        blocked = {"blocked": blocked_flights} if scenario.mission else {}
        partial = campaign.stopped is not None
        print(json.dumps({**asdict(summary), "partial": partial, **blocked, **steps}))
    else:
        if campaign.stopped:
            print(f"Partial: {campaign.stopped} after {summary.runs} of {arguments.runs} flights.")
        print(
            _describe_flight(scenario, first)
            if first and arguments.runs == 1
            else _describe_campaign(summary)
        )
        if blocked_flights and arguments.runs > 1:
            print(f"In {blocked_flights} of them, a step was blocked.")
    if campaign.stopped:
        logging.getLogger(__name__).error("%s; the results are partial", campaign.stopped)
        return first, 130 if campaign.stopped == "interrupted" else 1
    return first, int(arguments.runs == 1 and not summary.successes)


def _describe_flight(scenario: tgpi.Scenario, flight: tgpi.Flight) -> str:
    lines = [
        f"{flight.outcome.value.capitalize()} after {flight.times[-1]:.1f} s "
        f"and {flight.length:.1f} m, at a cost of {flight.cost:.2f}."
    ]
    if flight.commands:
        last = flight.commands[-1]
        if scenario.mission:
            lines += _describe_mission(scenario.mission.steps, flight)
        else:
            lines.append(f"The risk of a collision at the start was {flight.risk:.2%}.")
        if last.status is tgpi.Status.BRAKING and flight.outcome is tgpi.Outcome.TIMED_OUT:
            lines.append(f"It was holding, because no route is safe: {last.reason}.")
        elif last.reason and not flight.success:
            lines.append(f"Its status was '{last.status.value}': {last.reason}.")
        elif flight.outcome is tgpi.Outcome.TIMED_OUT:
            lines.append(f"Its status was '{last.status.value}'. time_limit sets the time allowed.")
    return "\n".join(lines)


def _describe_mission(steps: tuple[Step, ...], flight: tgpi.Flight) -> list[str]:
    met = sum(v.fate is tgpi.Fate.MET and v.step.kind == "waypoint" for v in flight.visits)
    lines = [f"The risk of a collision, over all its legs, was {flight.risk:.2%}."]
    lines.append(f"Waypoints met: {met} of {sum(step.kind == 'waypoint' for step in steps)}.")
    lines += [f"  {visit}" for visit in flight.visits if visit.fate is not tgpi.Fate.MET]
    if flight.phases[-1] is tgpi.Phase.LANDED:
        miss, speed = flight.visits[-1].miss, flight.touchdown_speed or 0.0
        lines.append(f"It touched down at {speed:.2f} m/s, {miss:.2f} m from the landing point.")
    elif not flight.success:
        step = steps[min(len(flight.visits), len(steps) - 1)]
        lines.append(f"It was {flight.phases[-1].value}, and had yet to finish {step.label}.")
    return lines


def _steps_of(flight: tgpi.Flight) -> list[dict[str, object]]:
    return [
        {
            "label": visit.step.label,
            "kind": visit.step.kind,
            "fate": visit.fate.value,
            "time": visit.time,
            "miss": visit.miss,
            "reason": visit.reason,
        }
        for visit in flight.visits
    ]


def _describe_campaign(summary: Summary) -> str:
    failures = [f", {n} {name}" for name, n in summary.outcomes.items() if name != "arrived"]
    text = f"{summary.successes} of {summary.runs} arrived{''.join(failures)}."
    if summary.success_interval:
        low, high = summary.success_interval
        text += f"\nSuccess {summary.successes / summary.runs:.1%} (95%: {low:.1%} to {high:.1%})"
    for name, mean, interval in (
        ("time", summary.mean_time, summary.time_interval),
        ("length", summary.mean_length, summary.length_interval),
        ("cost", summary.mean_cost, summary.cost_interval),
    ):
        text += "" if mean is None else f"\nMean {name} {mean:.2f}"
        text += f" (95%: {interval[0]:.2f} to {interval[1]:.2f})" if interval else ""
    return text
