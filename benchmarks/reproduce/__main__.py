"""Rerun the paper's experiments, and write their tables and pictures."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks.reproduce import classes, planners, rollouts, tables, tuning
from benchmarks.reproduce.report import Report
from tgpi import TgpiError
from tgpi.cli.options import whole

EXPERIMENTS: dict[str, Callable[[Report], None]] = {
    "growth": planners.growth,
    "work": planners.work,
    "classes": classes.classes,
    "rollouts": rollouts.rollouts,
    "table1": tables.table1,
    "table2": tables.table2,
    "table3": tables.table3,
}
ON_REQUEST = {"tuning": tuning.tuning}


def main() -> int:
    known = EXPERIMENTS | ON_REQUEST
    parser = argparse.ArgumentParser("python -m benchmarks.reproduce", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(known)}; by default, all but the last"
    )
    parser.add_argument("--runs", type=whole(1, 100_000), metavar="N", help="per row; default 100")
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="default out")
    parser.add_argument("--docs", action="store_true", help="also refresh docs/paper.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"unknown experiment '{unknown[0]}'; choose from {', '.join(known)}")

    report = Report(arguments.out, arguments.runs, arguments.docs)
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        for name in arguments.names or EXPERIMENTS:
            known[name](report)
    except (TgpiError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"interrupted; the finished experiments are in {arguments.out}", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
