"""The Monte-Carlo estimates of desirability and control.

    weight = exp(-(phi + integral of q) / lambda) dP / dQ
    psi = mean(weight),    u* dt = sum(weight delta_mu) / sum(weight)

P is the measure of the passive dynamics, and Q that of the proposal. With H policies, the paper
takes for Q the policy that drew the path. That is unbiased, but only by way of rare paths that
stray into another class; until one is drawn, psi is H times too small. Taking for Q the mixture
itself, the mean of all H measures, has no such flaw.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.lsoc.paths import Policy, sample_paths
from tgpi.lsoc.problem import Problem, actuation_at
from tgpi.lsoc.terms import as_state, require_positive
from tgpi.seeds import Stream, generator

MOST_NUMBERS = 200_000_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """The solution at one state and time."""

    value: float
    """The optimal cost-to-go, v = -lambda log psi."""
    temperature: float
    """Lambda."""
    controls: Floats
    """(steps, m): the open-loop tape. Row 0 is the optimal control, u*(t, x)."""
    weights: Floats
    """(policies, samples), with a sum of one. A row's sum is the share of its class."""
    paths: Floats
    """(policies, samples, steps + 1, n): the sampled states."""

    @property
    def desirability(self) -> float:
        """Psi. It underflows to zero when lambda is small, where `value` does not."""
        return float(np.exp(-self.value / self.temperature))

    @property
    def effective_samples(self) -> float:
        """How many samples of equal weight would do as well. Near one, trust nothing here."""
        return float(1 / (self.weights**2).sum())


def estimate(
    problem: Problem,
    state: Any,
    *,
    horizon: float,
    time_step: float,
    policies: Sequence[Policy | None] = (None,),
    samples: int = 1000,
    balanced: bool = True,
    time: float = 0.0,
    seed: int = 0,
) -> Estimate:
    """Estimate the value and the optimal control at an (n,) state.

    Args:
        horizon: The time that is left, t_f - t.
        time_step: It is shortened if need be, to divide the horizon.
        policies: Functions g(t, x) to sample under, one per class. None is the passive dynamics.
        samples: How many paths to draw under each.
        balanced: Weigh each path against the whole mixture, which calls every policy on it.
            If false, weigh it against its own policy alone, as the paper does.
        time: The t that the policies are first called with.

    Raises:
        TgpiError: A term or an argument is bad, no lambda exists, or every path costs infinity.
    """
    if not isinstance(problem, Problem):
        raise TgpiError(f"the problem must be an lsoc.Problem, not a {type(problem).__name__}")
    require_positive("horizon", horizon)
    require_positive("time_step", time_step)
    require_positive("samples", samples, whole=True)
    if not isinstance(time, numbers.Real) or not math.isfinite(time):
        raise TgpiError(f"time must be a finite number, not {time!r}")
    listed = isinstance(policies, Sequence) and len(policies) > 0
    if not listed or not all(policy is None or callable(policy) for policy in policies):
        raise TgpiError("policies must be a list of functions g(t, x), or of None for no control")

    x, rng = as_state(state), generator(seed, Stream.CONTROLLER)
    first = actuation_at(problem, x[None])
    if len(policies) * samples * max(horizon / time_step, 1) * len(x) > MOST_NUMBERS:
        raise TgpiError("the paths would not fit in memory; lower samples, or raise time_step")
    steps = max(math.ceil(horizon / time_step - 1e-9), 1)
    shape, dt, temperature = (samples, steps, first.B.shape[2]), horizon / steps, first.temperature
    drawn = [
        sample_paths(problem, x, judges, driver, time, dt, rng.standard_normal(shape))
        for judges, driver in (
            (policies, h) if balanced else ([g], 0) for h, g in enumerate(policies)
        )
    ]
    states, tapes, costs, girsanov = map(np.array, zip(*drawn, strict=True))
    costs += temperature * logsumexp(girsanov / temperature, axis=1, b=1 / girsanov.shape[1])
    value, weights = weigh(costs, temperature)
    return Estimate(value, temperature, np.tensordot(weights, tapes), weights, states)


def weigh(costs: Floats, temperature: float) -> tuple[float, Floats]:
    """The value, and weights that sum to one. In logarithms, as exp(-S / lambda) underflows."""
    least = costs.min()
    if math.isinf(least):
        raise TgpiError(
            f"all {costs.size} paths cost infinity; draw more samples, or give policies that "
            "keep clear of where q or phi is infinite"
        )
    logs = (least - costs) / temperature
    total = logsumexp(logs)
    return float(least - temperature * (total - math.log(costs.size))), np.exp(logs - total)
