"""The exact collision test for one step of all the particles.

The samples move close together, so the index is asked once for the obstacles near all of them.
Each such wall is convex and so lies behind a plane, and a vector loop clears the samples that stay
in front of it. Only those that are left get an exact query. Triangles and points are too many
for a plane each, so a plane is set a little before the nearest, and serves for all behind it.
"""

from typing import NamedTuple

from tgpi.arrays import Floats, Point
from tgpi.control.sampling.particles import Particles, flag_below, flag_between
from tgpi.jit import inlined, leaf
from tgpi.world.box_tree import FIRST, next_leaf
from tgpi.world.queries import TERRAIN, Geometry, fence_room
from tgpi.world.shapes.calls import ON_BAND, faces_round, plane_gap
from tgpi.world.vectors import along, between, direction, distance, dot, minus, scaled
from tgpi.world.walls import nearest_on_wall


class Sweep(NamedTuple):
    """A step of every sample. All of it is within `spread` of the segment from `a` to `b`."""

    origin: Point
    """What the particles' positions are measured from."""
    a: Point
    b: Point
    spread: float


@inlined
def flag_suspects(world: Geometry, sweep: Sweep, particles: Particles) -> bool:
    """Flag every live sample that may have collided, and return whether there is one."""
    # Far more than float32 can be out by.
    rounding = 1e-5 * (1 + distance(sweep.b, sweep.origin) + sweep.spread)
    keep_out, found = world.keep_out + rounding, False
    if min(fence_room(world, sweep.a), fence_room(world, sweep.b)) <= sweep.spread + rounding:
        for axis in range(3):
            inward = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
            found |= _flag_behind(sweep, world.low, inward, rounding, particles)
            found |= _flag_behind(sweep, world.high, scaled(inward, -1.0), rounding, particles)

    if world.has_shapes:
        for layer in world.layers:
            if len(layer):
                found |= _flag_near_layer(layer, 0.0, sweep, keep_out, particles)
    if world.has_band:
        terrain = world.layers[TERRAIN]
        for rise in world.band:
            found |= _flag_near_layer(terrain, rise, sweep, ON_BAND + rounding, particles)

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
    layer: Floats, rise: float, sweep: Sweep, gap: float, particles: Particles
) -> bool:
    """Flag the samples that may come within `gap` of a layer that is raised by `rise`."""
    middle, found = between(sweep.a, sweep.b, 0.5), False
    reach = distance(middle, sweep.b) + sweep.spread + gap
    faces = faces_round((layer, (middle[0], middle[1], middle[2] - rise), reach, gap))
    for clearance, away in faces[1:]:
        if clearance < reach:
            on_plane = along(middle, away, -plane_gap(clearance, gap))
            found |= _flag_behind(sweep, on_plane, away, gap, particles)
    # What no plane hides is outside a ball. A cube in that ball is clear.
    for side in range(6 if faces[0][0] < reach else 0):
        sign = 1.0 - 2 * (side // 3)
        away = (sign * (side % 3 == 0), sign * (side % 3 == 1), sign * (side % 3 == 2))
        on_plane = along(middle, away, (gap - faces[0][0]) / 3**0.5)
        found |= _flag_behind(sweep, on_plane, away, 0.0, particles)
    return found


@inlined
def _flag_behind(
    sweep: Sweep, on_plane: Point, normal: Point, gap: float, particles: Particles
) -> bool:
    """Flag the samples that come within `gap` of a plane, unless all particles stay clear."""
    nearest = min(dot(minus(sweep.a, on_plane), normal), dot(minus(sweep.b, on_plane), normal))
    if nearest - sweep.spread > gap:
        return False
    return flag_below(particles, normal, dot(minus(on_plane, sweep.origin), normal) + gap)
