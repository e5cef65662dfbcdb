"""Fly missions from the ground to the ground: python -m benchmarks.missions [PART]..."""

from benchmarks.common import run_parts
from benchmarks.missions.campaigns import midtown, pads, survey
from benchmarks.missions.real_files import files

if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (files, midtown, pads, survey)})
