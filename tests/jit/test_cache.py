import os
import subprocess
import sys

import pytest

BELOW = """
from tgpi.jit import leaf
FACTOR = 2

@leaf
def scaled(x: float) -> float:
    return FACTOR * x
"""
ABOVE = """
from tgpi.jit import leaf
from below import scaled

@leaf
def total(x: float) -> float:
    return scaled(x) + 1

print(total(3.0))
"""


@pytest.fixture
def run(tmp_path):
    """Runs a kernel that calls into another file. Gives the result, and whether it compiled."""

    def run(below=BELOW, cache="cache"):
        (tmp_path / "below.py").write_text(below)
        (tmp_path / "above.py").write_text(ABOVE)
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        command = [sys.executable, "-B", tmp_path / "above.py"]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return float(done.stdout), "compiling" in done.stderr

    return run


def test_it_compiles_once_says_so_and_notices_only_an_update_that_matters(run):
    assert run() == (7, True)
    assert run("# a comment\n" + BELOW) == (7, False)
    assert run(BELOW.replace("FACTOR = 2", "FACTOR = 3")) == (10, True)
    assert run(BELOW.replace("FACTOR * x", "FACTOR + x")) == (6, True)


def test_files_cut_by_a_loss_of_power_are_made_again(run, tmp_path):
    run()
    for size, file in enumerate((tmp_path / "cache/tgpi/kernels").iterdir()):
        file.write_bytes(file.read_bytes()[: 100 * size])
    assert run()[0] == 7


def test_with_nowhere_to_write_it_compiles_every_time(run, tmp_path):
    (tmp_path / "file").touch()
    assert run(cache="file") == run(cache="file") == (7, True)
