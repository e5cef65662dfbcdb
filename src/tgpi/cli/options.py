"""The options that say what is to be flown, which several commands share."""

from __future__ import annotations

import logging
import re
import shlex
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import tgpi
from tgpi.cli.positions import parse_position
from tgpi.errors import TgpiError
from tgpi.files import as_path

MAP_HELP = (
    "buildings (GeoJSON, CityJSON, OpenStreetMap), points (PCD, PLY, LAS, LAZ, XYZ), a mesh (OBJ, "
    "STL, COLLADA, glTF), a GeoTIFF, an SDF world, a map_server YAML, Moving AI or a colliders CSV"
)
MAPPED, UNMAPPED = "world.map", "simulator.unmapped.map"


def whole(least: int, most: int) -> Callable[[str], int]:
    """An argument type for a whole number in a range."""

    def whole_number(text: str) -> int:
        if not least <= int(text) <= most:
            raise ArgumentTypeError(f"must be from {least} to {most}, not {text}")
        return int(text)

    return whole_number


def add_scenario_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a YAML file, or quadrotor_urban, forest, traffic, patrol or drunk_spider; "
        "not needed with --map or --mission",
    )
    parser.add_argument(
        "--mission",
        metavar="FILE",
        help="a QGroundControl .plan or a QGC WPL 110 list, in place of --start and --goal",
    )
    parser.add_argument("--map", metavar="FILE", help=MAP_HELP)
    parser.add_argument(
        "--unmapped",
        action="store_true",
        help="the --map file is what is there, but the vehicle is not told of it",
    )
    parser.add_argument("--sensor", metavar="MODEL", help="see by a mid360, an os1 or a d435")
    for end in ("--start", "--goal"):
        parser.add_argument(
            end, metavar="X,Y[,Z]", help="in metres, or LAT,LON[,HEIGHT] on a geographic map"
        )
    add_set_option(parser, "noise=0.1 or 'start=[50, 70, 20]'")
    parser.add_argument("--seed", type=whole(0, 2**63), default=0, metavar="S", help="default 0")


def add_set_option(parser: ArgumentParser, example: str) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"override a key with a YAML value, as in {example}",
    )


def overrides_of(arguments: Namespace) -> dict[str, Any]:
    """The values of `--map`, `--mission`, `--sensor`, both ends and then `--set`, by key."""
    from tgpi.scenario.fields import Choice, parse_at
    from tgpi.scenario.sensor import MODELS
    from tgpi.scenario.yaml_text import parse_yaml

    overrides: dict[str, Any] = {}
    for option, key in (("map", f"{MAPPED}.file"), ("mission", "mission.file")):
        if (file := getattr(arguments, option, None)) is not None:
            # Relative to here, not to the scenario file.
            overrides[key] = str(as_path(file).absolute()) if arguments.scenario else file
    if (model := getattr(arguments, "sensor", None)) is not None:
        overrides["sensor.model"] = parse_at("--sensor", Choice(tuple(MODELS)), model)
    for option, key in (("start", "start"), ("goal", "goal.position")):
        if (text := getattr(arguments, option, None)) is not None:
            overrides[key] = parse_position(text, f"--{option}")
    for assignment in arguments.set:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise TgpiError(f"--set {assignment}: write KEY=VALUE, as in noise=0.1")
        overrides.pop(key, None)
        overrides[key] = parse_yaml(value, f"--set {key}")
    return overrides


def scenario_of(arguments: Namespace) -> tgpi.Scenario:
    """The scenario that SCENARIO, `--mission` or `--map` names, with all overrides."""
    overrides = overrides_of(arguments)
    if arguments.unmapped:
        overrides = _with_map_hidden(overrides)
    if arguments.scenario is not None:
        scenario = tgpi.load_scenario(arguments.scenario, overrides)
    elif any(key.split(".")[0] == "mission" for key in overrides):
        scenario = _without_file(overrides, overrides.get("mission.file", "the mission"))
    else:
        scenario = _scenario_on_map(overrides)
    if arguments.unmapped and not scenario.sensor:
        logging.getLogger(__name__).warning("with no --sensor, nothing unmapped is seen or avoided")
    return scenario


def _with_map_hidden(overrides: dict[str, Any]) -> dict[str, Any]:
    """All that was said of the map is said of the unmapped one."""
    if f"{MAPPED}.file" not in overrides:
        raise TgpiError("--unmapped needs --map FILE, the file that the vehicle is not told of")
    return {re.sub(rf"^{MAPPED}\b", UNMAPPED, key): value for key, value in overrides.items()}


def _scenario_on_map(overrides: dict[str, Any]) -> tgpi.Scenario:
    key = f"{MAPPED}.file" if f"{MAPPED}.file" in overrides else f"{UNMAPPED}.file"
    file = overrides.get(key)
    if not isinstance(file, str):
        raise TgpiError("give a SCENARIO, or --map FILE with --start and --goal, or --mission FILE")
    given = {name.split(".")[0] for name in overrides}
    if not given >= {"start", "goal"} and not file.lower().endswith(".scen"):
        raise TgpiError(
            "--map needs --start and --goal; to choose them, look at the picture from: "
            f"tgpi map {shlex.quote(file)} --plot map.png"
        )
    return _without_file(overrides, file)


def _without_file(overrides: dict[str, Any], source: str) -> tgpi.Scenario:
    try:
        return replace(tgpi.load_scenario({}, overrides), source=source)
    except TgpiError as error:  # there is no scenario to speak of
        message = str(error).removeprefix("scenario: ")
        for key in (MAPPED, UNMAPPED, "mission"):
            message = message.removeprefix(f"{key}.file: ")
        raise TgpiError(message) from None
