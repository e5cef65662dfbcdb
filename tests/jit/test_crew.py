import json
import os
import subprocess
import sys

import pytest

from tgpi.cli.main import main
from tgpi.jit import cache
from tgpi.jit.catalogue import catalogue, companions, shared_by, written
from tgpi.jit.fingerprint import size_of

SMALLEST = """
from tgpi.jit import crew, dispatcher
from tgpi.jit.catalogue import catalogue
from tgpi.jit.fingerprint import size_of

build = dispatcher.build_entry
dispatcher.build_entry = lambda part: print(part.description.qualname) or build(part)
rows = sorted(catalogue(), key=lambda row: size_of(row.kernel()))[:4]
crew.compile_ahead([rows[0]._replace(name="tgpi.gone.kernel"), *rows])
assert all(row.kernel().path(row.types()).exists() for row in rows)
"""
REHEARSED = """
from tests.jit.rehearsals import RUNS, called
for run in RUNS.values():
    run()
print(*called(), sep="\\n")
"""


def test_programs_that_start_together_compile_nothing_twice(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, "-c", SMALLEST]
    programs = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(2)]
    built = [name for program in programs for name in program.communicate()[0].split()]
    assert [program.returncode for program in programs] == [0, 0]
    assert len(built) == len(list(tmp_path.rglob("*.entry"))) == 4


def test_a_helper_compiles_what_another_process_then_finds(tmp_path, monkeypatch):
    row = min(catalogue(), key=lambda row: size_of(row.kernel()))
    command = [sys.executable, "-m", "tgpi.jit.crew", str(catalogue().index(row))]
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True)
    monkeypatch.setattr(cache, "home", lambda: tmp_path)
    assert row.kernel().path(row.types()).exists()


def test_the_catalogue_lists_what_the_rehearsals_call(request):
    command = [sys.executable, "-c", REHEARSED]
    done = subprocess.run(command, capture_output=True, text=True, cwd=request.config.rootpath)
    listed = {json.dumps([row.name, [*map(written, row.types())]]) for row in catalogue()}
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.splitlines()) == listed, "run python -m tests.jit.rehearsals"


def test_a_flight_on_a_map_compiles_nothing_of_sensors_or_meshes():
    flown = shared_by({"fly"})
    brought = {other.name for row in flown for other in companions(row.name, row.types())}
    assert brought == {row.name for row in flown}
    assert not [name for name in brought if ".sensing." in name or ".shapes." in name]


@pytest.mark.parametrize("arguments", [[], ["drunk_spider"]])
def test_warm_up_leaves_the_entries_in_the_cache(arguments, capsys):
    assert main(["warm-up", *arguments]) == 0
    assert str(cache.folder()) in capsys.readouterr().out
    wanted = shared_by({"fly-2d"}) if arguments else catalogue()
    assert all(row.kernel().path(row.types()).exists() for row in wanted)


def test_warm_up_names_a_folder_that_it_cannot_write(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "home", lambda: tmp_path / "file")
    assert main(["warm-up"]) == 2
    assert "cannot write to" in capsys.readouterr().err
