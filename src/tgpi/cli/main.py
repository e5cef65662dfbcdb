"""The command line: its arguments, and how errors become exit statuses."""

import argparse
import importlib
import logging
import os
import pkgutil
import sys
from collections.abc import Sequence

from tgpi import __version__
from tgpi.cli import commands
from tgpi.cli.positions import with_positions_joined
from tgpi.errors import NoRouteError, TgpiError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tgpi",
        description="Fly through a city by the route that suits the wind.",
        epilog="Exit status: 0 done; 1 no route, or a single flight that failed; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"tgpi {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        command = choices.add_parser(
            found.name.replace("_", "-"),
            help=module.__doc__,
            description=module.__doc__,
            allow_abbrev=False,
        )
        command.set_defaults(execute=module.execute)
        module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(with_positions_joined(sys.argv[1:] if argv is None else argv))
    log, handler = logging.getLogger("tgpi"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("tgpi: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        status: int = arguments.execute(arguments)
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
