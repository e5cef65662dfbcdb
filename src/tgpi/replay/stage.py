"""What stands still in a replay: the obstacles, the ground, the fence and the places to go."""

from typing import Any

import numpy as np

from tgpi.arrays import Floats, rectangle
from tgpi.plots.lines import cage
from tgpi.plots.mesh import prism_triangles
from tgpi.plots.mission import course_of, places_of
from tgpi.plots.picture import (
    GOAL,
    PREDICTION,
    START,
    WAYPOINT,
    Palette,
    Picture,
    has_flat_ground,
    outlines,
    visible_span,
    zone_look,
    zone_ring,
)
from tgpi.plots.scenery import Scenery, box_below
from tgpi.replay.space import Space
from tgpi.world.queries import FAR
from tgpi.world.world import World
from tgpi.world.zones import Barrier

MOST_PIECES = 120_000
"""Of each kind of shape. Deflated, a triangle takes about 20 bytes and a point about 5."""
SURROUND = 0.1
"""What lies within this share of the fence's width outside it is shown too."""


def stage_of(picture: Picture, space: Space) -> dict[str, Any]:
    world, (x0, y0, floor), (x1, y1, ceiling) = picture.world, space.low, space.high
    sceneries = [_scenery_of(layer) for layer, _ in picture.layers]
    is_flat = any(has_flat_ground(layer) or not layer.shapes for layer, _ in picture.layers)
    has_terrain = any(layer.shapes.terrain for layer, _ in picture.layers)
    ground = min(floor, 0.0) if is_flat and not has_terrain else floor
    ground = float(np.concatenate([[ground], *(each.heights for each in sceneries)]).min())
    lid = ceiling + (ceiling - ground) / 20
    cut, level = picture.cut if world.dimensions == 3 else lid, float(space.origin[2])
    return {
        "layers": [
            _layer(layer, palette, scenery, space, (ground, cut, lid))
            for (layer, palette), scenery in zip(picture.layers, sceneries, strict=True)
        ],
        "low": space((x0, y0, ground)),
        "high": space(space.high),
        "hasTerrain": has_terrain,
        "cut": cut - level,
        "lid": float(lid) - level,
        "fence": space(cage(rectangle(x0, y0, x1, y1), floor, ceiling)),
        "zones": [_zone(zone, space, ground, ceiling) for zone in world.zones],
        "course": space(course_of(picture.scenario)) if picture.scenario.mission else [],
        "marks": _marks(picture, space),
    }


def _marks(picture: Picture, space: Space) -> list[dict[str, Any]]:
    (start, *others), waypoints = places_of(picture.scenario)
    blocked = {step.position for step in picture.blocked}
    marks = []
    for colour, places in ((START, [start]), (GOAL, others), (WAYPOINT, waypoints)):
        for name, position, radius in places:
            look = {"label": name, "colour": colour}
            if tuple(position.tolist()) in blocked:
                look = {"label": f"{name}: blocked", "colour": PREDICTION}
            marks.append({**look, "at": space(position), "radius": radius})
    return marks


def _zone(zone: Barrier, space: Space, ground: float, ceiling: float) -> dict[str, Any]:
    inside = np.empty((0, 3))
    if not zone.is_inclusion:
        inside = prism_triangles(outlines(zone.prism), ground, ceiling)
    edges = cage(zone_ring(zone), ground, ceiling)
    return {"colour": zone_look(zone)[1], "edges": space(edges), "inside": space(inside)}


def _scenery_of(world: World) -> Scenery:
    if not world.shapes:
        return Scenery(np.empty((0, 3, 3)), np.empty((0, 3, 3)), np.empty((0, 3)), 0.0)
    return Scenery.of(
        world.shapes, *box_below(world.shapes, world.low, world.high, np.inf), MOST_PIECES
    )


def _layer(
    world: World, palette: Palette, scenery: Scenery, space: Space, heights: tuple[float, ...]
) -> dict[str, Any]:
    """To show the flight, the viewer lowers what is `standing`, and cuts what is `loose`."""
    ground, cut, lid = heights
    parts: dict[bool, list[Floats]] = {True: [np.empty((0, 3, 3))], False: [scenery.faces]}
    rims = [np.empty((0, 2, 3))]
    reach = SURROUND * (space.high - space.low)[:2].max()
    for prism in world.prisms:
        if not prism.reaches(space.low - reach, space.high + reach):
            continue
        rings, (base, top) = outlines(prism), visible_span(prism, world, ground)
        top = top if top < FAR else max(lid, base)
        parts[base < cut].append(prism_triangles(rings, base, top))
        if base < cut:
            rims += [cage(ring, base, top) for ring in rings]
    return {
        "colour": palette.low,
        "edge": palette.edge,
        "standing": space(np.concatenate(parts[True])),
        "rims": space(np.concatenate(rims)),
        "loose": space(np.concatenate(parts[False])),
        "terrain": space(scenery.ground),
        "relief": float(np.ptp(scenery.ground[..., 2])) if len(scenery.ground) else 0.0,
        "cells": space(scenery.cells),
        "cell": float(scenery.edge),
    }
