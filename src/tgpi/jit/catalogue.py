"""The list of the entries that runs are known to call, with the types of their arguments.

numba learns those types only at a call, so without the list it compiles one entry after another.
`catalogue.json` only saves time: what it lacks is compiled when it is called.
"""

import ast
import functools
import json
from collections.abc import Iterable, Set
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.np.numpy_support import as_dtype

FILE = Path(__file__).with_name("catalogue.json")


class Listed(NamedTuple):
    name: str
    """The kernel's dotted name."""
    arguments: list[Any]
    """Their types, as `written`."""
    runs: frozenset[str]
    """The rehearsals that call it."""

    def kernel(self) -> Any:
        return resolve_name(self.name)

    def types(self) -> tuple[types.Type, ...]:
        return tuple(map(_read, self.arguments))


@functools.cache
def catalogue() -> list[Listed]:
    rows = json.loads(FILE.read_text(encoding="utf-8"))
    return [Listed(name, arguments, frozenset(runs.split())) for name, runs, arguments in rows]


def shared_by(runs: Set[str]) -> list[Listed]:
    """The entries that each of these rehearsals calls."""
    return [row for row in catalogue() if runs <= row.runs]


def companions(name: str, arguments: Iterable[types.Type]) -> list[Listed]:
    """The entries that no rehearsal calls this one without. None, if it is not listed."""
    key = name, [*map(written, arguments)]
    return next((shared_by(row.runs) for row in catalogue() if row[:2] == key), [])


def text_of(rows: Iterable[Listed]) -> str:
    lines = (json.dumps([row.name, " ".join(sorted(row.runs)), row.arguments]) for row in rows)
    return "[\n" + ",\n".join(sorted(lines)) + "\n]\n"


def written(kind: types.Type) -> Any:
    """A type as JSON, which unlike a pickle means the same to every release of numba."""
    if isinstance(kind, types.BaseNamedTuple):
        cls = kind.instance_class
        return {f"{cls.__module__}.{cls.__qualname__}": [*map(written, kind)]}
    if isinstance(kind, types.BaseTuple):
        return [*map(written, kind)]
    if isinstance(kind, types.Array):
        return f"{written(kind.dtype)}/{kind.ndim}{kind.layout}{'' if kind.mutable else ' fixed'}"
    if isinstance(kind, types.Record):
        return str(as_dtype(kind))
    return f"={kind.value!r}" if isinstance(kind, types.Omitted) else str(kind)


def _read(text: Any) -> types.Type:
    if isinstance(text, dict):
        ((name, fields),) = text.items()
        filled = resolve_name(name)(*map(_read, fields))
        return types.BaseTuple.from_types(list(filled), type(filled))
    if isinstance(text, list):
        return types.BaseTuple.from_types([*map(_read, text)])
    if text.startswith("="):
        return types.Omitted(ast.literal_eval(text[1:]))
    if "/" in text:
        item, _, shape = text.rpartition("/")
        return types.Array(_read(item), int(shape[0]), shape[1], readonly=shape.endswith("fixed"))
    if text == "none":
        return types.none
    return numba.from_dtype(np.dtype(ast.literal_eval(text) if text[0] in "[{" else text))
