"""Compile ahead of time, on all cores: everything, or what one scenario needs."""

from argparse import ArgumentParser, Namespace

from tgpi.cli.options import add_scenario_options, scenario_of
from tgpi.errors import TgpiError


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_options(parser)


def execute(arguments: Namespace) -> int:
    from tgpi.jit import cache
    from tgpi.jit.catalogue import catalogue
    from tgpi.jit.crew import compile_ahead
    from tgpi.simulation.rehearsal import rehearse

    if not cache.is_writable():
        raise TgpiError(f"cannot write to {cache.folder()}; set NUMBA_CACHE_DIR to another folder")
    if arguments.scenario or arguments.map or arguments.mission or arguments.set:
        rehearse(scenario_of(arguments))
    else:
        compile_ahead(catalogue())
    print(f"Ready. The compiled code is in {cache.folder()}.")
    return 0
