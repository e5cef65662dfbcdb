"""`markers/buildings`: the obstacles, the ground and the fence."""

import numpy as np
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.plots.picture import EDGE, LOW, TALL, outlines
from tgpi.ros import messages
from tgpi.ros.node import HEARTBEAT, ScenarioNode
from tgpi.ros.view.markers import Display, marker, pen, segments
from tgpi.ros.view.mesh import prism_triangles
from tgpi.ros.worker import Worker
from tgpi.world.world import World

GROUND = "#f4f5f7"


class CityView:
    """Draws the city once, on a worker, when someone first subscribes."""

    def __init__(self, node: ScenarioNode, world: World) -> None:
        display = Display(node, "buildings")
        worker = Worker(node, lambda error: node.get_logger().error(f"no buildings: {error}"))

        def look() -> None:
            if display.watched:
                timer.cancel()
                worker.submit(lambda: draw_city(world), lambda city: display.show(lambda: city))

        timer = node.create_timer(HEARTBEAT, look, clock=node.wall_clock)


def draw_city(world: World) -> list[Marker]:
    """However many buildings there are, RViz gets two meshes: what can be overflown, and not."""
    ground, ceiling = min(0.0, float(world.low[2])), float(world.high[2])
    meshes: dict[tuple[str, str], list[Floats]] = {}
    for prism in world.prisms:
        base = prism.base if prism.base > 0 else ground
        # A tower is cut off a little above the ceiling, or it would hide the streets behind it.
        top = min(prism.top, max(ceiling, base) + (ceiling - ground) / 5)
        kind = ("tall", TALL) if prism.top + world.safety_distance >= ceiling else ("low", LOW)
        meshes.setdefault(kind, []).append(prism_triangles(outlines(prism), base, top))
    # They are translucent, so that a route shows at the bottom of a narrow street.
    buildings = [
        marker(Marker.TRIANGLE_LIST, name, colour, alpha=0.4, points=np.concatenate(mesh))
        for (name, colour), mesh in meshes.items()
    ]

    (x0, y0, floor), (x1, y1, _) = world.low, world.high
    corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]
    rims = np.array([[(*corner, z) for corner in corners] for z in (floor, ceiling)])
    fence = np.concatenate([segments(rims).reshape(-1, 2, 3), rims[:, :4].swapaxes(0, 1)])
    slab = messages.pose(((x0 + x1) / 2, (y0 + y1) / 2, ground - pen(world)))
    return [
        *buildings,
        marker(Marker.CUBE, "ground", GROUND, (x1 - x0, y1 - y0, pen(world)), pose=slab),
        marker(Marker.LINE_LIST, "fence", EDGE, pen(world) / 2, points=fence),
    ]
