"""The options that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tgpi
from tgpi.errors import TgpiError


def whole(least: int, most: int) -> Callable[[str], int]:
    """An argument type for a whole number in a range."""

    def whole_number(text: str) -> int:
        if not least <= int(text) <= most:
            raise ArgumentTypeError(f"must be from {least} to {most}, not {text}")
        return int(text)

    return whole_number


def add_scenario_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a YAML file, or quadrotor_urban or drunk_spider"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key with a YAML value, as in noise=0.1 or 'start=[50, 70, 20]'",
    )
    parser.add_argument("--seed", type=whole(0, 2**63), default=0, metavar="S", help="default 0")


def add_report_options(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a PNG, JPEG, SVG or PDF")


def overrides_of(arguments: Namespace) -> dict[str, Any]:
    """The values of `--set`, by dotted key, in the order given."""
    from tgpi.scenario.yaml_text import parse_yaml

    overrides: dict[str, Any] = {}
    for assignment in arguments.set:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise TgpiError(f"--set {assignment}: write KEY=VALUE, as in noise=0.1")
        overrides.pop(key, None)
        overrides[key] = parse_yaml(value, f"--set {key}")
    return overrides


def scenario_of(arguments: Namespace) -> tgpi.Scenario:
    return tgpi.load_scenario(arguments.scenario, overrides_of(arguments))


def check_plot(path: Path | None) -> None:
    """Refuse a bad `--plot` before any work is done."""
    if path:
        from tgpi.plots.figure import check_picture_path

        check_picture_path(path)
