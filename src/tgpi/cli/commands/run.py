"""Plan, then fly the full model in closed loop."""

from argparse import ArgumentParser, Namespace

import tgpi
from tgpi.cli.flying import add_flight_options, fly_and_report, with_method
from tgpi.cli.options import add_scenario_options, scenario_of
from tgpi.cli.reports import add_geojson_option, add_report_options, check_reports, save_reports
from tgpi.files import as_path, checked_output


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_options(parser)
    add_flight_options(parser)
    add_report_options(parser)
    add_geojson_option(parser)
    parser.add_argument(
        "--trajectory", type=as_path, metavar="FILE.csv", help="save the first flight"
    )
    parser.add_argument(
        "--replay",
        type=as_path,
        metavar="FILE.html",
        help="save the first flight, to play in a browser",
    )
    parser.add_argument("--tree", type=as_path, metavar="FILE", help="fly a tree from plan --save")


def execute(arguments: Namespace) -> int:
    from tgpi.simulation.movers import SimulatedMovers
    from tgpi.simulation.rehearsal import compile_for
    from tgpi.simulation.trajectory import write_trajectory

    scenario = with_method(scenario_of(arguments), arguments)
    check_reports(scenario, arguments)
    if arguments.trajectory:
        checked_output(arguments.trajectory, (".csv",), scenario.inputs)
    if arguments.replay:
        from tgpi.replay.page import ENDINGS

        checked_output(arguments.replay, ENDINGS, scenario.inputs)
    if scenario.simulator.movers:
        SimulatedMovers(scenario)  # a bad file of tracks must not wait for the planner
    saved = tgpi.load_tree(arguments.tree, scenario) if arguments.tree else None
    compile_for(scenario)
    tree = saved or tgpi.plan(scenario, arguments.seed, progress=True)

    flight, status = fly_and_report(scenario, tree, arguments)
    if flight and arguments.trajectory:
        write_trajectory(flight, arguments.trajectory)
    save_reports(scenario, tree, flight, arguments)
    if flight and arguments.replay:
        tgpi.export_replay(scenario, tree, flight, file=arguments.replay)
    return status
