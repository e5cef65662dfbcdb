"""The exact collision test for one step of all the particles.

The samples move close together, so the index is asked once for the obstacles near all of them.
Each such wall is convex and so lies behind a plane, and a vector loop clears the samples that stay
in front of it. Only those that are left get an exact query. Triangles and points are too many
for a plane each, so a plane is set a little before the nearest, and serves for all behind it.
"""

from typing import NamedTuple

from tgpi.arrays import Floats, Point
from tgpi.control.sampling.particles import flag_below, flag_between
from tgpi.jit import inlined, leaf
from tgpi.world.box_tree import FIRST, next_leaf
from tgpi.world.queries import TERRAIN, Geometry, fence_room, has_band, has_shapes
from tgpi.world.shapes.band import ON_BAND
from tgpi.world.shapes.layer import Layer
from tgpi.world.shapes.search import NO_PLANES, nearest_in_layer, with_plane
from tgpi.world.vectors import along, between, direction, distance, dot, minus, scaled
from tgpi.world.walls import nearest_on_wall

ROUGHNESS = 0.15
"""The share of the room that a plane gives up, so as to cover a rough or curved surface."""


class Sweep(NamedTuple):
    """A step of every sample. All of it is within `spread` of the segment from `a` to `b`."""

    origin: Point
    """What the particles' positions are measured from."""
    a: Point
    b: Point
    spread: float


@inlined
def flag_suspects(world: Geometry, sweep: Sweep, particles: Floats) -> bool:
    """Flag every live sample that may have collided, and return whether there is one."""
    # Far more than float32 can be out by.
    rounding = 1e-5 * (1 + distance(sweep.b, sweep.origin) + sweep.spread)
    keep_out, found = world.keep_out + rounding, False
    if min(fence_room(world, sweep.a), fence_room(world, sweep.b)) <= sweep.spread + rounding:
        for axis in range(3):
            inward = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
            found |= _flag_behind(sweep, world.low, inward, rounding, particles)
            found |= _flag_behind(sweep, world.high, scaled(inward, -1.0), rounding, particles)

    if has_shapes(world):
        for layer in world.layers:
            found |= _flag_near_layer(layer, 0.0, sweep, keep_out, particles)
        for rise in world.band:
            if has_band(world):
                gap = ON_BAND + rounding
                found |= _flag_near_layer(world.layers[TERRAIN], rise, sweep, gap, particles)

    reach, middle = sweep.spread + keep_out, between(sweep.a, sweep.b, 0.5)
    node = next_leaf(world.wall_tree, FIRST, sweep.a, sweep.b, reach)
    while node >= 0:
        foot = nearest_on_wall(world.walls, world.wall_tree.item[node], middle)
        if distance(foot, middle) < rounding:  # no plane parts them: a zero normal flags all
            foot = middle
        found |= _flag_behind(sweep, foot, direction(foot, middle), keep_out, particles)
        node = next_leaf(world.wall_tree, node, sweep.a, sweep.b, reach)

    # A sample that was free and keeps clear of all walls can only come through a roof or underside.
    boxes, lowest = world.polygon_tree.boxes, min(sweep.a[2], sweep.b[2]) - sweep.spread - rounding
    highest = max(sweep.a[2], sweep.b[2]) + sweep.spread + rounding
    node = next_leaf(world.polygon_tree, FIRST, sweep.a, sweep.b, reach)
    while node >= 0:
        for level in (boxes[node, 2] - world.keep_out, boxes[node, 5] + world.keep_out):
            if lowest <= level <= highest:
                height = level - sweep.origin[2]
                found |= flag_between(particles, height - rounding, height + rounding)
        node = next_leaf(world.polygon_tree, node, sweep.a, sweep.b, reach)
    return found


@leaf
def _flag_near_layer(
    layer: Layer, rise: float, sweep: Sweep, gap: float, particles: Floats
) -> bool:
    """Flag the samples that may come within `gap` of a layer that is raised by `rise`."""
    middle, planes, found = between(sweep.a, sweep.b, 0.5), NO_PLANES, False
    lowered = (middle[0], middle[1], middle[2] - rise)
    reach = distance(middle, sweep.b) + sweep.spread + gap
    for used in range(len(planes) + 1):
        clearance, foot = nearest_in_layer(layer, lowered, reach, planes)
        if clearance >= reach:
            return found
        if clearance <= gap or used == len(planes):
            break
        away, clearance = direction(foot, lowered), clearance - ROUGHNESS * (clearance - gap)
        found |= _flag_behind(sweep, along(middle, away, -clearance), away, gap, particles)
        planes = with_plane(planes, away, dot(lowered, away) - clearance)
    # What no plane covers is outside a ball. A cube in that ball is clear.
    for face in range(6):
        sign = 1.0 - 2 * (face // 3)
        away = (sign * (face % 3 == 0), sign * (face % 3 == 1), sign * (face % 3 == 2))
        on_face = along(middle, away, (gap - clearance) / 3**0.5)
        found |= _flag_behind(sweep, on_face, away, 0.0, particles)
    return found


@inlined
def _flag_behind(
    sweep: Sweep, on_plane: Point, normal: Point, gap: float, particles: Floats
) -> bool:
    """Flag the samples that come within `gap` of a plane, unless all particles stay clear."""
    nearest = min(dot(minus(sweep.a, on_plane), normal), dot(minus(sweep.b, on_plane), normal))
    if nearest - sweep.spread > gap:
        return False
    return flag_below(particles, normal, dot(minus(on_plane, sweep.origin), normal) + gap)
