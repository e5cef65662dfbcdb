"""The condition that makes a problem linearly solvable:  lambda G R^-1 G' = B B'.

It holds when the noise can be written as a control, B = G D, and D D' = lambda R^-1. That is, noise
and control act in the same directions, and control is cheap exactly where the noise is strong.
"""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats
from tgpi.errors import TgpiError
from tgpi.lsoc.terms import show

TOLERANCE = 1e-6
"""Relative."""


class Actuation(NamedTuple):
    """G, B and R at many states. The first axis of each is one long if it is a constant."""

    G: Floats
    B: Floats
    R: Floats
    D: Floats
    """The noise in the units of a control: the paper's G_c^-1 B_c."""
    temperature: float
    """Lambda."""


def actuation(
    G: Floats, B: Floats, R: Floats, states: Floats, temperature: float | None = None
) -> Actuation:
    """Find lambda, or confirm a `temperature` found elsewhere. Else say why there is none."""

    def refuse_where(broken: Bools, reason: str) -> None:
        if broken.any():
            raise _no_lambda(states[broken.argmax()], reason)

    refuse_where(_size(R - _transposed(R)) > TOLERANCE * _size(R), "R is not symmetric")
    refuse_where(np.linalg.eigvalsh(R)[:, 0] <= 0, "R is not positive definite")
    refuse_where(np.linalg.matrix_rank(G) < G.shape[2], "the columns of G are not independent")
    refuse_where(_size(B) == 0, "B is zero, and a path integral needs noise")
    D = np.linalg.pinv(G) @ B
    refuse_where(
        _size(G @ D - B) > TOLERANCE * _size(B),
        "B drives the state in a direction in which G cannot; noise must enter as a control does",
    )

    # With R = L L', the eigenvalues of L' D D' L are the lambda that each direction asks for.
    scaled = _transposed(np.linalg.cholesky(R)) @ D
    asked = np.linalg.eigvalsh(scaled @ _transposed(scaled))
    least, most = asked[:, 0], asked[:, -1]
    refuse_where(
        least <= 1e-14 * most,
        "G drives the state in a direction in which B does not; every control needs some noise",
    )
    i = int((most / least).argmax())
    if most[i] > (1 + TOLERANCE) * least[i]:
        rows = np.linalg.inv(D @ _transposed(D))[min(i, len(D) - 1)]
        raise _no_lambda(
            states[i],
            f"one direction of control needs lambda = {least[i]:.7g} and another {most[i]:.7g}; "
            f"R must be a multiple of [{', '.join(map(show, rows))}] there",
        )
    temperature = temperature or float(most[0])
    i = int(np.abs(most - temperature).argmax())
    if abs(most[i] - temperature) > TOLERANCE * temperature:
        raise _no_lambda(
            states[i],
            f"it would be {most[i]:.7g} there and {temperature:.7g} at the first state; "
            "R must fall as the square of the noise, in the units of a control, rises",
        )
    return Actuation(G, B, R, D, temperature)


def _no_lambda(state: Floats, reason: str) -> TgpiError:
    return TgpiError(
        f"no lambda gives lambda G R^-1 G' = B B' at the state {show(state)}: {reason}"
    )


def _transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(1, 2)


def _size(matrices: Floats) -> Floats:
    return np.abs(matrices).max(axis=(1, 2))
