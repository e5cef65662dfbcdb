"""How returns become obstacles.

Space is cut into voxels, and a voxel's obstacle is the box round all the returns that it has had.
Voxels come in blocks of 3 by 3 by 3. A block has 27 rows in a layer of the world, and the boxes of
its solid voxels fill the first of them, so that the block can be a leaf of the layer as it is.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Ints, Point, Records
from tgpi.jit import inlined, kernel, leaf
from tgpi.sensing.corners import include
from tgpi.sensing.view import (
    THINNEST,
    Returns,
    View,
)
from tgpi.world.cells import VACANT, cell_key, slot_of
from tgpi.world.shapes.pieces import BOX
from tgpi.world.vectors import row

SIDE = 3
VOXELS = SIDE**3
VOXEL, DOUBT, LAST_HIT = 7, 8, 9
"""The columns that a box has to spare: its voxel in the block, its doubt, and a scan's number."""
MOST_PROOF, PATIENCE = 4, 10
"""A voxel needs up to this many returns to become solid, within up to this many scans."""
_HIT = np.dtype([("key", "i8"), *((name, "i4") for name in ("index", "voxel", "block", "place"))])
"""A return and where it falls. Its block is -1 if that is new, and there is none to spare."""


class Blocks(NamedTuple):
    size: float
    """Of a voxel, m."""
    table: Ints
    at_slot: Ints
    """The block for each slot of the table."""
    keys: Ints
    """(n,), or `VACANT` for a block that is not in use."""
    centres: Floats
    bounds: Floats
    """(n, 6): the low and the high corner of a box that holds all of a block's."""
    counts: Ints
    """(n,): of solid voxels."""
    places: Ints
    """(n, 27): one more than the row of each voxel's box, or 0 if it is not solid."""
    proofs: Ints
    deadlines: Ints
    """(n, 27): how many returns a voxel that is not solid has had, and the scan they count to."""
    looks: Ints
    """(n,): the scan that is next to be looked at for what has gone."""
    is_changed: Bools
    """(n,): since the hierarchy was last fitted."""
    boxes: Floats
    """(n, 27, 10): a view of the layer."""
    spare: Ints
    """How many blocks are not in use, and then these."""


@kernel
def add_returns(
    blocks: Blocks, view: View, returns: Returns, is_new: Bools, image: Floats, scan: int
) -> None:
    """Take in the returns that are marked as new.

    Most of the time goes in waiting for memory. In short loops, many returns wait at once.
    """
    hits = np.empty(len(is_new), _HIT)
    hits = hits[: _find_voxels(returns.points, is_new, blocks.size, hits)]
    _find_boxes(blocks, returns.points, hits)
    _grow_boxes(blocks, returns.points, hits, scan)
    _add_boxes(blocks, view, returns, image, hits, scan)


@leaf
def _find_voxels(points: Floats, is_new: Bools, size: float, hits: Records) -> int:
    count = 0
    for i in range(len(is_new)):
        hit, count = hits[count], count + is_new[i]
        hit.index, (hit.key, hit.voxel) = i, _cell_of(row(points, i), size)
    return count


@leaf
def _find_boxes(blocks: Blocks, points: Floats, hits: Records) -> None:
    for hit in hits:
        slot = slot_of(blocks.table, hit.key)
        if blocks.table[slot] == VACANT and blocks.spare[0]:
            _open_block(blocks, slot, hit.key, row(points, hit.index))
        hit.block = -1 if blocks.table[slot] == VACANT else blocks.at_slot[slot]
    for hit in hits:
        hit.place = blocks.places[hit.block, hit.voxel] if hit.block >= 0 else 0


@leaf
def _grow_boxes(blocks: Blocks, points: Floats, hits: Records, scan: int) -> None:
    for hit in hits:
        if hit.place:
            box = blocks.boxes[hit.block, hit.place - 1]
            box[DOUBT], box[LAST_HIT] = 0.0, scan
            include(box[1:], box[4:], row(points, hit.index), False)


