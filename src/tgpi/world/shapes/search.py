"""The piece of a layer that is nearest to a point or a segment."""

import math
from typing import TypeAlias

from tgpi.arrays import Floats, Point
from tgpi.jit import inlined, leaf
from tgpi.world.shapes.layer import BEGIN, END, ROOT, Layer, backtrack, node_box, piece_at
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
from tgpi.world.vectors import along, between, distance, dot, minus

Plane: TypeAlias = tuple[Point, float]
"""A unit normal and a level. Behind it is all with normal . x <= level."""
Planes: TypeAlias = tuple[Plane, Plane, Plane, Plane]
NO_PLANE: Plane = ((0.0, 0.0, 0.0), -math.inf)
NO_PLANES: Planes = (NO_PLANE, NO_PLANE, NO_PLANE, NO_PLANE)


@inlined
def with_plane(planes: Planes, normal: Point, level: float) -> Planes:
    """The planes with a new one in front, less the last."""
    return ((normal, level), planes[0], planes[1], planes[2])


@leaf
def nearest_in_layer(layer: Layer, p: Point, limit: float, planes: Planes) -> tuple[float, Point]:
    """The distance from p to the pieces, at most `limit`, and the nearest point if within it.

    A piece that lies wholly behind one of the `planes` does not count.
    """
    nodes, best, nearest, culls = layer.nodes, limit, p, planes[0][1] > -math.inf
    node, trail, gap = ROOT, 0, _point_gap(node_box(nodes, ROOT), p)
    while node:
        if gap < best * best and not (culls and _is_behind(node_box(nodes, node), planes)):
            if 2 * node < len(nodes):
                one = _point_gap(node_box(nodes, 2 * node), p)
                other = _point_gap(node_box(nodes, 2 * node + 1), p)
                node, gap = 2 * node + (other < one), min(one, other)
                trail = 2 * trail + (max(one, other) < best * best)
                continue
            for i in range(int(nodes[node, BEGIN]), int(nodes[node, END])):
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
        gap = _point_gap(node_box(nodes, node), p)
    return best, nearest


@leaf
def segment_to_layer(layer: Layer, p: Point, q: Point, limit: float, enough: float) -> float:
    """The distance from pq to the pieces, at most `limit`. Stops at any value up to `enough`."""
    nodes, best = layer.nodes, limit
    node, trail, gap = ROOT, 0, _node_gap(nodes, ROOT, p, q, best)
    while node:
        if gap < best * best:
            if 2 * node < len(nodes):
                one = _node_gap(nodes, 2 * node, p, q, best)
                other = _node_gap(nodes, 2 * node + 1, p, q, best)
                node, gap = 2 * node + (other < one), min(one, other)
                trail = 2 * trail + (max(one, other) < best * best)
                continue
            for i in range(int(nodes[node, BEGIN]), int(nodes[node, END])):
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
        gap = _node_gap(nodes, node, p, q, best)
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
def _node_gap(nodes: Floats, node: int, p: Point, q: Point, reach: float) -> float:
    return _segment_gap(node_box(nodes, node), p, q, reach)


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
