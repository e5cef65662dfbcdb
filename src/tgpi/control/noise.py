"""Normal draws for the rollouts, several times as fast as NumPy's.

Sixteen random bits pick one of 65,536 equally likely values of the normal distribution. The
largest is 4.3 standard deviations, which no batch of rollouts could tell from the real tail.
"""

import numpy as np
from scipy.special import ndtri

from tgpi.arrays import Floats, Ints
from tgpi.jit import leaf

_QUANTILES = ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)


def draw(
    rng: np.random.Generator, steps: int, axes: int, samples: int, scale: float, mirrored: bool
) -> Floats:
    """(steps, 3, samples) float32, zero past `axes`. If `mirrored`, in antithetic pairs."""
    drawn = (samples + 1) // 2 if mirrored else samples
    count = steps * axes * drawn
    bits = rng.bit_generator.random_raw(count // 4 + 1).view(np.uint16)[:count]
    out = np.zeros((steps, 3, samples), np.float32)
    _look_up(_QUANTILES, bits.reshape(steps, axes, drawn), np.float32(scale), out)
    return out


@leaf
def _look_up(quantiles: Floats, bits: Ints, scale: np.float32, out: Floats) -> None:
    steps, axes, drawn = bits.shape
    for k in range(steps):
        for axis in range(axes):
            first, mirror, picks = out[k, axis, :drawn], out[k, axis, drawn:], bits[k, axis]
            for j in range(drawn):
                first[j] = scale * quantiles[picks[j]]
            for j in range(len(mirror)):
                mirror[j] = -first[j]
