"""The cells of an unbounded grid, as keys in a hash table."""

import numpy as np

from tgpi.arrays import Ints
from tgpi.jit import inlined

VACANT = -1
_BITS = 21
_MASK = 2**_BITS - 1


def new_table(capacity: int) -> Ints:
    """Slots for this many keys. At least half stay `VACANT`, so that a key is soon found."""
    return np.full(1 << (2 * capacity - 1).bit_length(), VACANT, np.int64)


@inlined
def cell_key(i: int, j: int, k: int) -> int:
    """It repeats every two million cells along an axis."""
    return (i & _MASK) | (j & _MASK) << _BITS | (k & _MASK) << 2 * _BITS


@inlined
def slot_of(table: Ints, key: int) -> int:
    """The slot that holds a key, or else the vacant one where it belongs."""
    mixed = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64((mixed >> np.uint64(40)) ^ (mixed >> np.uint64(19))) & (len(table) - 1)
    while table[slot] != key and table[slot] != VACANT:
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)
