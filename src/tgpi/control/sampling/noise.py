"""Normal draws for the rollouts, at almost no cost.

A pool holds 65,536 equally likely values of the normal distribution, shuffled. For each step and
axis, a tile of samples reads a run of it from a random place. So each sample's draws are
independent, and two samples correlate no more than the shuffle does, by about 1/256. The largest
value is 4.3 standard deviations, which no batch of rollouts could tell from the real tail.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from tgpi.arrays import Floats, Ints, Point

TILE = 512
"""Samples are flown at most this many at a time, so that they stay in the cache."""
_VALUES = 2**16


class Noise(NamedTuple):
    """At step k, sample j of tile t is pushed by scales[axis] * pool[starts[k, t, axis] + j]."""

    pool: Floats
    starts: Ints
    scales: Point
    samples: int


def draw(rng: np.random.Generator, steps: int, axes: int, samples: int, scale: float) -> Noise:
    """Disturbances with the standard deviation `scale`, which are zero past `axes`."""
    bits = rng.bit_generator.random_raw(steps * -(-samples // TILE)).view(np.uint16)
    return Noise(_pool(), bits.reshape(steps, -1, 4), (scale, scale, scale * (axes > 2)), samples)


@functools.cache
def _pool() -> Floats:
    """The values, and their start again, so that a run may begin at any."""
    values = ndtri((np.random.default_rng(0).permutation(_VALUES) + 0.5) / _VALUES)
    return np.r_[values, values[:TILE]].astype(np.float32)
