"""What a kernel is: numba's dispatcher, with our own way to compile and to keep the result."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.sigutils import normalize_signature
from numba.core.typing import make_concrete_template

from tgpi.jit import cache
from tgpi.jit.building import Entry, Part, build_entry, build_part, uncollected
from tgpi.jit.catalogue import companions
from tgpi.jit.crew import compile_ahead, give_notice
from tgpi.jit.fingerprint import fingerprint

Types = tuple[types.Type, ...]


class Kernel(CPUDispatcher):
    """numba calls `compile` for a call from Python, and `get_call_template` for one in a kernel."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, **options})
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.parts: dict[Types, Part] = {}

    def path(self, arguments: Types, suffix: str = ".entry") -> Path:
        return cache.folder() / f"{self.py_func.__name__}-{fingerprint(self, arguments)}{suffix}"

    def part(self, arguments: Types) -> Part:
        if arguments not in self.parts:
            part = cache.kept(self.path(arguments, ".part"), lambda: build_part(self, arguments))
            self.parts[arguments] = part
            self.targetctx.insert_user_function((self, arguments), part.description, [part])
        return self.parts[arguments]

    def entry(self, arguments: Types) -> Entry:
        with global_compiler_lock, uncollected():
            self.typingctx.refresh()
            self.targetctx.refresh()
            return cache.kept(self.path(arguments), lambda: build_entry(self.part(arguments)))

    def compile(self, signature: Any) -> Any:
        arguments = tuple(normalize_signature(signature)[0])
        with global_compiler_lock:
            if arguments not in self.overloads:
                if not self.path(arguments).exists():
                    give_notice()
                    compile_ahead(companions(self.name, arguments))
                self.add_overload(self.entry(arguments).loaded())
            return self.overloads[arguments].entry_point

    def get_call_template(self, positional: Types, named: dict[str, Any]) -> tuple[Any, ...]:
        declared, given = self._compiler.fold_argument_types(positional, named)
        arguments = tuple(map(types.unliteral, given))  # or each number would get its own part
        signatures = [self.part(arguments).signature]
        return make_concrete_template(repr(self), self, signatures), declared, arguments, {}

    def get_overload(self, arguments: Types) -> Any:
        return self, tuple(arguments)
