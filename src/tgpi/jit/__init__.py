"""The decorators that make a function a kernel, which numba compiles when it is first called."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from tgpi.jit.cache import Cache, claim

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])

index: Any = np.int64
"""Widens an int32 or a literal in a kernel, or numba would compile the callee for that type too."""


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


class Kernel(CPUDispatcher):
    """Of all the processes that need it at once, one compiles it, and the others load that."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = Cache(self)

    def compile(self, signature: Any) -> Any:
        path = self._cache.path(signature)
        if path.exists():
            return super().compile(signature)
        with global_compiler_lock, claim(path):
            return super().compile(signature)


def _compile(function: Function, **options: Any) -> Function:
    options.update(nopython=True, error_model="numpy", nogil=True, no_cfunc_wrapper=True)
    return function if numba.config.DISABLE_JIT else Kernel(function, options)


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
