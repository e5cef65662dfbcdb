"""The path-integral estimate.

With a sample's cost S, which includes Girsanov's term for the policy that it was drawn under,

    weight = exp(-S / lambda),    u* dt = sum(weight delta_mu) / sum(weight),

where delta_mu / dt is the sample's control plus its disturbance, and lambda = R noise^2.
"""

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import kernel, leaf


@leaf
def _weigh(excess: Floats, sharpness: float, weights: Floats) -> float:
    """Fill in exp(-sharpness excess), and return the effective sample size."""
    total = squares = 0.0
    for k in range(len(excess)):
        weights[k] = np.exp(-sharpness * excess[k])
        total, squares = total + weights[k], squares + weights[k] ** 2
    return total**2 / squares


@kernel
def _tempered(excess: Floats, wanted: float) -> tuple[Floats, float]:
    weights = np.empty_like(excess)
    effective = _weigh(excess, 1.0, weights)
    if effective < wanted:
        low, high = np.log(0.01 / excess.max()), 0.0  # of the sharpness; at `low` all are alike
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (
                (middle, high)
                if _weigh(excess, np.exp(middle), weights) >= wanted
                else (low, middle)
            )
        effective = _weigh(excess, np.exp(low), weights)
    return weights, effective


def sample_weights(costs: Floats, temperature: float, share: float = 0.0) -> tuple[Floats, float]:
    """Weights that sum to one, and their effective sample size.

    Args:
        costs: (n,), infinite for a sample that collided. At least one must be finite.
        temperature: The paper's lambda, above zero.
        share: Raise the temperature until this share of the finite samples is effective.
    """
    alive, weights = np.isfinite(costs), np.zeros(len(costs))
    excess = np.minimum(costs[alive] - costs[alive].min(), 1e200 * temperature) / temperature
    weights[alive], effective = _tempered(excess, share * len(excess))
    return weights / weights.sum(), effective


def estimate_tape(weights: Floats, tapes: Floats) -> Floats:
    """The open-loop controls (steps, m), from each sample's delta_mu / dt, (steps, m, n)."""
    return (tapes * weights).sum(axis=-1)
