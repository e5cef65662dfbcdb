"""What has been seen, as a layer of the world whose size is fixed."""

import numpy as np

from tgpi.arrays import Bools, Floats, Ints
from tgpi.sensing.clearing import clear_inside, clear_passed
from tgpi.sensing.index import Index, node_rows
from tgpi.sensing.view import Returns, View
from tgpi.sensing.voxels import MOST_PROOF, VOXELS, Blocks, add_returns, fill_table
from tgpi.world.cells import VACANT, new_table
from tgpi.world.shapes.layer import WIDTH

CAPACITY = 32_768
"""In blocks. That is 77 MB, and with voxels of 0.2 m about 10,000 m^2 of surface."""
CROWDED, RELIEVED = 0.9, 0.75
"""Once the first share of the blocks is in use, the farthest go until the second is."""


def voxel_size(safety_distance: float) -> float:
    """Small enough that the safety distance closes every gap between the boxes of one surface."""
    return min(0.5 * safety_distance + 0.1, 0.5)


class Memory:
    def __init__(self, size: float, capacity: int = CAPACITY) -> None:
        self.layer = np.zeros((node_rows(capacity) + VOXELS * capacity, WIDTH))
        """The nodes, and then the boxes. It is changed in place."""
        self._capacity, self._scans, table = capacity, 0, new_table(capacity)
        self._blocks = Blocks(
            size=size,
            table=table,
            at_slot=np.zeros_like(table),
            keys=np.full(capacity, VACANT),
            centres=np.zeros((capacity, 3)),
            bounds=np.zeros((capacity, 6)),
            counts=np.zeros(capacity, np.int64),
            places=np.zeros((capacity, VOXELS), np.int8),
            proofs=np.zeros((capacity, VOXELS), np.int8),
            deadlines=np.zeros((capacity, VOXELS), np.int32),
            looks=np.zeros(capacity, np.int64),
            is_changed=np.zeros(capacity, bool),
            boxes=self.layer[-VOXELS * capacity :].reshape(capacity, VOXELS, WIDTH),
            spare=np.zeros(1 + capacity, np.int64),
        )
        self._index = Index(self._blocks, self.layer)
        self.forget()

    def take(
        self, view: View, pose: Floats, image: Floats, returns: Returns, is_new: Bools
    ) -> None:
        """Add the returns of a scan that are marked as new, and clear what it sees past."""
        blocks = self._blocks
        self._scans += 1
        if blocks.spare[0] < (1 - CROWDED) * self._capacity:
            solid = np.flatnonzero(blocks.counts)
            by_distance = np.linalg.norm(blocks.centres[solid] - pose[3], axis=1).argsort()
            self._keep(solid[by_distance[: int(RELIEVED * self._capacity)]])
        add_returns(blocks, view, returns, is_new, image, self._scans)
        clear_passed(blocks, self._index.leaves, view, pose, image, self._scans)
        self._index.update()

    def erase(self, regions: Floats) -> None:
        """What lies in (n, 2, 3) regions has moved. Call `take` next."""
        clear_inside(self._blocks, self._index.leaves, regions)

    def assume(self, view: View, image: Floats, point: Floats) -> None:
        """Take a (3,) point as an obstacle, until a scan sees past it."""
        each = np.ones(MOST_PROOF)
        returns = Returns(np.outer(each, point), each, np.full(MOST_PROOF, -1), 0)
        add_returns(self._blocks, view, returns, each > 0, image, self._scans)
        self._index.update()

    def forget(self) -> None:
        self._keep(np.empty(0, np.int64))

    def points(self, most: int) -> Floats:
        """(n, 3): the centres of the boxes, evenly thinned to at most this many."""
        solid = np.flatnonzero(self._blocks.counts)
        blocks, places = np.nonzero(np.arange(VOXELS) < self._blocks.counts[solid, None])
        step = len(blocks) // max(most, 1) + 1
        boxes = self._blocks.boxes[solid[blocks[::step]], places[::step]]
        return (boxes[:, 1:4] + boxes[:, 4:7]) / 2

    def _keep(self, kept: Ints) -> None:
        blocks, gone = self._blocks, np.ones(self._capacity, bool)
        gone[kept] = False
        blocks.keys[gone], blocks.table[:] = VACANT, VACANT
        blocks.counts[gone] = blocks.places[gone] = blocks.deadlines[gone] = 0
        blocks.spare[0] = count = gone.sum()
        blocks.spare[1 : 1 + count] = np.flatnonzero(gone)[::-1]
        fill_table(blocks)
        self._index.rebuild()
