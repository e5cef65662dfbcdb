"""Why a point is not free, in words that name the key to change."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tgpi.world.queries import TOUCH

if TYPE_CHECKING:
    from tgpi.world.world import World


def describe(point: Any) -> str:
    """A point as a user would type it."""
    return "[" + ", ".join(f"{round(float(x), 4):.12g}" for x in point) + "]"


def fault(world: World, point: Any) -> str:
    """What is wrong with a point that is not free."""
    if beyond := side_fault(world, point) or height_fault(world, point):
        return beyond
    if (clearance := float(world.clearance(point))) < TOUCH:
        is_unknown = np.isnan(world.ground_at(point))
        return "is over unknown terrain" if is_unknown else "is inside an obstacle"
    return f"is {clearance:.3g} m from an obstacle, {_within(world)}"


def side_fault(world: World, point: Any) -> str | None:
    """How a point is outside the fence as seen from above, if it is."""
    for zone in world.zones if np.isfinite(point).all() else ():
        alone = type(world)([zone.prism], world.low[:2], world.high[:2], 0.0)
        place = np.clip(point[:2], *np.reshape(zone.prism.bounds, (2, 2)))
        place = place if zone.is_inclusion else point[:2]
        if (clearance := float(alone.clearance(place))) < TOUCH:
            side = "outside the fence" if zone.is_inclusion else "inside an exclusion zone"
            return f"is {side}, {zone.label}"
        if clearance < world.safety_distance + TOUCH:
            return f"is {clearance:.3g} m from the edge of {zone.label}, {_within(world)}"
    if not ((world.low[:2] <= point[:2]) & (point[:2] <= world.high[:2])).all():
        return f"{_outside(world)} (world.bounds)"
    return None


def height_fault(world: World, point: Any) -> str | None:
    """How a point is too high or too low, if it is."""
    terrain, band = world.shapes.terrain, world.above_ground
    if world.dimensions == 2:
        return None
    ground = float(terrain.height_at(point)) if terrain and np.isfinite(point).all() else 0.0
    if terrain and point[2] < ground:
        return f"is under the ground, which is at z = {ground:.6g} there"
    if band and (point[2] - ground < band[0] or point[2] - ground > band[1]):
        height = f"is {point[2] - ground:.4g} m above the ground"
        return f"{height}, outside {describe(band)} (world.above_ground)"
    if not world.low[2] <= point[2] <= world.high[2]:
        solid = ", and under the ground, which is solid unless that floor is below 0"
        return f"{_outside(world)} (world.altitude)" + solid * bool(point[2] < 0 <= world.low[2])
    return None


def _outside(world: World) -> str:
    return f"is outside the fence, {describe(world.low)} to {describe(world.high)}"


def _within(world: World) -> str:
    return f"within vehicle.safety_distance ({world.safety_distance:g} m)"
