"""Compiling in two steps, so that no work is spent on machine code that nothing runs.

Left to itself, numba gives every function a wrapper for Python, optimises it and emits it, and does
so again inside each caller. Here a kernel first becomes a `Part`, which is only LLVM's intermediate
code. Just those that Python calls are then linked, wrapped, optimised and emitted, as an `Entry`.
"""

import contextlib
import copy
import gc
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from llvmlite import binding
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.environment import Environment
from numba.core.registry import cpu_target


class Part(NamedTuple):
    signature: Any
    description: Any
    """numba's, with the function's symbol."""
    counts_references: bool
    bitcodes: dict[str, bytes]
    """Of the function and of every kernel below it, by symbol."""


class Entry(NamedTuple):
    signature: Any
    description: Any
    environment: Environment
    """The Python objects that the wrapper needs to box a result."""
    machine_code: Any

    def loaded(self) -> compiler.CompileResult:
        context = cpu_target.target_context
        library = context.codegen().unserialize_library(self.machine_code)
        return compiler.compile_result(
            target_context=context,
            entry_point=context.get_executable(library, self.description, self.environment),
            signature=self.signature,
            fndesc=self.description,
            library=library,
            objectmode=False,
        )


class _Draft(JITCodeLibrary):
    """Notes the parts that a function calls, and stops before the work that is an entry's."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.bitcodes: dict[str, bytes] = {}

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, Part):
            self.bitcodes |= library.bitcodes
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Program(JITCodeLibrary):
    """One entry with all that it calls."""

    def __init__(self, part: Part) -> None:
        description = part.description
        super().__init__(cpu_target.target_context.codegen(), description.qualname)
        self._exported = description.llvm_func_name, description.llvm_cpython_wrapper_name
        self.enable_object_caching()
        for bitcode in part.bitcodes.values():
            self._final_module.link_in(binding.parse_bitcode(bitcode))

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        _hide(self._final_module, self._exported)
        super()._optimize_final_module()


def _hide(module: Any, exported: Collection[str]) -> None:
    """Make the other functions private, so that the optimiser may drop their unused arguments.

    It also keeps apart numba's own functions from different processes, whose names can be equal.
    """
    for function in module.functions:
        mangled = function.name.startswith("_Z")
        if mangled and not function.is_declaration and function.name not in exported:
            function.linkage = "internal"


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """The compiler makes millions of objects, and the collector would go through them in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def build_part(kernel: Dispatcher, arguments: tuple[Any, ...]) -> Part:
    flags, draft = compiler.Flags(), _Draft(kernel.py_func.__qualname__)
    cpu_target.options.parse_as_flags(flags, kernel.targetoptions)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    result = compiler.compile_extra(
        kernel.typingctx, kernel.targetctx, kernel.py_func, arguments, None, flags, {}, draft
    )
    description = result.fndesc
    description.typemap = description.calltypes = None  # large, and not always picklable
    draft.finalize()
    _hide(draft._final_module, [description.llvm_func_name])
    own = {description.llvm_func_name: draft._final_module.as_bitcode()}
    return Part(result.signature, description, flags.nrt, draft.bitcodes | own)


@global_compiler_lock
def _finished(part: Part) -> tuple[JITCodeLibrary, Any, Environment]:
    context = cpu_target.target_context.subtarget(enable_nrt=part.counts_references)
    program, description = _Program(part), copy.copy(part.description)
    description.env_name += "_entry"  # the part's own is in every entry that calls it
    environment = Environment.from_fndesc(description)
    with context.push_code_library(program):
        context.create_cpython_wrapper(program, description, environment, None, release_gil=True)
    program.finalize()
    return program, description, environment


def build_entry(part: Part) -> Entry:
    program, description, environment = _finished(part)
    return Entry(part.signature, description, environment, program.serialize_using_object_code())


def assembly(part: Part) -> str:
    """The instructions that a part compiles to."""
    return _finished(part)[0].get_asm_str()
