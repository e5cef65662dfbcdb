import os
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
