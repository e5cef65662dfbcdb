"""Why no route joins two free points, where the cause is that one of them is closed in.

Meshes and scans are surfaces, so the inside of a solid is as free as the inside of a room. The two
differ only in whether the other end of the flight is there too.
"""

from typing import Any

import numpy as np

from tgpi.arrays import in_3d
from tgpi.world.shapes.shells import shells_round
from tgpi.world.world import World, describe, spread_directions


def why_closed_off(world: World, point: Any, other: Any) -> str | None:
    """What is wrong with a point that is in a closed mesh which the other is not in."""
    for mesh in world.shapes.meshes:
        mine, theirs = shells_round(mesh, in_3d([point, other]))
        if mine - theirs:
            outside = f"which {describe(other)} is outside of"
            return f"{describe(point)} is inside an obstacle: a closed mesh, {outside}; move it out"
    return None


def is_surrounded(world: World, point: Any) -> bool:
    """Whether every straight way from a point is blocked, but for those down to the floor."""
    directions = spread_directions(world.dimensions)
    ends = point + np.linalg.norm(world.high - world.low) * directions
    is_open = world.clearance(point, ends, world.geometry.keep_out) >= world.geometry.keep_out
    return not (is_open & (in_3d(directions)[:, 2] >= 0)).any()
