"""Fly by a sensor, with nothing on the map: python -m benchmarks.sensing [PART]..."""

from benchmarks.common import run_parts
from benchmarks.sensing.campaigns import ablation, cut_off, forests, mujoco, scenes
from benchmarks.sensing.footprint import endurance
from benchmarks.sensing.speeds import speeds

if __name__ == "__main__":
    parts = forests, speeds, scenes, cut_off, mujoco, ablation, endurance
    run_parts(__doc__, {part.__name__.replace("_", "-"): part for part in parts})
