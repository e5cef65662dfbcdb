"""The decorators that make a function a kernel, which numba compiles when it is first called."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from tgpi.jit.dispatcher import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

index: Any = np.int64
"""Widens an int32 in a kernel, or numba would compile the callee for that type too."""


def _compile(function: Function, **options: Any) -> Function:
    """Each option is stated, or it would be taken from whichever caller is compiled first."""
    options = {"fastmath": False, "forceinline": False, "error_model": "numpy", **options}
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
