"""The steady covariances of small linear systems, by doubling the time that they cover.

SciPy's solvers wake BLAS threads for these few numbers, and on a busy machine a cycle then waits.
"""

import numpy as np

from tgpi.arrays import Floats

MOST_DOUBLINGS = 50
FORGOTTEN = 1e-9
"""Once no entry of the transition is larger, the past adds nothing."""


def lyapunov(a: Floats, q: Floats) -> Floats:
    """X = A X A' + Q, for a stable A."""
    for _ in range(MOST_DOUBLINGS):
        a, q = a @ a, q + a @ q @ a.T
        if np.abs(a).max() < FORGOTTEN:
            break
    return q


def riccati(a: Floats, q: Floats, information: Floats) -> Floats:
    """P = A (P^-1 + information)^-1 A' + Q: a Kalman filter's covariance before a measurement."""
    identity = np.eye(len(a))
    for _ in range(MOST_DOUBLINGS):
        kept = np.linalg.inv(identity + q @ information)
        information, q = information + a.T @ information @ kept @ a, q + a @ kept @ q @ a.T
        a = a @ kept @ a
        if np.abs(a).max() < FORGOTTEN:
            break
    return (q + q.T) / 2
