"""Fly among things that move: python -m benchmarks.movers [PART]..."""

from benchmarks.common import run_parts
from benchmarks.movers.campaigns import crowds, easier, hard, swarms, unfenced
from benchmarks.movers.encounters import dodges, swaps

if __name__ == "__main__":
    parts = hard, easier, unfenced, crowds, swarms, swaps, dodges
    run_parts(__doc__, {part.__name__: part for part in parts})
