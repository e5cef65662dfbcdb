"""Fly the three ROS 2 nodes in one process, until the goal or the mission's end is reached."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from tgpi.cli.options import add_scenario_options, scenario_of


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario_options(parser)
    parser.add_argument(
        "--real-time-factor",
        type=factor,
        default=1.0,
        metavar="X",
        help="publish /clock and run up to X times as fast as real time",
    )
    parser.add_argument("--namespace", default="", metavar="NAME", help="for nodes and topics")
    parser.add_argument(
        "--network",
        action="store_true",
        help="reach as far as ROS's environment variables say, and not only this computer",
    )


def factor(text: str) -> float:
    if not 0.01 <= float(text) <= 1000:
        raise ArgumentTypeError(f"must be from 0.01 to 1000, not {text}")
    return float(text)


def execute(arguments: Namespace) -> int:
    from tgpi.ros.loopback import stay_on_loopback
    from tgpi.ros.main import run_with_ros

    scenario = scenario_of(arguments)

    def fly(interrupted: Callable[[], bool]) -> int:
        from tgpi.ros.nodes.together import fly_together
        from tgpi.simulation.flight import Outcome

        outcome, figures = fly_together(
            scenario, arguments.seed, arguments.namespace, arguments.real_time_factor, interrupted
        )
        print(f"{(outcome.value if outcome else 'interrupted').capitalize()} after {figures}.")
        return {Outcome.ARRIVED: 0, None: 130}.get(outcome, 1)

    if not arguments.network:  # simulated setpoints must not reach an aircraft by accident
        stay_on_loopback(os.environ)
    return run_with_ros(fly, [])
