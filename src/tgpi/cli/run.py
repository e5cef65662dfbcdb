"""`tgpi run`."""

import json
from argparse import Namespace
from dataclasses import asdict

import tgpi
from tgpi.cli.options import check_plot, scenario_of
from tgpi.errors import TgpiError
from tgpi.files import check_writable
from tgpi.simulation.campaign import Result, Summary, flights
from tgpi.simulation.flight import Flight, Outcome
from tgpi.simulation.trajectory import write_trajectory


def execute(arguments: Namespace) -> int:
    scenario = scenario_of(arguments)
    check_plot(arguments.plot)
    if arguments.trajectory:
        if arguments.trajectory.suffix.lower() != ".csv":
            raise TgpiError(f"{arguments.trajectory}: a trajectory's name must end in .csv")
        check_writable(arguments.trajectory)
    tree = tgpi.plan(scenario, arguments.seed, progress=True)

    campaign = flights(scenario, tree, arguments.seed, arguments.runs)
    first = next(campaign)
    summary = Summary.of([Result.of(first), *map(Result.of, campaign)])
    if arguments.json:
        print(json.dumps(asdict(summary)))
    else:
        print(_describe_flight(first) if summary.runs == 1 else _describe_campaign(summary))
    if arguments.trajectory:
        write_trajectory(first, arguments.trajectory)
    if arguments.plot:
        tgpi.plot(scenario, tree, first, file=arguments.plot)
    return int(summary.runs == 1 and not first.success)


def _describe_flight(flight: Flight) -> str:
    lines = [
        f"{flight.outcome.value.capitalize()} after {flight.times[-1]:.1f} s "
        f"and {flight.length:.1f} m, at a cost of {flight.cost:.2f}."
    ]
    if flight.commands:
        first, last = flight.commands[0], flight.commands[-1]
        lines.append(f"The risk of a collision at the start was {first.risk:.2%}.")
        if flight.outcome is Outcome.TIMED_OUT and last.status is tgpi.Status.BRAKING:
            lines.append("It was holding, because no route is safe at this noise.")
        elif flight.outcome is Outcome.TIMED_OUT:
            lines.append(f"Its status was '{last.status.value}'. time_limit sets the time allowed.")
    return "\n".join(lines)


def _describe_campaign(summary: Summary) -> str:
    failures = [f", {n} {name}" for name, n in summary.outcomes.items() if name != "arrived"]
    text = f"{summary.successes} of {summary.runs} arrived{''.join(failures)}."
    if summary.successes:
        text += f"\nMean length {summary.mean_length:.2f} m, mean cost {summary.mean_cost:.2f}."
    return text
