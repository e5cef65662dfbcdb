"""Find the best route of each homology class."""

import json
import logging
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

import tgpi
from tgpi.cli.options import (
    add_report_options,
    add_scenario_options,
    check_output,
    check_reports,
    save_reports,
    scenario_of,
)


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_options(parser)
    add_report_options(parser)
    parser.add_argument("--save", type=Path, metavar="FILE", help="save the tree, for run --tree")


def execute(arguments: Namespace) -> int:
    scenario = scenario_of(arguments)
    check_reports(scenario, arguments)
    if arguments.save:
        check_output(scenario, arguments.save)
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
    _warn_of_risk(scenario, tree)
    save_reports(scenario, tree, None, arguments)
    return 0


def _warn_of_risk(scenario: "tgpi.Scenario", tree: "tgpi.Tree") -> None:
    from tgpi.control.forecast import least_risk

    risk, limits = least_risk(scenario, tree), scenario.controller
    if risk <= limits.max_risk:
        return
    text = (
        f"the safest route has a risk of {risk:.1%}, above controller.max_risk "
        f"({limits.max_risk:g})"
    )
    if scenario.vehicle.is_quadrotor and risk > limits.hold_risk:
        text += f"; above controller.hold_risk ({limits.hold_risk:g}), the vehicle will hold"
    logging.getLogger(__name__).warning(text)
