"""The sampling procedure of the paper's section 2.3. With no policy, it is that of section 2.2."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tgpi.arrays import Bools, Floats, Ints
from tgpi.errors import TgpiError
from tgpi.lsoc.problem import Problem, actuation_at
from tgpi.lsoc.terms import evaluate

Policy: TypeAlias = Callable[[float, Floats], Any]
"""The paper's g(t, x): controls (samples, m) from the time and the states (samples, n)."""


class Paths(NamedTuple):
    """Samples under one policy."""

    states: Floats
    """(samples, steps + 1, n). A path that has ended stays where it is."""
    tapes: Floats
    """(samples, steps, m): control plus noise, the paper's delta_mu / dt. Zero once ended."""
    costs: Floats
    """(samples,): phi + dt sum(q)."""
    girsanov: Floats
    """(policies, samples): lambda log(dQ / dP) of each path, for the measure Q of each policy."""


def sample_paths(
    problem: Problem,
    state: Floats,
    policies: Sequence[Policy | None],
    driver: int,
    time: float,
    dt: float,
    normals: Floats,
) -> Paths:
    """Euler-Maruyama from an (n,) state, under policies[driver] and (samples, steps, k) normals."""
    (samples, steps, _), first = normals.shape, actuation_at(problem, state[None])
    n, m = first.G.shape[1:]
    states, tapes = np.tile(state, (samples, steps + 1, 1)), np.zeros((samples, steps, m))
    costs, girsanov = np.zeros(samples), np.zeros((len(policies), samples))
    term = functools.partial(evaluate, vectorized=problem.vectorized)

    def control(policy: Policy | None, t: float, x: Floats) -> Floats:
        if policy is None:
            return np.zeros((len(x), m))
        return term("a policy", functools.partial(policy, t), x, (m,))

    now, live = states[:, 0].copy(), np.arange(samples)
    for i in range(steps):
        live = _unless(live, term("done", problem.done, now[live], ()) != 0)
        if len(live):
            rate = term("q", problem.q, now[live], (), infinite=True)
            costs[live] += rate * dt
            live = _unless(live, np.isinf(rate))
        if not len(live):
            states[:, i + 1 :] = now[:, None]
            break
        x = now[live]
        G, _, R, D, _ = actuation_at(problem, x, first)
        drift = term("f", problem.f, x, (n,))
        u = np.array([control(policy, time + i * dt, x) for policy in policies])
        with np.errstate(over="ignore", invalid="ignore"):  # reported below
            tape = u[driver] + _times(D, normals[live, i]) / math.sqrt(dt)
            now[live] = x + (drift + _times(G, tape)) * dt
            girsanov[:, live] += (_times(R, u) * (tape - u / 2)).sum(axis=-1) * dt
        if not (np.isfinite(now).all() and np.isfinite(girsanov).all()):
            raise TgpiError(f"a path overflowed in step {i + 1}; lower time_step, or the gains")
        states[:, i + 1], tapes[live, i] = now, tape

    if (allowed := np.isfinite(costs)).any():
        costs[allowed] += term("phi", problem.phi, now[allowed], (), infinite=True)
    return Paths(states, tapes, costs, girsanov)


def _unless(live: Ints, ended: Bools) -> Ints:
    return live[~np.broadcast_to(ended, live.shape)]


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrices, vectors)
