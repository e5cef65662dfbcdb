"""How obstacles leave the memory: a scan sees past them, or they turn out to be a mover's trail."""

import math

from tgpi.arrays import Floats, Ints
from tgpi.jit import inlined, leaf
from tgpi.sensing.corners import is_in_box, meets_box, point
from tgpi.sensing.view import (
    THINNEST,
    View,
    in_sensor_frame,
    is_clear_to,
    is_in_image,
    place_in_image,
)
from tgpi.sensing.voxels import DOUBT, LAST_HIT, VOXEL, Blocks
from tgpi.world.vectors import distance, dot, row

CLEARING = 3.0
"""A box goes once the rays that passed it would have hit the thinnest wire this many times."""
LONGEST_REST = 4
"""A block with no doubt in it is looked at in one of at most so many scans."""


@leaf
def clear_passed(
    blocks: Blocks, among: Ints, view: View, pose: Floats, image: Floats, scan: int
) -> None:
    """Doubt each box that a range image sees past, and drop those that are doubted enough.

    A block with no doubt rests while one ray would hit the thinnest wire there. So what has gone
    may stay up to a third longer. A negative block is none.
    """
    for block in among:
        if block < 0 or blocks.looks[block] > scan:
            continue
        reach, is_doubted = distance(row(blocks.centres, block), row(pose, 3)), False
        for place in range(blocks.counts[block] - 1 if reach <= view.far else -1, -1, -1):
            box = blocks.boxes[block, place]
            if box[LAST_HIT] != scan:
                _doubt(view, pose, image, box, blocks.size)
                is_doubted |= box[DOUBT] > 0
                if box[DOUBT] >= CLEARING:
                    _drop(blocks, block, place)
        rest = min(int(reach * view.ray / THINNEST), LONGEST_REST)
        blocks.looks[block] = scan + (0 if is_doubted else rest)


@inlined
def _doubt(view: View, pose: Floats, image: Floats, box: Floats, size: float) -> None:
    """Add to a box's doubt if the image sees past it. Seeing the box ends its doubt."""
    centre = (box[1] + box[4]) / 2, (box[2] + box[5]) / 2, (box[3] + box[6]) / 2
    local = in_sensor_frame(pose, centre)
    reach, where = math.sqrt(dot(local, local)), place_in_image(view, local)
    if not (
        view.near + size < reach < view.far - size and is_in_image(view, where[0], where[1], 1.0)
    ):
        return
    radius = distance(centre, (box[1], box[2], box[3]))
    angle, depth = max(radius / reach, 2 * view.ray), radius + 2 * view.noise + THINNEST
    u, v = angle / view.wide, angle / view.high
    if is_clear_to(view, image, where, u, v, reach + depth):
        box[DOUBT] += min(THINNEST / (reach * view.ray), 1.0)
    elif box[DOUBT] and is_clear_to(view, image, where, u, v, reach - depth):
        box[DOUBT] = 0.0


@leaf
def clear_inside(blocks: Blocks, among: Ints, regions: Floats) -> None:
    """Drop the boxes whose low corners are in any of (n, 2, 3) regions."""
    for k in range(len(regions)):
        for block in among:
            bounds = blocks.bounds[block]
            if block < 0 or not meets_box(regions[k], point(bounds), point(bounds[3:])):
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
    blocks.counts[block], blocks.is_changed[block] = last, True
