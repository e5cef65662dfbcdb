"""Where machine code is kept: one file for each fingerprint, shared by all processes."""

import contextlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import serialize

if sys.platform != "win32":
    import fcntl

Made = TypeVar("Made")


def home() -> Path:
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(numba.config.CACHE_DIR or users).absolute()


def folder() -> Path:
    return home() / "tgpi" / "kernels"


def is_writable() -> bool:
    with contextlib.suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
    return os.access(folder(), os.W_OK)


@contextlib.contextmanager
def claim(path: Path, wait: bool = True) -> Iterator[bool]:
    """Keeps other processes from making a file, and says whether this one now has that right.

    The lock ends with the process, however that ends. Where none can be had, all have the right.
    """
    with contextlib.ExitStack() as stack:
        granted = True
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(Path(f"{path}.lock").open("a"))
            if sys.platform != "win32":
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            granted = False
        except OSError:
            pass
        yield granted


def kept(path: Path, make: Callable[[], Made]) -> Made:
    """What a file holds. Of all processes that miss it at once, one makes it for the others."""
    if (found := _read(path)) is not None:
        return found
    with claim(path):
        if (found := _read(path)) is not None:
            return found
        made, unfinished = make(), Path(f"{path}.{os.getpid()}")
        with contextlib.suppress(OSError):  # with nowhere to write, every process compiles
            unfinished.write_bytes(serialize.dumps(made))
            unfinished.replace(path)
        return made


def _read(path: Path) -> Any:
    try:
        return pickle.loads(path.read_bytes())
    except (OSError, EOFError, pickle.UnpicklingError):  # not there, or cut by a loss of power
        return None
