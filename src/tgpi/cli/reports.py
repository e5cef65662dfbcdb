"""`--json`, `--plot` and `--geojson`: the forms in which a command gives its result."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

import tgpi
from tgpi.files import as_path, checked_output


def add_report_options(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--plot", type=as_path, metavar="FILE", help="save a PNG, JPEG, SVG or PDF")


def add_geojson_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--geojson", type=as_path, metavar="FILE", help="save the result in longitude and latitude"
    )


def check_plot(path: Path | None, inputs: Iterable[Path] = ()) -> None:
    if path:
        from tgpi.plots.figure import FORMATS

        checked_output(path, FORMATS, inputs)


def check_reports(scenario: tgpi.Scenario, arguments: Namespace) -> None:
    """Refuse a bad `--plot` or `--geojson` before any work is done."""
    check_plot(arguments.plot, scenario.inputs)
    if arguments.geojson:
        from tgpi.plots.geojson import check_export

        check_export(scenario, arguments.geojson)


def save_reports(
    scenario: tgpi.Scenario,
    tree: tgpi.Tree,
    flight: tgpi.Flight | None,
    arguments: Namespace,
    legs: list[tgpi.CheckedLeg] | None = None,
) -> None:
    if arguments.geojson:
        tgpi.export_geojson(scenario, tree, flight, file=arguments.geojson, legs=legs)
    if arguments.plot:
        tgpi.plot(scenario, tree, flight, file=arguments.plot, legs=legs)
