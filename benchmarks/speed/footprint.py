"""Start-up time, memory over a long flight, and the instructions in the hot loops."""

import functools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import tgpi
from benchmarks.common import Table, in_own_process
from benchmarks.speed.timing import in_turn, seconds, spread
from tgpi.simulation.flight import make_vehicle

RELEASE = "3aa15b9"
FIRST_COMMAND = """
import tgpi
scenario = tgpi.load_scenario("quadrotor_urban")
tgpi.Controller(scenario, tgpi.plan(scenario)).command([*scenario.start, 0, 0, 0], 0)
"""
HOT_LOOPS = """
from tgpi.control.sampling import particles
from tgpi.jit.building import assembly
from numba.core.compiler_lock import global_compiler_lock
for name in "steer", "move", "drift_unseen", "add_effort", "flag_below", "flag_between":
    loop = getattr(particles, name)
    print("@@", loop.__name__, *map(global_compiler_lock(assembly), loop.parts.values()))
"""


def _python(*arguments: str, **environment: str) -> str:
    command, env = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout


def startup(_: float) -> None:
    table = Table("From a new process", "Seconds", "Target")
    for name, arguments, most in (
        ("`tgpi --help`", ("-m", "tgpi", "--help"), 0.5),
        ("Import, plan `quadrotor_urban`, first command", ("-c", FIRST_COMMAND), 3),
    ):
        (spent,) = in_turn(5, functools.partial(seconds, functools.partial(_python, *arguments)))
        table.row(name, spread(spent), most, met=np.median(spent) <= most)


def first_run(share: float) -> None:
    """With nothing compiled, beside the first release, which is taken from git."""

    def cold(source: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            where = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source / "src")}
            return seconds(lambda: _python("-m", "tgpi", "run", "quadrotor_urban", **where))

    root = Path(__file__).parents[2]
    with tempfile.TemporaryDirectory() as release:
        files = subprocess.run(
            ["git", "archive", RELEASE], cwd=root, stdout=subprocess.PIPE, check=True
        ).stdout
        subprocess.run(["tar", "-x"], cwd=release, input=files, check=True)
        rounds = range(max(round(3 * share), 1))
        ours, theirs = np.transpose([(cold(root), cold(Path(release))) for _ in rounds])
    table = Table("First `tgpi run quadrotor_urban` (s)", f"At {RELEASE}", "Ratio", "Target")
    ratios = ours / theirs
    table.row(spread(ours, 1), spread(theirs, 1), spread(ratios), 0.5, met=np.median(ratios) <= 0.5)


def _resident_megabytes(cycles: int) -> list[float]:
    """The spider runs again and again under one controller, so every part keeps working."""
    scenario = tgpi.load_scenario("drunk_spider", {"controller.samples_per_class": 256})
    controller, vehicle = tgpi.Controller(scenario, tgpi.plan(scenario)), make_vehicle(scenario, 0)
    resident = []
    for cycle in range(1, cycles + 1):
        command = controller.command(vehicle.measure(), 0.1 * cycle)
        vehicle.apply(command.controls[0], 0.1)
        if command.status is tgpi.Status.ARRIVED:
            vehicle.state = np.array(scenario.start)
        if cycle % (cycles // 10) == 0:
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            resident.append(pages * os.sysconf("SC_PAGE_SIZE") / 2**20)
    return resident


def memory(share: float) -> None:
    cycles = round(100_000 * share)
    resident = in_own_process(_resident_megabytes, cycles)
    table = Table("Cycles", "Memory after a tenth (MB)", "At the end")
    table.row(
        cycles, f"{resident[0]:.1f}", f"{resident[-1]:.1f}", met=resident[-1] < resident[0] + 2
    )


def vectors(_: float) -> None:
    """Only a process that has compiled them knows their types, so this uses a new cache."""
    with tempfile.TemporaryDirectory() as cache:
        listing = _python(
            "-c", FIRST_COMMAND + HOT_LOOPS, NUMBA_CACHE_DIR=cache, NUMBA_NUM_THREADS="1"
        )
    packed = re.compile(r"v(fn?m(add|sub)\d+|mul|add|sub)p[sd]\s.*%[yz]mm|f(ml[as]|mul)\s+v\d+\.4s")
    table = Table("Hot loop", "Vector arithmetic instructions")
    for loop in listing.split("@@ ")[1:]:
        count = len(packed.findall(loop))
        table.row(f"`{loop.split()[0]}`", count, met=count > 0)
