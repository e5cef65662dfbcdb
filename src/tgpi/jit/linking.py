"""Calls from one kernel to another that is compiled apart, and only if it is needed.

Each entry gets its own copy of all that it calls, and optimises that again. For a large kernel
that many call and few runs reach, that would double the time to compile. A `linked` kernel is
called through an address instead, which `link` fills in.
"""

import ctypes
from pkgutil import resolve_name
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

_SLOTS: dict[str, tuple[Any, ctypes.c_void_p]] = {}


def linked(name: str, signature: Any) -> Any:
    """A stand-in for the kernel of this dotted name, which only kernels can call.

    It takes all the arguments as one tuple.
    """
    symbol, slot = f"address of {name}", ctypes.c_void_p()
    _SLOTS[name] = signature, slot
    binding.add_symbol(symbol, ctypes.addressof(slot))
    result, types = signature.return_type, signature.args

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        convention, module = context.call_conv, builder.module
        pointer = convention.get_function_type(result, types).as_pointer()
        variable = module.globals.get(symbol) or ir.GlobalVariable(module, pointer, symbol)
        callee = builder.load(variable)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, callee)):
            convention.return_user_exc(builder, RuntimeError, (f"{name} is not linked",))
        given = zip(cgutils.unpack_tuple(builder, values[0]), call.args[0], types, strict=True)
        arguments = [context.cast(builder, *argument) for argument in given]
        status, value = convention.call_function(builder, callee, result, types, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    def stand_in(_context: Any, arguments: Any) -> Any:
        return result(arguments), emit

    return intrinsic(stand_in)


def link() -> None:
    """Compile or load every linked kernel, so that it may be called from now on."""
    for name, (signature, slot) in _SLOTS.items():
        if not slot.value:
            kernel = resolve_name(name)
            kernel.compile(signature.args)
            compiled = kernel.overloads[signature.args]
            if compiled.signature.return_type != signature.return_type:
                raise TypeError(f"{name} returns {compiled.signature.return_type}")
            slot.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
