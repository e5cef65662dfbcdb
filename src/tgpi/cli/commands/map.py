"""Show a map as it was read, to check it and to choose a start and a goal."""

from __future__ import annotations

import json
import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tgpi.cli.options import MAP_HELP, add_set_option, overrides_of
from tgpi.cli.reports import add_report_options, check_plot
from tgpi.errors import TgpiError
from tgpi.files import noting_inputs

if TYPE_CHECKING:
    from tgpi.maps.map import Map


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=MAP_HELP)
    add_set_option(parser, "world.map.height_unit=ft")
    add_report_options(parser)


def execute(arguments: Namespace) -> int:
    from tgpi.maps.reading import read_world
    from tgpi.scenario.fields import Section, parse_at
    from tgpi.scenario.sources import overridden
    from tgpi.scenario.world import WorldSettings

    check_plot(arguments.plot)
    overrides = overrides_of(arguments)
    for key in overrides:
        if not key.startswith(("world.map.", "world.terrain")):
            raise TgpiError(
                f"--set {key}: only the keys under world.map and world.terrain change what is read"
            )
    section = overridden({"world": {"map": {"file": arguments.file}}}, overrides)["world"]
    world = parse_at("world", Section(WorldSettings), section)
    with noting_inputs() as inputs:
        found = read_world(world.map, world.terrain)
    check_plot(arguments.plot, inputs)  # such as the image that a YAML file names
    summary = _summary(found)
    print(json.dumps(summary) if arguments.json else _describe(summary))
    if arguments.plot:
        from tgpi.plots.overview import plot_map

        plot_map(found, Path(arguments.file).name, arguments.plot)
    return 0


def _summary(found: Map) -> dict[str, Any]:
    tops = [prism.top for prism in found.prisms if math.isfinite(prism.top)]
    shapes, terrain = found.shapes, found.shapes.terrain
    heights = shapes.box[:, 2].tolist() if shapes else []
    return {
        "obstacles": len(found.prisms),
        "vertices": sum(len(ring) for prism in found.prisms for ring in prism.rings),
        **shapes.counts,
        "terrain": terrain and {"nodes": terrain.heights.shape[::-1], "cell": terrain.cell},
        "bounds": found.bounds,
        "z": [heights[0], max(heights + tops)] if shapes else None,
        "own_size": found.own_size,
        "origin": found.origin,
        "z_origin": found.z_origin,
        "tallest": max(tops + heights, default=None),
        "unlimited": len(found.prisms) - len(tops),
        "assumed_heights": len(found.assumed),
        "assumptions": found.assumptions,
    }


def _describe(summary: dict[str, Any]) -> str:
    x0, y0, x1, y1 = summary["bounds"]
    lines = [(key, f"{summary[key]}") for key in ("triangles", "points") if summary[key]]
    if terrain := summary["terrain"]:
        grid = "{} x {} heights, {:.4g} x {:.4g} m apart".format(
            *terrain["nodes"], *terrain["cell"]
        )
        lines.append(("terrain", grid))
    has_prisms = summary["obstacles"] or not lines
    if has_prisms:
        lines.append(("obstacles", f"{summary['obstacles']}, with {summary['vertices']} vertices"))
    extent = f"x {x0:.2f} to {x1:.2f} m, y {y0:.2f} to {y1:.2f} m"
    if z := summary["z"]:
        lines.append(("extent", f"{extent}, z {z[0]:.2f} to {z[1]:.2f} m"))
        width, depth = summary["own_size"] or (x1 - x0, y1 - y0)
        axes = ", along the file's own axes" if summary["own_size"] else ""
        lines.append(("size", f"{width:.2f} x {depth:.2f} x {z[1] - z[0]:.2f} m{axes}"))
    else:
        lines.append(("extent", extent))
    if has_prisms:
        heights = [f"up to {summary['tallest']:.4g} m"] if summary["tallest"] is not None else []
        heights += [f"{summary['unlimited']} unlimited", f"{summary['assumed_heights']} assumed"]
        lines.append(("heights", ", ".join(heights)))
    if summary["origin"]:
        lines.append(("origin", "lat {:.6f}, lon {:.6f}".format(*summary["origin"])))
    if summary["z_origin"] is not None:
        lines.append(("z = 0", f"at the file's height of {summary['z_origin']:.2f} m"))
    lines += [("assumed", assumption) for assumption in summary["assumptions"]]
    return "\n".join(f"{name:<11}{text}" for name, text in lines)
