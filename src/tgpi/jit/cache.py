"""Where machine code is kept: one file for each fingerprint, shared by all processes."""

import contextlib
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.sigutils import normalize_signature

from tgpi.jit.fingerprint import fingerprint

if sys.platform != "win32":
    import fcntl


def folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(numba.config.CACHE_DIR or home, "tgpi", "kernels")


@contextlib.contextmanager
def claim(path: Path, wait: bool = True) -> Iterator[bool]:
    """Keeps other processes from making a file, and says whether this one now has that right.

    The lock ends with the process, however that ends. Where none can be had, all have the right.
    """
    with contextlib.ExitStack() as stack:
        granted = True
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(path.with_suffix(".lock").open("a"))
            if sys.platform != "win32":
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            granted = False
        except OSError:
            pass
        yield granted


class Cache(NullCache):
    """What numba asks for a kernel's machine code before it compiles, and gives it to after."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def path(self, signature: Any) -> Path:
        mark = fingerprint(self._kernel, tuple(normalize_signature(signature)[0]))
        return folder() / f"{self._kernel.py_func.__name__}-{mark}.nbc"

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        context.refresh()
        try:
            parts = pickle.loads(self.path(signature).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):  # not there, or cut by a loss of power
            return None
        return CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: CompileResult) -> None:
        if not result.library.has_dynamic_globals:  # those are addresses in this process
            path = self.path(signature)
            unfinished = path.with_suffix(f".{os.getpid()}")
            with contextlib.suppress(OSError):  # with nowhere to write, every process compiles
                unfinished.write_bytes(serialize.dumps(result._reduce()))
                unfinished.replace(path)
