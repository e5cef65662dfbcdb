"""The path-integral estimate.

With a sample's cost S, which includes Girsanov's term for the policy that it was drawn under,

    weight = exp(-S / lambda),    u* dt = sum(weight delta_mu) / sum(weight),

where delta_mu / dt is the sample's control plus its disturbance, and lambda = R noise^2.
"""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import leaf, vector_leaf


def sample_weights(costs: Floats, temperature: float, share: float) -> tuple[Floats, float]:
    """Weights that sum to one, and their effective sample size.

    Args:
        costs: (n,), infinite for a sample that collided. At least one must be finite.
        temperature: The paper's lambda, above zero.
        share: Raise the temperature until this share of the finite samples is effective.
    """
    weights = np.empty(len(costs))
    return weights, _temper(costs, temperature, share, weights)


@leaf
def _temper(costs: Floats, temperature: float, share: float, weights: Floats) -> float:
    least = math.inf
    for cost in costs:
        least = min(least, cost)
    count = most = total = squares = 0.0
    for cost in costs:
        if cost < math.inf:
            count, most = count + 1, max(most, cost - least)
            total, squares = total + (cost - least), squares + (cost - least) ** 2
    spread = math.sqrt(max(squares / count - (total / count) ** 2, 0.0))
    wanted, sharpness = share * count, 1 / temperature
    effective = _weigh(costs, least, sharpness, weights)
    # Regula falsi in the logarithms, where the relation is nearly straight. At `low` all are alike.
    low, high = math.log(0.01 / max(most, 1e-300)), math.log(sharpness)
    above, below = -math.log(max(share, 1e-300)), math.log(effective / max(wanted, 1e-300))
    middle = min(math.log(1 / max(spread, 1e-300)), high)  # about right for normal costs
    for _ in range(40 if below < 0 else 0):
        effective = _weigh(costs, least, math.exp(middle), weights)
        miss = math.log(effective / wanted)
        if 0 <= miss < 0.02:
            break
        if miss > 0:
            low, above, below = middle, miss, below / 2
        else:
            high, below = middle, miss
        middle = low + (high - low) * min(max((above - 0.01) / (above - below), 0.05), 0.95)
    return effective


@leaf
def _weigh(costs: Floats, least: float, sharpness: float, weights: Floats) -> float:
    """Fill in weights in proportion to exp(-sharpness cost). Returns the effective sample size."""
    total = squares = 0.0
    for k in range(len(costs)):
        power = sharpness * (costs[k] - least)
        weights[k] = math.exp(-power) if power < 100 else 0.0
        total, squares = total + weights[k], squares + weights[k] ** 2
    for k in range(len(costs)):
        weights[k] /= total
    return total**2 / squares


def estimate_tape(weights: Floats, tapes: Floats) -> Floats:
    """The open-loop controls (steps, m), from each sample's delta_mu / dt, (steps, m, n)."""
    tape = np.empty(tapes.shape[:2])
    _sum_weighted(weights, tapes, tape)
    return tape


@vector_leaf
def _sum_weighted(weights: Floats, tapes: Floats, tape: Floats) -> None:
    for k in range(len(tape)):
        for axis in range(tape.shape[1]):
            total = 0.0
            for i in range(len(weights)):
                total += weights[i] * tapes[k, axis, i]
            tape[k, axis] = total
