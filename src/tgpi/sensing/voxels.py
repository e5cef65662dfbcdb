"""How returns become obstacles, and how those go again.

Space is cut into voxels, and a voxel's obstacle is the box round all the returns that it has had.
Voxels come in blocks of 3 by 3 by 3. A block has 27 rows in a layer of the world, and the boxes of
its solid voxels fill the first of them, so that the block can be a leaf of the layer as it is.
"""

import math
from typing import NamedTuple

from tgpi.arrays import Bools, Floats, Ints, Point
from tgpi.jit import inlined, leaf
from tgpi.sensing.corners import include, is_in_box
from tgpi.sensing.view import (
    THINNEST,
    Returns,
    View,
    in_sensor_frame,
    is_clear_to,
    is_in_image,
    place_in_image,
)
from tgpi.world.cells import VACANT, cell_key, slot_of
from tgpi.world.shapes.pieces import BOX
from tgpi.world.vectors import distance, dot, row

SIDE = 3
VOXELS = SIDE**3
VOXEL, DOUBT, LAST_HIT = 7, 8, 9
"""The columns that a box has to spare: its voxel in the block, its doubt, and a scan's number."""
CLEARING = 3.0
"""A box goes once the rays that passed it would have hit the thinnest wire this many times."""
MOST_PROOF, PATIENCE = 4, 10
"""A voxel needs up to this many returns to become solid, within up to this many scans."""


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
    boxes: Floats
    """(n, 27, 10): a view of the layer."""
    spare: Ints
    """How many blocks are not in use, and then these."""


@leaf
def add_returns(
    blocks: Blocks, view: View, returns: Returns, is_new: Bools, image: Floats, scan: int
) -> None:
    """Take in the returns that are marked as new.

    A voxel becomes solid by as many returns as the thinnest wire would soon give it, which dust
    does not. Far away, where rays are sparse, one is enough if the next pixel has one too.
    """
    for i in range(len(returns.points)):
        p = row(returns.points, i)
        block, voxel = voxel_at(blocks, p) if is_new[i] else (-1, 0)
        if block < 0:
            continue
        if blocks.places[block, voxel] == 0:
            reach, pixel = returns.ranges[i], returns.pixels[i]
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
                continue
            blocks.proofs[block, voxel] = 0
        grow_box(blocks, block, voxel, p, scan)


@inlined
def voxel_at(blocks: Blocks, p: Point) -> tuple[int, int]:
    """The block, which is -1 if it is new and there is none to spare, and the voxel in it."""
    i, x = divmod(math.floor(p[0] / blocks.size), SIDE)
    j, y = divmod(math.floor(p[1] / blocks.size), SIDE)
    k, z = divmod(math.floor(p[2] / blocks.size), SIDE)
    key = cell_key(i, j, k)
    slot = slot_of(blocks.table, key)
    if blocks.table[slot] == VACANT:
        if blocks.spare[0] == 0:
            return -1, 0
        block = blocks.spare[blocks.spare[0]]
        blocks.spare[0] -= 1
        blocks.table[slot], blocks.at_slot[slot], blocks.keys[block] = key, block, key
        for axis, cell in enumerate((i, j, k)):
            blocks.centres[block, axis] = (cell + 0.5) * SIDE * blocks.size
    return blocks.at_slot[slot], x + SIDE * (y + SIDE * z)


@inlined
def grow_box(blocks: Blocks, block: int, voxel: int, p: Point, scan: int) -> None:
    """Make a voxel solid, at p if nowhere else."""
    is_new = blocks.places[block, voxel] == 0
    if is_new:
        blocks.counts[block] += 1
        blocks.places[block, voxel] = blocks.counts[block]
    box = blocks.boxes[block, blocks.places[block, voxel] - 1]
    include(box[1:], box[4:], p, is_new)
    bounds = blocks.bounds[block]
    include(bounds, bounds[3:], p, is_new and blocks.counts[block] == 1)
    box[0], box[VOXEL], box[DOUBT], box[LAST_HIT] = BOX, voxel, 0.0, scan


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
def clear_passed(blocks: Blocks, view: View, pose: Floats, image: Floats, scan: int) -> None:
    """Doubt each box that a range image sees past, and drop those that are doubted enough."""
    for block in range(len(blocks.counts)):
        if (
            not blocks.counts[block]
            or distance(row(blocks.centres, block), row(pose, 3)) > view.far
        ):
            continue
        for place in range(blocks.counts[block] - 1, -1, -1):
            box = blocks.boxes[block, place]
            if box[LAST_HIT] == scan:
                continue
            centre = (box[1] + box[4]) / 2, (box[2] + box[5]) / 2, (box[3] + box[6]) / 2
            local = in_sensor_frame(pose, centre)
            reach, where = math.sqrt(dot(local, local)), place_in_image(view, local)
            in_range = view.near + blocks.size < reach < view.far - blocks.size
            if not (in_range and is_in_image(view, where[0], where[1], 1.0)):
                continue
            radius = distance(centre, (box[1], box[2], box[3]))
            angle = max(radius / reach, 2 * view.ray)
            u, v = angle / view.wide, angle / view.high
            depth = radius + 2 * view.noise + THINNEST
            if is_clear_to(view, image, where, u, v, reach + depth):
                box[DOUBT] += min(THINNEST / (reach * view.ray), 1.0)
                if box[DOUBT] >= CLEARING:
                    _drop(blocks, block, place)
            elif box[DOUBT] and is_clear_to(view, image, where, u, v, reach - depth):
                box[DOUBT] = 0.0


@leaf
def clear_inside(blocks: Blocks, regions: Floats) -> None:
    """Drop the boxes whose low corners are in any of (n, 2, 3) regions."""
    for block in range(len(blocks.counts) if len(regions) else 0):
        for k in range(len(regions) if blocks.counts[block] else 0):
            if (
                blocks.bounds[block, 3] < regions[k, 0, 0]
                or blocks.bounds[block, 0] > regions[k, 1, 0]
            ):
                continue
            for place in range(blocks.counts[block] - 1, -1, -1):
                box = blocks.boxes[block, place]
                if is_in_box(regions[k], (box[1], box[2], box[3])):
                    _drop(blocks, block, place)


@inlined
def _drop(blocks: Blocks, block: int, place: int) -> None:
    """The block's last box takes the place."""
    boxes, last = blocks.boxes[block], blocks.counts[block] - 1
    blocks.places[block, int(boxes[last, VOXEL])] = place + 1
    blocks.places[block, int(boxes[place, VOXEL])] = 0
    for column in range(boxes.shape[1]):
        boxes[place, column] = boxes[last, column]
    blocks.counts[block] = last


@leaf
def fill_table(blocks: Blocks) -> None:
    """Enter the blocks that are in use into an empty table."""
    for block, key in enumerate(blocks.keys):
        if key != VACANT:
            slot = slot_of(blocks.table, key)
            blocks.table[slot], blocks.at_slot[slot] = key, block
