"""What is nearest to a point or a segment, among the pieces of layers."""

import math
from typing import TypeAlias

from tgpi.arrays import Point
from tgpi.jit import index, inlined, leaf
from tgpi.world.shapes.calls import plane_gap
from tgpi.world.shapes.layer import (
    BEGIN,
    END,
    NODES,
    ROOT,
    Layer,
    backtrack,
    height_above,
    node_box,
    piece_at,
)
from tgpi.world.shapes.pieces import (
    BALL,
    box_extent,
    box_of,
    clamped,
    extent,
    highest,
    lowest,
    nearest_on_piece,
    nearest_on_segment,
    segment_to_piece,
    squared_distance,
)
from tgpi.world.vectors import along, between, direction, distance, dot, minus

Plane: TypeAlias = tuple[Point, float]
"""A unit normal and a level. Behind it is all with normal . x <= level."""
Planes: TypeAlias = tuple[Plane, ...]
NO_PLANES: Planes = (((0.0, 0.0, 0.0), -math.inf),) * 4


@leaf
def nearest_shape(layers: tuple[Layer, ...], p: Point, limit: float) -> tuple[float, Point]:
    """The clearance of p, at most `limit`, and the nearest point. The first layer is terrain."""
    best, nearest = min(limit, 0.0) if height_above(layers[0], p) <= 0 else limit, p
    for layer in layers:
        if len(layer):
            gap, point = nearest_in_layer(layer, p, best, NO_PLANES)
            if gap < best:
                best, nearest = gap, point
    return best, nearest


@leaf
def segment_to_shapes(
    layers: tuple[Layer, ...], p: Point, q: Point, limit: float, enough: float
) -> float:
    """The least clearance on segment pq, at most `limit`. Stops at any value up to `enough`."""
    best = min(limit, 0.0) if height_above(layers[0], p) <= 0 else limit
    for layer in layers:
        if len(layer) and best > enough:
            best = segment_to_layer(layer, p, q, best, enough)
    return best


@leaf
def faces_round(
    layer: Layer, p: Point, limit: float, keep_out: float
) -> tuple[tuple[float, Point], ...]:
    """Five faces within `limit` of p: the clearance from each, and the way away from it.

    A face is the nearest point of what the planes of the nearer faces do not hide. The farthest
    comes first, and nothing is nearer than it but what the planes of the other four hide.
    With no `keep_out`, each plane lies halfway to p, so that a rough surface is one face.
    """
    none = (limit, (0.0, 0.0, 0.0))
    faces, planes = (none, none, none, none, none), NO_PLANES
    for _ in range(len(faces)):
        clearance, foot = nearest_in_layer(layer, p, limit, planes)
        if clearance >= limit:
            return (none, faces[0], faces[1], faces[2], faces[3])
        away = direction(foot, p)
        faces = ((clearance, away), faces[0], faces[1], faces[2], faces[3])
        plane = (
            away,
            dot(p, away) - (plane_gap(clearance, keep_out) if keep_out else clearance / 2),
        )
        planes = (plane, planes[0], planes[1], planes[2])
    return faces


@leaf
def nearest_in_layer(layer: Layer, p: Point, limit: float, planes: Planes) -> tuple[float, Point]:
    """The distance from p to the pieces, at most `limit`, and the nearest point if within it.

    A piece that lies wholly behind one of the `planes` does not count.
    """
    nodes, best, nearest, culls = int(layer[0, NODES]), limit, p, planes[0][1] > -math.inf
    node, trail, gap = ROOT, index(0), _point_gap(node_box(layer, ROOT), p)
    while node:
        if gap < best * best and not (culls and _is_behind(node_box(layer, node), planes)):
            if 2 * node < nodes:
                one = _point_gap(node_box(layer, 2 * node), p)
                other = _point_gap(node_box(layer, 2 * node + 1), p)
                node, gap = 2 * node + (other < one), min(one, other)
                trail = 2 * trail + (max(one, other) < best * best)
                continue
            for i in range(int(layer[node, BEGIN]), int(layer[node, END])):
                piece = piece_at(layer, i)
                if piece.kind == BALL:
                    counts = squared_distance(piece.a, p) < (best + piece.b[0]) ** 2
                else:
                    counts = _point_gap(box_of(piece), p) < best * best
                if counts and culls:
                    for normal, level in planes:
                        counts &= extent(piece, normal) > level
                if counts:
                    point = nearest_on_piece(piece, p)
                    if distance(point, p) < best:
                        best, nearest = distance(point, p), point
        node, trail = backtrack(node, trail)
        gap = _point_gap(node_box(layer, node), p)
    return best, nearest


@leaf
def segment_to_layer(layer: Layer, p: Point, q: Point, limit: float, enough: float) -> float:
    """The distance from pq to the pieces, at most `limit`. Stops at any value up to `enough`."""
    nodes, best = int(layer[0, NODES]), limit
    node, trail, gap = ROOT, index(0), _node_gap(layer, ROOT, p, q, best)
    while node:
        if gap < best * best:
            if 2 * node < nodes:
                one = _node_gap(layer, 2 * node, p, q, best)
                other = _node_gap(layer, 2 * node + 1, p, q, best)
                node, gap = 2 * node + (other < one), min(one, other)
                trail = 2 * trail + (max(one, other) < best * best)
                continue
            for i in range(int(layer[node, BEGIN]), int(layer[node, END])):
                piece = piece_at(layer, i)
                if piece.kind == BALL:
                    square = squared_distance(piece.a, nearest_on_segment(p, q, piece.a))
                    counts = square < (best + piece.b[0]) ** 2
                else:
                    counts = _segment_gap(box_of(piece), p, q, best) < best * best
                if counts:
                    best = segment_to_piece(piece, p, q, best)
                    if best <= enough:
                        return best
        node, trail = backtrack(node, trail)
        gap = _node_gap(layer, node, p, q, best)
    return best


@inlined
def _point_gap(box: tuple[Point, Point], p: Point) -> float:
    """The squared distance from p to a box."""
    return squared_distance(p, clamped(p, box[0], box[1]))


@inlined
def _is_behind(box: tuple[Point, Point], planes: Planes) -> bool:
    behind = False
    for normal, level in planes:
        behind |= box_extent(box[0], box[1], normal) <= level
    return behind


@inlined
def _node_gap(layer: Layer, node: int, p: Point, q: Point, reach: float) -> float:
    return _segment_gap(node_box(layer, node), p, q, reach)


@inlined
def _segment_gap(box: tuple[Point, Point], p: Point, q: Point, reach: float) -> float:
    """A lower bound on the squared distance from pq to a box, if that is within `reach`.

    It is the wider of two gaps: between their boxes, and along the line from pq to the centre of
    the part of the box that is in reach.
    """
    first, last = lowest(p, q), highest(p, q)
    apart = highest(highest(minus(box[0], last), minus(first, box[1])), (0.0, 0.0, 0.0))
    square = dot(apart, apart)
    if square >= reach * reach:
        return square
    low = highest(box[0], along(first, (1.0, 1.0, 1.0), -reach))
    high = lowest(box[1], along(last, (1.0, 1.0, 1.0), reach))
    centre = between(low, high, 0.5)
    line, half = minus(centre, nearest_on_segment(p, q, centre)), minus(high, centre)
    depth = abs(line[0]) * half[0] + abs(line[1]) * half[1] + abs(line[2]) * half[2]
    length = dot(line, line)
    return max(square, max(length - depth * (1 + 1e-9), 0.0) ** 2 / max(length, 1e-300))
