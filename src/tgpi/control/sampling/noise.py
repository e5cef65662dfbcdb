"""Normal draws for the rollouts, at almost no cost.

A pool holds 65,536 equally likely values of the normal distribution, shuffled. For each step and
axis, a block of samples reads a run of it from a random place. So each sample's draws are
independent, and two samples correlate no more than the shuffle does, by about 1/256. The largest
value is 4.3 standard deviations, which no batch of rollouts could tell from the real tail.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tgpi.arrays import Floats, Ints

LANES = 32
"""Samples come in blocks of this many, which fill whole vector registers."""
_VALUES = 2**16


class Noise(NamedTuple):
    """At step k, lane j of block b is pushed by scale * pool[starts[k, b, axis] + j]."""

    pool: Floats
    starts: Ints
    scale: float
    samples: int
    """The last block's lanes past this many are no samples."""


def draw(
    rng: np.random.Generator, steps: int, axes: int, samples: int, scale: float, mirrored: bool
) -> Noise:
    """Disturbances that are zero past `axes`. If `mirrored`, they are in antithetic pairs."""
    pool, blocks = _pool(mirrored), -(-samples // LANES)
    bits = rng.bit_generator.random_raw(steps * blocks).view(np.uint16).reshape(steps, blocks, 4)
    starts = np.left_shift(bits, mirrored, dtype=np.uint32)
    if axes < 3:
        starts[..., axes:] = len(pool) - LANES
    return Noise(pool, starts, scale, samples)


@functools.cache
def _pool(mirrored: bool) -> Floats:
    """The values; their start again, so that a run may begin at any; and a run of zeros."""
    values = ndtri((np.random.default_rng(0).permutation(_VALUES) + 0.5) / _VALUES)
    if mirrored:
        values = np.column_stack([values, -values]).ravel()
    return np.r_[values, values[:LANES], np.zeros(LANES)].astype(np.float32)
