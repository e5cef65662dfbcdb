"""`markers/buildings` and `markers/unmapped`: the obstacles, the ground and the fence."""

from collections.abc import Callable

import numpy as np
from matplotlib.colors import to_hex
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.plots.mesh import prism_triangles
from tgpi.plots.picture import (
    EDGE,
    MAPPED,
    UNMAPPED,
    Palette,
    has_flat_ground,
    outlines,
    visible_span,
)
from tgpi.plots.scenery import Scenery, box_below
from tgpi.ros import messages
from tgpi.ros.node import HEARTBEAT, ScenarioNode
from tgpi.ros.view.markers import Display, marker, pen, segments
from tgpi.ros.worker import Worker
from tgpi.world.world import World

GROUND = "#f4f5f7"
MOST_PIECES = 30_000
"""Of each kind of shape. A triangle takes 72 bytes, and Python builds a marker point by point."""
BANDS = 12
FAINTER = 0.5
"""What is not on the map is this much as opaque, so that what has been seen of it shows."""


class CityView:
    """Draws what never changes once, on a worker, when someone first subscribes."""

    def __init__(self, node: ScenarioNode, name: str, draw: Callable[[], list[Marker]]) -> None:
        display = Display(node, name)
        worker = Worker(node, lambda error: node.get_logger().error(f"{name}: {error}"))

        def look() -> None:
            if display.watched:
                timer.cancel()
                worker.submit(draw, lambda city: display.show(lambda: city))

        timer = node.create_timer(HEARTBEAT, look, clock=node.wall_clock)


def draw_city(world: World) -> list[Marker]:
    """However much the world holds, RViz gets a few markers."""
    (x0, y0, floor), (x1, y1, ceiling) = world.low, world.high
    obstacles, ground = _draw_obstacles(world, MAPPED)
    corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]
    rims = np.array([[(*corner, z) for corner in corners] for z in (floor, ceiling)])
    fence = np.concatenate([segments(rims).reshape(-1, 2, 3), rims[:, :4].swapaxes(0, 1)])
    slab = messages.pose(((x0 + x1) / 2, (y0 + y1) / 2, ground - pen(world)))
    return [
        *obstacles,
        marker(Marker.CUBE, "ground", GROUND, (x1 - x0, y1 - y0, pen(world)), pose=slab),
        marker(Marker.LINE_LIST, "fence", EDGE, pen(world) / 2, points=fence),
    ]


def draw_unmapped(world: World) -> list[Marker]:
    markers, _ = _draw_obstacles(world, UNMAPPED)
    for each in markers:
        each.color.a *= FAINTER
    return markers


def _draw_obstacles(world: World, palette: Palette) -> tuple[list[Marker], float]:
    """Also returns the height of the lowest ground."""
    floor, ceiling = float(world.low[2]), float(world.high[2])
    ground, shapes = min(0.0, floor), []
    if world.shapes:
        box = box_below(world.shapes, world.low, world.high, ceiling + world.safety_distance / 2)
        scenery = Scenery.of(world.shapes, *box, MOST_PIECES)
        ground = scenery.heights.min(initial=ground if has_flat_ground(world) else floor)
        shapes = _draw_scenery(scenery, pen(world), palette)
    return [*_draw_prisms(world, ground, palette), *shapes], ground


def _draw_prisms(world: World, ground: float, palette: Palette) -> list[Marker]:
    """Two meshes: what can be overflown, and what cannot."""
    ceiling = float(world.high[2])
    meshes: dict[tuple[str, str], list[Floats]] = {}
    for prism in world.prisms:
        base, top = visible_span(prism, world, ground)
        # A tower is cut off a little above the ceiling, or it would hide the streets behind it.
        top = min(top, max(ceiling, base) + (ceiling - ground) / 5)
        is_tall = prism.top + world.safety_distance >= ceiling
        kind = ("tall", palette.tall) if is_tall else ("low", palette.low)
        meshes.setdefault(kind, []).append(prism_triangles(outlines(prism), base, top))
    # They are translucent, so that a route shows at the bottom of a narrow street.
    return [
        marker(Marker.TRIANGLE_LIST, name, colour, alpha=0.4, points=np.concatenate(mesh))
        for (name, colour), mesh in meshes.items()
    ]


def _draw_scenery(scenery: Scenery, least: float, palette: Palette) -> list[Marker]:
    """A cube is no smaller than `least`, or a sparse scan would not show."""
    markers = []
    if len(faces := scenery.faces):
        markers.append(marker(Marker.TRIANGLE_LIST, "mesh", palette.tall, alpha=0.3, points=faces))
    for i, (colour, part) in enumerate(_by_height(scenery.ground, palette)):
        markers.append(marker(Marker.TRIANGLE_LIST, "terrain", colour, id=i, points=part))
    for i, (colour, part) in enumerate(_by_height(scenery.cells[:, None], palette)):
        size = max(scenery.edge, least)
        markers.append(
            marker(Marker.CUBE_LIST, "cloud", colour, size, alpha=0.5, id=i, points=part)
        )
    return markers


def _by_height(pieces: Floats, palette: Palette) -> list[tuple[str, Floats]]:
    """(n, corners, 3) pieces in bands of one colour. A colour for each point would be slower."""
    if not len(pieces):
        return []
    heights = pieces[..., 2].mean(axis=1)
    band = np.digitize(heights, np.linspace(heights.min(), heights.max(), BANDS + 1)[1:-1])
    bands = np.unique(band).tolist()
    return [(to_hex(palette.heights((i + 1) / BANDS)), pieces[band == i]) for i in bands]
