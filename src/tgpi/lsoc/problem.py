"""The problem of the paper's section 2.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.lsoc.compatibility import Actuation, actuation
from tgpi.lsoc.terms import Term, as_state, evaluate


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Minimise  E[ phi(x(t_f)) + integral of q(x) + u' R(x) u / 2 dt ]  over policies u, where

        dx = f(x) dt + G(x) u dt + B(x) dw.

    Each term is a constant of the shape given below, or a function. A function takes many states,
    (samples, n), and returns a value for each, (samples, ...).

    Raises:
        TgpiError: G, B and R are constants that admit no lambda. If they are functions, that is
            checked at every state that is sampled.
    """

    f: Term
    """(n,): the passive dynamics."""
    G: Term
    """(n, m): how the control moves the state."""
    B: Term
    """(n, k): how the noise does."""
    R: Term
    """(m, m): the weight of the control."""
    q: Term = 0.0
    """The cost of a second in a state. Infinity forbids the state."""
    phi: Term = 0.0
    """The cost of the last state, which may also be infinite."""
    done: Term = False
    """Whether a path ends in this state, before the horizon. It pays phi there."""
    vectorized: bool = True
    """If false, functions and policies are called with one state, (n,), at a time."""

    def __post_init__(self) -> None:
        if _has_constant_actuation(self):
            n = evaluate("G", self.G, np.zeros((1, 0)), ("n", "m"), False).shape[1]
            self.temperature(np.zeros(n))

    def temperature(self, state: Any) -> float:
        """The lambda for which lambda G R^-1 G' = B B' at a state; else an error that says why."""
        return actuation_at(self, as_state(state)[None]).temperature


def actuation_at(problem: Problem, states: Floats, known: Actuation | None = None) -> Actuation:
    """G, B and R at (samples, n) states. They must have the sizes and the lambda of `known`."""
    if known and _has_constant_actuation(problem):
        return known
    n, vectorized = states.shape[1], problem.vectorized
    G = evaluate("G", problem.G, states, (n, known.G.shape[2] if known else "m"), vectorized)
    B = evaluate("B", problem.B, states, (n, known.B.shape[2] if known else "k"), vectorized)
    R = evaluate("R", problem.R, states, (G.shape[2],) * 2, vectorized)
    return actuation(G, B, R, states, known.temperature if known else None)


def _has_constant_actuation(problem: Problem) -> bool:
    return not any(map(callable, (problem.G, problem.B, problem.R)))
