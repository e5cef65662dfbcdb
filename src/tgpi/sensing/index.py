"""The hierarchy over the memory's blocks, kept up to date without sorting them all for each scan.

A block is a leaf. Those that are new share one subtree, which is sorted again whenever it gains
some. Only when that is full are all blocks sorted, and it starts empty.
"""

import numpy as np

from tgpi.arrays import Bools, Floats, Ints
from tgpi.jit import leaf
from tgpi.sensing.voxels import VOXELS, Blocks
from tgpi.world.shapes.building import hierarchy
from tgpi.world.shapes.calls import FAR
from tgpi.world.shapes.layer import BEGIN, END, NODES

RECENT = 512
"""The leaves of that subtree: a power of two."""
NONE = -1


def node_rows(capacity: int) -> int:
    """How many rows of the layer the nodes over so many blocks may take."""
    return 2 * (capacity + 2 * RECENT)


class Index:
    def __init__(self, blocks: Blocks, layer: Floats) -> None:
        self._blocks, self._layer = blocks, layer

    def rebuild(self) -> None:
        self._is_held = self._blocks.counts > 0
        solid = np.flatnonzero(self._is_held)
        self.leaves = self._sorted(solid, len(solid) + -len(solid) % RECENT + RECENT)
        """The block of each leaf, or `NONE`."""
        self._recent = solid[:0]
        self._fit(0, len(self.leaves))

    def update(self) -> None:
        """Take in the blocks that are marked as changed."""
        new = np.flatnonzero(self._blocks.is_changed > self._is_held)
        if len(self._recent) + len(new) > RECENT:
            self.rebuild()
        elif len(new):
            self._is_held[new], self._recent = True, np.concatenate([self._recent, new])
            count = len(self.leaves)
            end = (1 << count.bit_length()) - count  # of the leaves on the tree's right edge
            self.leaves[end - RECENT : end] = self._sorted(self._recent, RECENT)
            self._fit(end - RECENT, end)
        else:
            self._fit(0, 0)

    def _sorted(self, blocks: Ints, leaves: int) -> Ints:
        """The spare leaves stand beyond all blocks, so every halving sends them to the right."""
        centres, count = np.empty((leaves, 3)), len(blocks)
        centres[:count] = self._blocks.centres.take(blocks, axis=0)
        centres[count:] = centres[:count].T.copy().max(axis=1, initial=-FAR) + 1
        nodes, order = hierarchy(centres, 1, 0)
        padded = np.concatenate([blocks, np.full(leaves - count, NONE)])
        return padded[order[nodes[leaves:, BEGIN].astype(np.int64)]]

    def _fit(self, begin: int, end: int) -> None:
        is_stale = np.empty(2 * len(self.leaves), bool)
        _fit_nodes(self._blocks, self.leaves, begin, end, self._layer, is_stale)
        self._blocks.is_changed[:] = False


@leaf
def _fit_nodes(
    blocks: Blocks, leaves: Ints, begin: int, end: int, layer: Floats, is_stale: Bools
) -> None:
    """Write the leaves from `begin` to `end`, those of changed blocks, and all nodes above them."""
    layer[0, NODES] = 2 * len(leaves)
    first_box = len(layer) - VOXELS * len(blocks.counts) - 2 * len(leaves)
    for i, block in enumerate(leaves):
        node = len(leaves) + i
        is_stale[node] = begin <= i < end or (block != NONE and blocks.is_changed[block])
        if is_stale[node]:
            count = 0 if block == NONE else blocks.counts[block]
            layer[node, BEGIN] = first_box + VOXELS * max(block, 0)
            layer[node, END] = layer[node, BEGIN] + count
            for axis in range(3):  # an empty box is inside out, and so far from everything
                layer[node, axis] = blocks.bounds[block, axis] if count else FAR
                layer[node, 3 + axis] = blocks.bounds[block, 3 + axis] if count else -FAR
    for node in range(len(leaves) - 1, 0, -1):
        is_stale[node] = is_stale[2 * node] | is_stale[2 * node + 1]
        if is_stale[node]:
            one, other = layer[2 * node], layer[2 * node + 1]
            for axis in range(3):
                layer[node, axis] = min(one[axis], other[axis])
                layer[node, 3 + axis] = max(one[3 + axis], other[3 + axis])
