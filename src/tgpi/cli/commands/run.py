"""Plan, then fly the full model in closed loop."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import tgpi
from tgpi.cli.flying import add_flight_options, fly_and_report, with_method
from tgpi.cli.options import (
    add_report_options,
    add_scenario_options,
    check_output,
    check_reports,
    save_reports,
    scenario_of,
)
from tgpi.errors import TgpiError


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_options(parser)
    add_flight_options(parser)
    add_report_options(parser)
    parser.add_argument("--trajectory", type=Path, metavar="FILE.csv", help="save the first flight")
    parser.add_argument(
        "--replay",
        type=Path,
        metavar="FILE.html",
        help="save the first flight, to play in a browser",
    )
    parser.add_argument("--tree", type=Path, metavar="FILE", help="fly a tree from plan --save")


def execute(arguments: Namespace) -> int:
    from tgpi.simulation.movers import SimulatedMovers
    from tgpi.simulation.trajectory import write_trajectory

    scenario = with_method(scenario_of(arguments), arguments)
    check_reports(scenario, arguments)
    if arguments.trajectory:
        if arguments.trajectory.suffix.lower() != ".csv":
            raise TgpiError(f"{arguments.trajectory}: a trajectory's name must end in .csv")
        check_output(scenario, arguments.trajectory)
    if arguments.replay:
        from tgpi.replay.page import check_replay_path

        check_replay_path(arguments.replay)
        check_output(scenario, arguments.replay)
    if scenario.simulator.movers:
        SimulatedMovers(scenario)  # a bad file of tracks must not wait for the planner
    if arguments.tree:
        tree = tgpi.load_tree(arguments.tree, scenario)
    else:
        tree = tgpi.plan(scenario, arguments.seed, progress=True)

    flight, status = fly_and_report(scenario, tree, arguments)
    if flight and arguments.trajectory:
        write_trajectory(flight, arguments.trajectory)
    save_reports(scenario, tree, flight, arguments)
    if flight and arguments.replay:
        tgpi.export_replay(scenario, tree, flight, file=arguments.replay)
    return status
