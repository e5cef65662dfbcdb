"""The floor of a model, which a vehicle that starts on the ground stands on and does not avoid."""

import logging
from dataclasses import replace

from tgpi.maps.map import Map
from tgpi.maps.meshes.model import used_only
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import Mesh, Shapes
from tgpi.scenario.world import STANDING

FLOOR = 0.06
"""In 2D, or from a start on the ground, a shape no higher than this is floor, m."""

log = logging.getLogger(__name__)


def without_floor(found: Map) -> tuple[tuple[Prism, ...], Shapes]:
    """The obstacles of a map whose ground is z = 0, less its floor. Of any other map, all."""
    prisms, shapes = found.prisms, found.shapes
    if shapes and (shapes.terrain or shapes.box[0, 2] <= -STANDING):
        return prisms, shapes
    if found.is_whole_world:
        prisms = tuple(prism for prism in prisms if prism.top > FLOOR)
    count = len(found.prisms) - len(prisms)
    if shapes:
        meshes, clouds = [], []
        for mesh in shapes.meshes:
            kept = (mesh.vertices[:, 2] > FLOOR)[mesh.faces].any(axis=1)
            meshes += [Mesh(*used_only(mesh.vertices, mesh.faces[kept]))] if kept.any() else []
            count += int((~kept).sum())
        for cloud in shapes.clouds:
            kept = cloud.points[:, 2] > FLOOR
            clouds += [replace(cloud, points=cloud.points[kept])] if kept.any() else []
            count += int((~kept).sum())
        shapes = Shapes(tuple(meshes), tuple(clouds))
    if count:
        log.warning("%d shapes under %g m high are taken as floor", count, FLOOR)
    return prisms, shapes
