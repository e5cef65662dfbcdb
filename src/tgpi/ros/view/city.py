"""`markers/buildings` and `markers/unmapped`: the obstacles, the ground and the fence."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.colors import to_hex
from visualization_msgs.msg import Marker

from tgpi.arrays import Floats
from tgpi.plots.lines import cage
from tgpi.plots.mesh import prism_triangles
from tgpi.plots.picture import (
    EDGE,
    MAPPED,
    UNMAPPED,
    Palette,
    has_flat_ground,
    outlines,
    visible_span,
    zone_look,
    zone_ring,
)
from tgpi.plots.scenery import Scenery, box_below
from tgpi.ros import messages
from tgpi.ros.node import HEARTBEAT, ScenarioNode
from tgpi.ros.view.camera import Camera
from tgpi.ros.view.markers import Display, marker
from tgpi.ros.worker import Worker
from tgpi.world.world import World

GROUND, BROWN = "#f4f5f7", "#e8861a"
"""Translucent and shaded, the brown of the plots would look grey."""
MOST_PIECES = 30_000
"""Of each kind of shape. A triangle takes 72 bytes, and Python builds a marker point by point."""
BANDS = 12
ROOF = 0.03
"""How opaque is what hangs over the trip."""
FAINTER = 0.9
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


def draw_city(world: World, camera: Camera) -> list[Marker]:
    """However much the world holds, RViz gets a few markers."""
    (x0, y0, floor), (x1, y1, ceiling), pixel = world.low, world.high, camera.pixel
    obstacles, ground = _draw_obstacles(world, MAPPED, camera)
    fence = cage(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]), floor, ceiling)
    slab = messages.pose(((x0 + x1) / 2, (y0 + y1) / 2, ground - 2 * pixel))
    return [
        *obstacles,
        marker(Marker.CUBE, "ground", GROUND, (x1 - x0, y1 - y0, pixel), pose=slab),
        marker(Marker.LINE_LIST, "fence", EDGE, pixel, alpha=0.4, points=fence),
        *_draw_zones(world, ground, pixel),
    ]


def draw_unmapped(world: World, camera: Camera) -> list[Marker]:
    markers, _ = _draw_obstacles(world, UNMAPPED._replace(tall=BROWN, low=BROWN), camera)
    for each in markers:
        each.color.a *= FAINTER
    return markers


def _draw_zones(world: World, ground: float, pixel: float) -> list[Marker]:
    """The edges of all, and the inside of those that keep the vehicle out."""
    markers, heights = [], (ground, float(world.high[2]))
    for i, zone in enumerate(world.zones):
        (name, colour), edges = zone_look(zone), cage(zone_ring(zone), *heights)
        draw = partial(marker, name=name, colour=colour)
        markers.append(draw(Marker.LINE_LIST, size=2 * pixel, id=2 * i, points=edges))
        if not zone.is_inclusion:
            solid = prism_triangles(outlines(zone.prism), *heights)
            markers.append(draw(Marker.TRIANGLE_LIST, alpha=0.15, id=2 * i + 1, points=solid))
    return markers


def _draw_obstacles(world: World, palette: Palette, camera: Camera) -> tuple[list[Marker], float]:
    """Also returns the height of the lowest ground."""
    floor, ceiling = float(world.low[2]), float(world.high[2])
    ground, shapes = min(0.0, floor), []
    if world.shapes:
        box = box_below(world.shapes, world.low, world.high, ceiling + world.safety_distance / 2)
        scenery = Scenery.of(world.shapes, *box, MOST_PIECES)
        ground = scenery.heights.min(initial=ground if has_flat_ground(world) else floor)
        shapes = _draw_scenery(scenery, camera, palette)
    return [*_draw_prisms(world, ground, camera, palette), *shapes], ground


def _draw_prisms(world: World, ground: float, camera: Camera, palette: Palette) -> list[Marker]:
    """Three meshes: what can be overflown, what cannot, and roofs."""
    ceiling = float(world.high[2])
    meshes: dict[tuple[str, str, float], list[Floats]] = {}
    for prism in world.prisms:
        base, top = visible_span(prism, world, ground)
        # A tower is cut off a little above the ceiling, or it would hide the streets behind it.
        top = min(top, max(ceiling, base) + (ceiling - ground) / 20)
        is_tall = prism.top + world.safety_distance >= ceiling
        kind = ("tall", palette.tall, 0.24) if is_tall else ("low", palette.low, 0.3)
        kind = ("roofs", palette.low, ROOF) if base > camera.headroom else kind
        meshes.setdefault(kind, []).append(prism_triangles(outlines(prism), base, top))
    # They are translucent, so that a route shows at the bottom of a narrow street.
    return [
        marker(Marker.TRIANGLE_LIST, name, colour, alpha=alpha, points=np.concatenate(mesh))
        for (name, colour, alpha), mesh in meshes.items()
    ]


def _draw_scenery(scenery: Scenery, camera: Camera, palette: Palette) -> list[Marker]:
    """A cube has a few pixels at least, or a sparse scan would not show."""
    faces, cells = scenery.faces, scenery.cells[:, None]
    size = max(scenery.edge, 2.5 * camera.pixel)
    over, above = (pieces[..., 2].min(axis=1) > camera.headroom for pieces in (faces, cells))
    triangles, cubes = (Marker.TRIANGLE_LIST, 1.0), (Marker.CUBE_LIST, size)
    parts = [
        ("mesh", triangles, 0.24, [(palette.tall, faces[~over])]),
        ("terrain", triangles, 1.0, _by_height(scenery.ground, palette)),
        ("cloud", cubes, 0.35, _by_height(cells[~above], palette)),
        ("mesh roofs", triangles, ROOF, [(palette.low, faces[over])]),
        ("cloud roofs", cubes, ROOF, [(palette.low, cells[above])]),
    ]
    return [
        marker(kind, name, colour, scale, alpha=alpha, id=i, points=pieces)
        for name, (kind, scale), alpha, bands in parts
        for i, (colour, pieces) in enumerate(bands)
        if len(pieces)
    ]


def _by_height(pieces: Floats, palette: Palette) -> list[tuple[str, Floats]]:
    """(n, corners, 3) pieces in bands of one colour. A colour for each point would be slower."""
    if not len(pieces):
        return []
    heights = pieces[..., 2].mean(axis=1)
    band = np.digitize(heights, np.linspace(heights.min(), heights.max(), BANDS + 1)[1:-1])
    bands = np.unique(band).tolist()
    return [(to_hex(palette.heights((i + 1) / BANDS)), pieces[band == i]) for i in bands]