@leaf
def _add_boxes(
    blocks: Blocks, view: View, returns: Returns, image: Floats, hits: Records, scan: int
) -> None:
    for hit in hits:
        if hit.place or (hit.block >= 0 and _makes_solid(blocks, view, returns, image, hit, scan)):
            bounds, blocks.is_changed[hit.block] = blocks.bounds[hit.block], True
            include(bounds, bounds[3:], row(returns.points, hit.index), False)


@inlined
def _cell_of(p: Point, size: float) -> tuple[int, int]:
    """The key of a point's block, and its voxel in that."""
    i, x = divmod(math.floor(p[0] / size), SIDE)
    j, y = divmod(math.floor(p[1] / size), SIDE)
    k, z = divmod(math.floor(p[2] / size), SIDE)
    return cell_key(i, j, k), x + SIDE * (y + SIDE * z)


@inlined
def _open_block(blocks: Blocks, slot: int, key: int, p: Point) -> None:
    block = blocks.spare[blocks.spare[0]]
    blocks.spare[0] -= 1
    blocks.table[slot], blocks.at_slot[slot], blocks.keys[block] = key, block, key
    for axis in range(3):
        cell = math.floor(p[axis] / blocks.size) // SIDE
        blocks.centres[block, axis] = (cell + 0.5) * SIDE * blocks.size


@inlined
def _makes_solid(
    blocks: Blocks, view: View, returns: Returns, image: Floats, hit: Records, scan: int
) -> bool:
    """Count a return in a voxel that was not solid before this scan. Returns whether it now is.

    A voxel becomes solid by as many returns as the thinnest wire would soon give it, which dust
    does not. Far away, where rays are sparse, one is enough if the next pixel has one too.
    """
    block, voxel, p = hit.block, hit.voxel, row(returns.points, hit.index)
    is_first = blocks.places[block, voxel] == 0
    if is_first:
        reach, pixel = returns.ranges[hit.index], returns.pixels[hit.index]
        gap = reach * view.ray
        from_a_wire = blocks.size * min(THINNEST, gap) / gap**2
        needed = min(max(1 + int(from_a_wire), 2), MOST_PROOF)
        if blocks.deadlines[block, voxel] < scan:
            blocks.proofs[block, voxel] = 0
            blocks.deadlines[block, voxel] = scan + int(min(2 * needed / from_a_wire, PATIENCE))
        blocks.proofs[block, voxel] += 1
        is_far = pixel >= 0 and gap > blocks.size / 2
        if blocks.proofs[block, voxel] < needed and not (
            is_far and _has_company(view, image, pixel, reach, blocks.size)
        ):
            return False
        blocks.counts[block] += 1
        blocks.proofs[block, voxel], blocks.places[block, voxel] = 0, blocks.counts[block]
        include(blocks.bounds[block], blocks.bounds[block, 3:], p, blocks.counts[block] == 1)
    box = blocks.boxes[block, blocks.places[block, voxel] - 1]
    box[0], box[VOXEL], box[DOUBT], box[LAST_HIT] = BOX, voxel, 0.0, scan
    include(box[1:], box[4:], p, is_first)
    return True


@inlined
def _has_company(view: View, image: Floats, pixel: int, reach: float, size: float) -> bool:
    """Whether a pixel next to this one has a return at about the same range."""
    line, column = divmod(pixel, view.columns)
    tolerance, found = (size + reach * max(view.wide, view.high)) / 2, False
    for j in range(max(line - 1, 0), min(line + 2, view.rows)):
        for i in range(max(column - 1, 0), min(column + 2, view.columns)):
            found |= (j != line or i != column) and abs(image[j, i] - reach) < tolerance
    return found


@leaf
def fill_table(blocks: Blocks) -> None:
    """Enter the blocks that are in use into an empty table."""
    for block, key in enumerate(blocks.keys):
        if key != VACANT:
            slot = slot_of(blocks.table, key)
            blocks.table[slot], blocks.at_slot[slot] = key, block
