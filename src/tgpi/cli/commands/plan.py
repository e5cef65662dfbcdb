"""Find the best route of each homology class, or check each leg of a mission."""

import json
import logging
import time
from argparse import ArgumentParser, Namespace

import tgpi
from tgpi.cli.options import add_scenario_options, scenario_of
from tgpi.cli.reports import add_geojson_option, add_report_options, check_reports, save_reports
from tgpi.errors import TgpiError
from tgpi.files import as_path, checked_output

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_options(parser)
    add_report_options(parser)
    add_geojson_option(parser)
    parser.add_argument(
        "--save", type=as_path, metavar="FILE", help="save the tree, for run --tree"
    )
    parser.add_argument(
        "--export",
        type=as_path,
        metavar="FILE.plan",
        help="save a mission's route as plain waypoints, for QGroundControl",
    )


def execute(arguments: Namespace) -> int:
    scenario = scenario_of(arguments)
    check_reports(scenario, arguments)
    if arguments.export:
        from tgpi.missions.export import check_export

        check_export(scenario, arguments.export)
    if scenario.mission:
        return _check_mission(scenario, arguments)
    if arguments.save:
        checked_output(arguments.save, inputs=scenario.inputs)
    began = time.perf_counter()
    tree = tgpi.plan(scenario, arguments.seed, progress=True)
    routes = tree.routes(scenario.start)
    seconds = time.perf_counter() - began
    if arguments.save:
        tgpi.save_tree(tree, arguments.save)

    if arguments.json:
        listed = [
            {"signature": r.signature, "length": r.length, "points": r.points.tolist()}
            for r in routes
        ]
        print(json.dumps({"routes": listed, "seconds": seconds}))
    else:
        print(f"Planned in {seconds:.2f} s.\nclass  length (m)  signature (hole:crossings)")
        for number, route in enumerate(routes, start=1):
            crossings = " ".join(f"{i}:{n:+d}" for i, n in enumerate(route.signature) if n)
            print(f"{number:5d}  {route.length:10.2f}  {crossings or 'none'}")
    from tgpi.control.forecast import least_risk

    _warn_of_risk(scenario, "the safest route", least_risk(scenario, tree))
    save_reports(scenario, tree, None, arguments)
    return 0


def _check_mission(scenario: "tgpi.Scenario", arguments: Namespace) -> int:
    """The status is 1 if a step cannot be reached, though its point is free."""
    from tgpi.cli.legs import as_json, as_table, problem_of

    if arguments.save:
        raise TgpiError("--save: a mission has no one tree; --export saves its route")
    began = time.perf_counter()
    legs = tgpi.check_mission(scenario, arguments.seed, progress=True)
    seconds = time.perf_counter() - began
    if arguments.json:
        print(json.dumps({**as_json(legs), "seconds": seconds}))
    else:
        print(f"Planned in {seconds:.2f} s.\n{as_table(legs)}", flush=True)
    for leg in legs:
        if leg.problem:
            log.warning("%s", problem_of(leg, scenario))
        _warn_of_risk(scenario, f"the leg to {leg.step.label}", leg.risk)
    if arguments.export:
        tgpi.export_plan(scenario, legs, file=arguments.export)
    if arguments.plot or arguments.geojson:
        save_reports(scenario, tgpi.plan(scenario, arguments.seed), None, arguments, legs)
    return int(any(leg.is_cut_off for leg in legs))


def _warn_of_risk(scenario: "tgpi.Scenario", route: str, risk: float) -> None:
    limits = scenario.controller
    if risk <= limits.max_risk:
        return
    text = f"{route} has a risk of {risk:.1%}, above controller.max_risk ({limits.max_risk:g})"
    if scenario.vehicle.is_quadrotor and risk > limits.hold_risk:
        text += f"; above controller.hold_risk ({limits.hold_risk:g}), the vehicle will hold"
    log.warning("%s", text)
