"""A name for a kernel's machine code, which changes with all that the code is built from.

numba itself only notices a change to a kernel's own file. A kernel that calls into another file, or
reads a constant from one, would keep running the old code after an update.
"""

import enum
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher


def fingerprint(kernel: Dispatcher, arguments: tuple[types.Type, ...]) -> str:
    """Covers the kernel, all that it calls or reads, the types, the compiler and the processor."""
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    switches = int(numba.config.OPT), numba.config.BOUNDSCHECK
    processor = kernel.targetctx.codegen().magic_tuple()
    return _hash(_of_kernel(kernel), [*map(_of_type, arguments)], versions, switches, processor)


@functools.cache
def size_of(kernel: Dispatcher) -> int:
    """The bytecode of a kernel and of all below it: a measure of the work of compiling it."""
    return sum(len(below.py_func.__code__.co_code) for below in _tree_of(kernel))


@functools.cache
def _tree_of(kernel: Dispatcher) -> frozenset[Dispatcher]:
    called = (value for value in _globals_of(kernel.py_func) if isinstance(value, Dispatcher))
    return frozenset([kernel]).union(*map(_tree_of, called))


def _hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _globals_of(function: Callable[..., Any]) -> list[Any]:
    """What a function names in its module, and as attributes of our own modules."""
    names = [name for code in _codes(function.__code__) for name in code.co_names]
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    ours = [v for v in values if isinstance(v, ModuleType) and v.__name__.startswith("tgpi")]
    return values + [
        vars(module)[name] for module in ours for name in names if name in vars(module)
    ]


@functools.cache
def _of_kernel(kernel: Dispatcher) -> str:
    function = kernel.py_func
    text = [
        (code.co_code, code.co_names, code.co_varnames, _literals(code, function.__doc__))
        for code in _codes(function.__code__)
    ]
    used = [*_globals_of(function), function.__defaults__, *_enclosed(function)]
    return _hash(
        (function.__module__, function.__qualname__, sorted(kernel.targetoptions.items())),
        text,
        [_of_value(value) for value in used],
    )


def _literals(code: CodeType, docstring: str | None) -> list[Any]:
    literals = [value for value in code.co_consts if not isinstance(value, CodeType)]
    return literals[1:] if docstring and literals[:1] == [docstring] else literals


def _enclosed(function: Callable[..., Any]) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _of_value(value: Any) -> Any:
    if isinstance(value, Dispatcher):
        return _of_kernel(value)
    if isinstance(value, tuple):
        return _of_value(type(value)), [*map(_of_value, value)]
    if isinstance(value, np.ndarray):
        return value.dtype.descr, value.shape, value.tobytes()
    if isinstance(value, enum.EnumMeta):
        return [*value]
    if isinstance(value, type):
        layout = getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
        return value.__module__, value.__qualname__, layout
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, types.Type):
        return _of_type(value)
    if inspect.isfunction(function := getattr(value, "_defn", value)):  # such as an intrinsic
        home = inspect.getsource(sys.modules[function.__module__])
        return function.__qualname__, _hash(home), [*map(_of_value, _enclosed(function))]
    return repr(value)


def _of_type(kind: types.Type) -> Any:
    """The name of a named tuple's type leaves out its module and the names of its fields."""
    if isinstance(kind, types.BaseTuple):
        return _of_value(getattr(kind, "instance_class", tuple)), [*map(_of_type, kind)]
    return str(kind)
