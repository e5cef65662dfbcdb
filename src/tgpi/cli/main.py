"""The command line: its arguments, and how errors become exit statuses."""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from tgpi import __version__
from tgpi.errors import NoRouteError, TgpiError

MAX_RUNS = 1_000_000


def _whole(least: int, most: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"must be from {least} to {most}, not {text}")
        return int(text)

    return whole_number


def _parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument(
        "scenario", metavar="SCENARIO", help="a YAML file, or quadrotor_urban or drunk_spider"
    )
    common.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key with a YAML value, as in noise=0.1 or 'start=[50, 70, 20]'",
    )
    common.add_argument("--seed", type=_whole(0, 2**63), default=0, metavar="S", help="default 0")

    report = argparse.ArgumentParser(add_help=False)
    report.add_argument("--json", action="store_true", help="print the result as JSON")
    report.add_argument("--plot", type=Path, metavar="FILE", help="save a PNG, JPEG, SVG or PDF")

    parser = argparse.ArgumentParser(
        prog="tgpi",
        description="Fly through a city by the route that suits the wind.",
        epilog="Exit status: 0 done; 1 no route, or a single flight that failed; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"tgpi {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(name: str, purpose: str, *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=purpose, parents=list(parents), allow_abbrev=False
        )

    add("plan", "find the best route of each homology class", common, report)
    run = add("run", "plan, then fly the full model in closed loop", common, report)
    run.add_argument(
        "--runs", type=_whole(1, MAX_RUNS), default=1, metavar="N", help="how many flights"
    )
    run.add_argument("--method", metavar="NAME", help="tgpi (the default) or paper")
    run.add_argument("--trajectory", type=Path, metavar="FILE.csv", help="save the first flight")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    log, handler = logging.getLogger("tgpi"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("tgpi: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        status: int = importlib.import_module(f"tgpi.cli.{arguments.command}").execute(arguments)
        sys.stdout.flush()
        return status
    except TgpiError as error:
        log.error("%s", error)
        return 1 if isinstance(error, NoRouteError) else 2
    except MemoryError:
        log.error("out of memory; lower planner.samples or controller.samples_per_class")
        return 2
    except KeyboardInterrupt:
        log.error("interrupted")
        return 130
    except BrokenPipeError:  # as in `tgpi plan ... | head -1`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        log.removeHandler(handler)
