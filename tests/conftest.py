import os
import shlex
import signal

import pytest

# On a busy machine, an old OpenBLAS waits milliseconds for its threads in every tiny solve.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A script's background job inherits SIGINT as ignored, and passes that on to its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def tgpi_command(capsys, tmp_path, monkeypatch):
    """Runs a line of arguments in an empty folder, and gives the status, stdout and stderr."""
    from tgpi.cli.main import main  # not before OpenBLAS has been told

    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
