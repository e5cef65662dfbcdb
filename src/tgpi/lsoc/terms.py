"""The user's functions and constants, evaluated on many states and checked."""

import math
import numbers
import reprlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError

Term: TypeAlias = Callable[[Floats], Any] | Any
"""A function of the state, or a constant."""
Shape: TypeAlias = tuple[int | str, ...]
"""A name stands for a size that is still open."""


def evaluate(
    name: str, term: Term, states: Floats, shape: Shape, vectorized: bool, infinite: bool = False
) -> Floats:
    """A term at (samples, n) states, as (samples, *shape); a constant as (1, *shape).

    With `infinite`, a value may be plus infinity.
    """
    if not callable(term):
        values = _numbers(name, [term])
    elif vectorized:
        values = _numbers(name, term(states.copy()))
    else:
        values = _numbers(name, [term(state) for state in states.copy()])

    count, batched = (len(states), vectorized) if callable(term) else (1, False)
    if not _fits(values.shape, (count, *shape)):
        if not batched:
            raise TgpiError(f"{name} must be {_describe(shape)}, not {_describe(values.shape[1:])}")
        raise TgpiError(
            f"{name} must give {_describe((count, *shape))} for {count} states, "
            f"not {_describe(values.shape)}; for functions of one state, pass vectorized=False"
        )
    valid = values > -math.inf if infinite else np.isfinite(values)
    if not valid.all():
        first = tuple(np.argwhere(~valid)[0])
        raise TgpiError(f"{name} is {values[first]} at the state {show(states[first[0]])}")
    return values


def _numbers(name: str, values: Any) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise TgpiError(f"{name} must be real numbers, not {reprlib.repr(values)}") from None


def _fits(found: tuple[int, ...], wanted: Shape) -> bool:
    return len(found) == len(wanted) and all(
        size > 0 if isinstance(want, str) else size == want
        for size, want in zip(found, wanted, strict=True)
    )


def _describe(shape: Shape) -> str:
    sizes = ", ".join(map(str, shape)) + "," * (len(shape) == 1)
    return f"an array ({sizes})" if shape else "one number"


def show(vector: Floats) -> str:
    """A vector, short enough for a message."""
    return "[" + ", ".join(f"{x + 0.0:.4g}" for x in vector) + "]"


def as_state(value: Any) -> Floats:
    """One state from outside, as (n,)."""
    state = _numbers("the state", value)
    if state.ndim != 1 or not state.size or not np.isfinite(state).all():
        raise TgpiError(f"the state must be a list of finite numbers, not {reprlib.repr(value)}")
    return state


def require_positive(name: str, value: Any, whole: bool = False) -> None:
    kind = numbers.Integral if whole else numbers.Real
    if not isinstance(value, kind) or not 0 < float(value) < math.inf:
        raise TgpiError(f"{name} must be a {'whole ' * whole}number above zero, not {value!r}")
