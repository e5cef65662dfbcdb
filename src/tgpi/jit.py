"""How kernels are compiled, and where the machine code is kept."""

import functools
import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _cache_folder() -> str:
    """A folder named after the source of all kernels.

    numba only notices a change to a kernel's own file. A kernel that calls into another file
    would otherwise keep running the old code after an update.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"tgpi.jit" in source:
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(numba.config.CACHE_DIR or home, "tgpi", digest.hexdigest()[:16]))


class _Notice(event.Listener):
    """Says why the first run is slow."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("tgpi."):
            self.given = True
            logging.getLogger(__name__).info("compiling; this takes a minute, the first time only")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def _compile(function: Function, **options: Any) -> Function:
    options.update(error_model="numpy", nogil=True, no_cfunc_wrapper=True)
    folder, shared = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written: compile in every process
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = shared


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def leaf(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references."""
    return _compile(function, _nrt=False)


def vector_leaf(function: Function) -> Function:
    """Compile a loop over samples for vector instructions. It must never see NaN or infinity."""
    return _compile(function, _nrt=False, fastmath=True)
