"""The options that several commands share."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from tgpi.errors import TgpiError
from tgpi.loading import load_scenario
from tgpi.scenario.settings import Scenario
from tgpi.scenario.yaml_text import parse_yaml


def overrides_of(arguments: Namespace) -> dict[str, Any]:
    """The values of `--set` and `--method`, by dotted key, in the order given."""
    overrides: dict[str, Any] = {}
    for assignment in arguments.set:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise TgpiError(f"--set {assignment}: write KEY=VALUE, as in noise=0.1")
        overrides.pop(key, None)
        overrides[key] = parse_yaml(value, f"--set {key}")
    if getattr(arguments, "method", None) is not None:
        overrides["controller.method"] = arguments.method
    return overrides


def scenario_of(arguments: Namespace) -> Scenario:
    return load_scenario(arguments.scenario, overrides_of(arguments))


def check_plot(path: Path | None) -> None:
    """Refuse a bad `--plot` before any work is done."""
    if path:
        from tgpi.plots.figure import check_picture_path  # matplotlib is slow to import

        check_picture_path(path)
