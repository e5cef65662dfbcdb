"""Ray casting: how far each ray goes before it meets an obstacle."""

import math

from tgpi.arrays import Floats, Point
from tgpi.jit import index, inlined, leaf
from tgpi.world.box_tree import FIRST, next_leaf
from tgpi.world.queries import TOUCH, Geometry, in_footprint, nearest_obstacle
from tgpi.world.shapes.layer import BEGIN, END, NODES, ROOT, Layer, backtrack, node_box, piece_at
from tgpi.world.shapes.pieces import BALL, BOX, Piece
from tgpi.world.vectors import along, cross_product, dot, minus, row
from tgpi.world.walls import AX, AY, BASE, BX, BY, RADIUS, TOP

SEAM = 1e-9
"""Faces overlap by this share of their size, so that no ray slips between two that meet."""


@leaf
def fill_ranges(world: Geometry, origins: Floats, directions: Floats, ranges: Floats) -> None:
    """Shorten each of `ranges` to its ray's first hit. It is zero from inside an obstacle."""
    inside = False
    for i in range(len(ranges)):
        p, d = row(origins, i), row(directions, i)
        if i == 0 or p != row(origins, i - 1):
            inside = nearest_obstacle(world, p, TOUCH)[0] < TOUCH
        best = 0.0 if inside else ranges[i]
        for layer in world.layers:
            if len(layer):
                best = _ray_to_layer(layer, p, d, best)
        ranges[i] = _ray_to_prisms(world, p, d, best) if len(world.walls) else best


@leaf
def _ray_to_layer(layer: Layer, p: Point, d: Point, best: float) -> float:
    nodes, inverse = int(layer[0, NODES]), (_inverse(d[0]), _inverse(d[1]), _inverse(d[2]))
    node, trail, entry = ROOT, index(0), _ray_to_box(node_box(layer, ROOT), p, inverse, TOUCH)
    while node:
        if entry < best:
            if 2 * node < nodes:
                one = _ray_to_box(node_box(layer, 2 * node), p, inverse, TOUCH)
                other = _ray_to_box(node_box(layer, 2 * node + 1), p, inverse, TOUCH)
                node, entry = 2 * node + (other < one), min(one, other)
                trail = 2 * trail + (max(one, other) < best)
                continue
            for i in range(int(layer[node, BEGIN]), int(layer[node, END])):
                best = min(best, _ray_to_piece(piece_at(layer, i), p, d, inverse))
        node, trail = backtrack(node, trail)
        entry = _ray_to_box(node_box(layer, node), p, inverse, TOUCH)
    return best


@inlined
def _inverse(x: float) -> float:
    return 1 / x if abs(x) > 1e-100 else 1e100


@inlined
def _ray_to_box(box: tuple[Point, Point], p: Point, inverse: Point, pad: float) -> float:
    (low, high), enter, leave = box, 0.0, math.inf
    for axis in range(3):
        t0 = (low[axis] - p[axis] - pad) * inverse[axis]
        t1 = (high[axis] - p[axis] + pad) * inverse[axis]
        enter, leave = max(enter, min(t0, t1)), min(leave, max(t0, t1))
    return enter if enter <= leave else math.inf


@inlined
def _ray_to_piece(piece: Piece, p: Point, d: Point, inverse: Point) -> float:
    kind, a, b, c = piece
    if kind == BOX:
        return _ray_to_box((a, b), p, inverse, TOUCH)
    start = minus(p, a)
    if kind == BALL:
        middle = -dot(start, d)
        nearest = along(start, d, middle)
        square = b[0] ** 2 - dot(nearest, nearest)
        return max(middle - math.sqrt(square), 0.0) if min(square, middle) >= 0 else math.inf
    # Moller and Trumbore's test. A ray in the triangle's plane fails it by NaN or infinity.
    ab, ac = minus(b, a), minus(c, a)
    one, other = cross_product(d, ac), cross_product(start, ab)
    scale = 1 / dot(ab, one)
    u, v, t = scale * dot(start, one), scale * dot(d, other), scale * dot(ac, other)
    hits = (u >= -SEAM) & (v >= -SEAM) & (u + v <= 1 + SEAM) & (t >= 0)
    return t if hits else math.inf


@inlined
def _ray_to_prisms(world: Geometry, p: Point, d: Point, best: float) -> float:
    node = next_leaf(world.wall_tree, FIRST, p, along(p, d, best), TOUCH)
    while node >= 0:
        best = min(best, _ray_to_wall(world.walls, world.wall_tree.item[node], p, d))
        node = next_leaf(world.wall_tree, node, p, along(p, d, best), TOUCH)
    boxes = world.polygon_tree.boxes
    node = next_leaf(world.polygon_tree, FIRST, p, along(p, d, best), TOUCH)
    while node >= 0:
        t = (boxes[node, 2 if d[2] > 0 else 5] - p[2]) / d[2]
        if 0 <= t < best and in_footprint(world, node, p[0] + t * d[0], p[1] + t * d[1]):
            best = t
        node = next_leaf(world.polygon_tree, node, p, along(p, d, best), TOUCH)
    return best


@inlined
def _ray_to_wall(walls: Floats, w: int, p: Point, d: Point) -> float:
    """Where the ray is first both in the wall as seen from above, and between its heights."""
    x, y = walls[w, AX] - p[0], walls[w, AY] - p[1]
    if walls[w, RADIUS] > 0:
        level = max(d[0] ** 2 + d[1] ** 2, 1e-200)
        middle = (x * d[0] + y * d[1]) / level
        square = walls[w, RADIUS] ** 2 - (x - middle * d[0]) ** 2 - (y - middle * d[1]) ** 2
        half, crosses = math.sqrt(max(square, 0.0) / level), square >= 0
    else:
        ex, ey = walls[w, BX] - walls[w, AX], walls[w, BY] - walls[w, AY]
        scale = 1 / (d[0] * ey - d[1] * ex)
        middle, half = scale * (x * ey - y * ex), 0.0
        crosses = -SEAM <= scale * (x * d[1] - y * d[0]) <= 1 + SEAM
    t0, t1 = (walls[w, BASE] - p[2]) * _inverse(d[2]), (walls[w, TOP] - p[2]) * _inverse(d[2])
    enter, leave = max(middle - half, min(t0, t1), 0.0), min(middle + half, max(t0, t1))
    return enter if crosses and enter <= leave + TOUCH else math.inf
