"""The path-integral estimate.

With a sample's cost S, which includes Girsanov's term for the policy that it was drawn under,

    weight = exp(-S / lambda),    u* dt = sum(weight delta_mu) / sum(weight),

where delta_mu / dt is the sample's control plus its disturbance, and lambda = R noise^2.
"""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import kernel, leaf, vector_leaf


@kernel
def sample_weights(costs: Floats, temperature: float, share: float) -> tuple[Floats, float]:
    """Weights that sum to one, and their effective sample size.

    Args:
        costs: (n,), infinite for a sample that collided. At least one must be finite.
        temperature: The paper's lambda, above zero.
        share: Raise the temperature until this share of the finite samples is effective.
    """
    excess, weights = costs - costs.min(), np.empty(len(costs))
    finite = excess[excess < np.inf]
    wanted, sharpness = share * len(finite), 1 / temperature
    effective = _weigh(excess, sharpness, weights)
    # Regula falsi in the logarithms, where the relation is nearly straight. At `low` all are alike.
    low, high = math.log(0.01 / max(finite.max(), 1e-300)), math.log(sharpness)
    above, below = -math.log(max(share, 1e-300)), math.log(effective / max(wanted, 1e-300))
    middle = min(math.log(1 / max(finite.std(), 1e-300)), high)  # about right for normal costs
    for _ in range(40 if below < 0 else 0):
        effective = _weigh(excess, math.exp(middle), weights)
        miss = math.log(effective / wanted)
        if 0 <= miss < 0.02:
            break
        if miss > 0:
            low, above, below = middle, miss, below / 2
        else:
            high, below = middle, miss
        middle = low + (high - low) * min(max((above - 0.01) / (above - below), 0.05), 0.95)
    return weights / weights.sum(), effective


@leaf
def _weigh(excess: Floats, sharpness: float, weights: Floats) -> float:
    """Fill in exp(-sharpness excess), and return the effective sample size."""
    total = squares = 0.0
    for k in range(len(excess)):
        power = sharpness * excess[k]
        weights[k] = math.exp(-power) if power < 100 else 0.0
        total, squares = total + weights[k], squares + weights[k] ** 2
    return total**2 / squares


@kernel
def estimate_tape(weights: Floats, tapes: Floats) -> Floats:
    """The open-loop controls (steps, m), from each sample's delta_mu / dt, (steps, m, n)."""
    tape = np.empty(tapes.shape[:2])
    for k, axis in np.ndindex(*tape.shape):
        tape[k, axis] = _weighted_sum(weights, tapes[k, axis])
    return tape


@vector_leaf
def _weighted_sum(weights: Floats, values: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * values[i]
    return total
