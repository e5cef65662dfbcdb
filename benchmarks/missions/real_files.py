"""Missions that other people drew, flown by the command."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import FIRST_SEED, MAPS, Table, figure
from benchmarks.missions.drawn import is_sound, judge, read

FOLDER = MAPS.parent / "missions"
RADIUS = 1.0


def files(share: float) -> None:
    """A file whose waypoints are under its home must be refused, and any other flown."""
    table = Table(
        *("File", "Points", "Time (s)", "Worst miss (m)", "From the fence (m)"),
        *("Touch-down off (m)", "at (m/s)"),
    )
    for path in sorted(FOLDER.glob("*.*")):
        drawn = read(path)
        with tempfile.TemporaryDirectory() as folder:
            saved = Path(folder, "flight.csv")
            options = "--mission", path, "--trajectory", saved, "--seed", str(FIRST_SEED)
            command = [sys.executable, "-m", "tgpi", "run", *options]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            rows = np.loadtxt(saved, delimiter=",", skiprows=1) if saved.exists() else None
        name, is_wrong = f"`{path.name}`", drawn.waypoints[:, 2].min() < 0
        if rows is None:
            cause = run.stderr.strip().rpartition(path.name)[2].strip(": ")
            cells = f"exit {run.returncode}: {cause}", *[""] * 4
            table.row(name, len(drawn.waypoints), *cells, met=is_wrong and run.returncode == 2)
            continue
        verdict = judge(drawn, rows[:, 1:7], RADIUS)
        table.row(
            *(name, len(drawn.waypoints), figure(rows[-1, 0], 0), figure(verdict.miss, 2)),
            figure(verdict.room if np.isfinite(verdict.room) else None),
            *(figure(verdict.off, 2), figure(verdict.speed, 2)),
            met=run.returncode == 0 and not is_wrong and is_sound(drawn, verdict, RADIUS),
        )
