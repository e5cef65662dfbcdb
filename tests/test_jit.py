import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tgpi

PROGRAM = "from tgpi.world.walls import distance; print(distance((0.0,) * 3, (2.0, 3.0, 6.0)))"


@pytest.fixture
def install(tmp_path):
    """A copy of the package in which nothing can be cached, even by root."""
    package = tmp_path / "site" / "tgpi"
    shutil.copytree(Path(tgpi.__file__).parent, package, ignore=shutil.ignore_patterns("__py*"))
    (package / "world" / "__pycache__").touch()
    return package


def run(install, cache):
    """Returns whether it said that it compiled."""
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(install.parent), "XDG_CACHE_HOME": str(cache), "HOME": str(cache)}
    done = subprocess.run([sys.executable, "-Bc", PROGRAM], env=env, capture_output=True, text=True)
    assert done.stdout == "7.0\n", done.stderr
    return "compiling" in done.stderr


def test_a_read_only_install_compiles_once_says_so_and_notices_an_update(install, tmp_path):
    assert run(install, tmp_path / "cache")
    assert not run(install, tmp_path / "cache")
    source = install / "world" / "vectors.py"
    source.write_text(source.read_text().replace("a[0] * b[0]", "b[0] * a[0]"))
    assert run(install, tmp_path / "cache")


def test_with_nowhere_to_write_it_compiles_every_time(install, tmp_path):
    (tmp_path / "file").touch()
    assert run(install, tmp_path / "file") and run(install, tmp_path / "file")
