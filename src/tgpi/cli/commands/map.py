"""Show a map as it was read, to check it and to choose a start and a goal."""

from __future__ import annotations

import json
import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tgpi.cli.options import MAP_HELP, add_set_option, check_plot, overrides_of
from tgpi.errors import TgpiError

if TYPE_CHECKING:
    from tgpi.maps.map import Map


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=MAP_HELP)
    add_set_option(parser, "world.map.height_unit=ft")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a PNG, JPEG, SVG or PDF")


def execute(arguments: Namespace) -> int:
    from tgpi.maps.reading import read_map
    from tgpi.scenario.fields import Section, parse_at
    from tgpi.scenario.sources import overridden
    from tgpi.scenario.world import MapSettings

    check_plot(arguments.plot)
    overrides = overrides_of(arguments)
    for key in overrides:
        if not key.startswith("world.map."):
            raise TgpiError(f"--set {key}: only the keys under world.map change how a map is read")
    section = overridden({"world": {"map": {"file": arguments.file}}}, overrides)["world"]["map"]
    found = read_map(parse_at("world.map", Section(MapSettings), section))
    summary = _summary(found)
    print(json.dumps(summary) if arguments.json else _describe(summary))
    if arguments.plot:
        from tgpi.plots.overview import plot_map

        plot_map(found, Path(arguments.file).name, arguments.plot)
    return 0


def _summary(found: Map) -> dict[str, Any]:
    tops = [prism.top for prism in found.prisms if math.isfinite(prism.top)]
    return {
        "obstacles": len(found.prisms),
        "vertices": sum(len(ring) for prism in found.prisms for ring in prism.rings),
        "bounds": found.bounds,
        "origin": found.origin,
        "tallest": max(tops, default=None),
        "unlimited": len(found.prisms) - len(tops),
        "assumed_heights": len(found.assumed),
    }


def _describe(summary: dict[str, Any]) -> str:
    x0, y0, x1, y1 = summary["bounds"]
    heights = [f"up to {summary['tallest']:.4g} m"] if summary["tallest"] is not None else []
    heights += [f"{summary['unlimited']} unlimited", f"{summary['assumed_heights']} assumed"]
    lines = [
        f"obstacles  {summary['obstacles']}, with {summary['vertices']} vertices",
        f"extent     x {x0:.2f} to {x1:.2f} m, y {y0:.2f} to {y1:.2f} m",
        f"heights    {', '.join(heights)}",
    ]
    if summary["origin"]:
        lines.append("origin     lat {:.6f}, lon {:.6f}".format(*summary["origin"]))
    return "\n".join(lines)
