"""How kernels are compiled, and where the machine code is kept."""

import functools
import hashlib
import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])

index: Any = np.int64
"""Widens an int32 or a literal in a kernel, or numba would compile the callee for that type too."""


@functools.cache
def _digest(module: str) -> str:
    """A hash of a module's source, and of the source of every module of kernels that it imports."""
    path = Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    if "tgpi.jit" not in source:  # no kernels here
        return ""
    imported = re.findall(r"^from (tgpi[\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_digest, imported)]).encode()).hexdigest()[:16]


def _cache_folder(module: str) -> str:
    """A folder of the user's, named after all the source that a module's kernels are built from.

    numba only notices a change to a kernel's own file. A kernel that calls into another file
    would otherwise keep running the old code after an update.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(numba.config.CACHE_DIR or home, "tgpi", _digest(module)))


class _Notice(event.Listener):
    """Says why the first run is slow."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("tgpi."):
            self.given = True
            log.warning("compiling; this takes a minute or two, the first time only")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def _compile(function: Function, **options: Any) -> Function:
    options.update(error_model="numpy", nogil=True, no_cfunc_wrapper=True)
    folder, shared = _cache_folder(function.__module__), numba.config.CACHE_DIR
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
    """Compile a function that counts no references. It may neither allocate nor return an array."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a leaf into its callers, where passing its arguments would outweigh its work."""
    return _compile(function, _nrt=False, forceinline=True)


def vector_leaf(function: Function) -> Function:
    """Compile a loop over samples for vector instructions. It must never see NaN or infinity."""
    return _compile(function, _nrt=False, fastmath=True)


def vector_inlined(function: Function) -> Function:
    """Compile a part of such a loop into it."""
    return _compile(function, _nrt=False, fastmath=True, forceinline=True)
