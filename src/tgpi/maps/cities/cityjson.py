"""From CityJSON to triangles, with a prism under each building so that nothing flies beneath."""

import itertools
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from tgpi.arrays import Floats, Ints
from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.checks import check_finite, some, within
from tgpi.maps.cities.surfaces import City, Family, parse_city
from tgpi.maps.frames import System
from tgpi.maps.geojson.footprints import Footprint, footprints_of, made_valid
from tgpi.maps.geojson.heights import heights_of
from tgpi.maps.geojson.properties import Properties
from tgpi.maps.libraries import parsing
from tgpi.maps.map import CITY, Map
from tgpi.maps.meshes.model import clipped, triangulate, used_only
from tgpi.maps.placing import Stated, lowest_near_origin, place
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.shapes import Mesh, Shapes
from tgpi.scenario.world import MapSettings

MAX_BYTES = 256 * 2**20
BUILDINGS = ("Building", "BuildingPart")
GROUNDS = ("TINRelief", "Road", "Railway", "TransportSquare", "LandUse", "PlantCover", "WaterBody")
FOOT = 0.5
"""A surface that comes this near to a building's lowest point is at its foot, m."""
STOREY = 3.0
"""What is wholly within this of a building's lowest point may be a floor on a slope, m."""

log = logging.getLogger(__name__)


def read_cityjson(path: Path, settings: MapSettings) -> Map:
    """Read every object that has surfaces, whatever its type."""
    text = read_text(path, MAX_BYTES)
    with within(path), parsing("CityJSON"):
        city = parse_city(text, settings.lod)
        families = [family for family in city.families.values() if family.polygons]
        if not families:
            raise TgpiError("holds no surfaces")
        check_finite(vertices := city.vertices, "vertex")
        faces, owners = _triangles(vertices, families)
        vertices, faces = used_only(vertices, faces)
        is_ground = np.array([family.kind in GROUNDS for family in families])[owners]
        stated = Stated(_system(city, settings), "z")
        placed = place(vertices, stated, settings, lambda at: _ground(at, faces[is_ground]))

        prisms, assumed, flat = list[Prism](), set[int](), list[str]()
        starts = np.searchsorted(owners, np.arange(1, len(families)))
        for family, own in zip(families, np.split(faces, starts), strict=True):
            if family.kind in BUILDINGS:
                solids, is_flat = _under(placed.points[own], family, settings)
                assumed.update(range(len(prisms), len(prisms) + len(solids) * is_flat))
                flat += [family.name] * is_flat
                prisms += solids
    for names, what in (
        (flat, "buildings are flat outlines, as high as their attributes or default_height say"),
        (city.without_surface, "objects are only points or lines, and are NOT avoided"),
    ):
        if names:
            log.warning("%s: %d %s (%s)", path, len(names), what, some(names))
    found = placed.map(Shapes((Mesh(placed.points, faces),)), *prisms, has_open_edge=False)
    notes = list(found.assumptions)
    if city.levels and settings.lod is None:
        levels = ", ".join(f"{level:g}" for level in sorted(city.levels))
        notes.append(
            f"of several levels of detail, each object's highest: {levels} (world.map.lod)"
        )
    grain = CITY if found.origin else found.grain
    return replace(found, grain=grain, assumed=frozenset(assumed), assumptions=tuple(notes))


def _system(city: City, settings: MapSettings) -> System:
    try:
        return System.named(city.crs) if city.crs else System()
    except TgpiError:
        if settings.crs is None:
            raise
        return System()


def _triangles(vertices: Floats, families: list[Family]) -> tuple[Ints, Ints]:
    """All triangles, and the family of each, in the families' order."""
    rings, owners = list[list[int]](), list[int]()
    for index, family in enumerate(families):
        for polygon in family.polygons:
            pieces = clipped(vertices, polygon).tolist() if len(polygon) > 1 else []
            rings += pieces or polygon[:1]
        owners += [index] * (len(rings) - len(owners))
    sizes = np.array([len(ring) for ring in rings])
    corners = np.fromiter(itertools.chain.from_iterable(rings), np.int64)
    return triangulate(vertices, corners, sizes), np.repeat(owners, sizes - 2)


def _ground(vertices: Floats, faces: Ints) -> float:
    """The height of the ground's triangles at x = y = 0, or else of the nearest foot of a wall."""
    corners = vertices[faces]
    a, b = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
    weights = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    over = ((weights >= 0).all(axis=1) | (weights <= 0).all(axis=1)) & weights.any(axis=1)
    if not over.any():
        return lowest_near_origin(vertices, 16)
    return float(((weights * corners[..., 2])[over].sum(axis=1) / weights[over].sum(axis=1)).min())


def _under(triangles: Floats, family: Family, settings: MapSettings) -> tuple[list[Prism], bool]:
    """Prisms from below the ground up to a building's lowest roof, and whether it has no walls."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(normals, axis=1)
    lows, highs = triangles[..., 2].min(axis=1), triangles[..., 2].max(axis=1)
    is_wall = np.abs(normals[:, 2]) <= 0.05 * lengths
    at_foot = lows <= lows.min() + FOOT
    is_level = np.abs(normals[:, 2]) > 0.85 * lengths
    floors = ~is_wall & ((highs <= lows.min() + STOREY) | (at_foot & is_level))
    roofs = ~is_wall & ~at_foot
    if is_flat := bool((lengths[~is_level] < 1e-9).all() and at_foot.all()):
        tags = {**family.attributes, "building:height": family.attributes.get("measuredHeight")}
        tags["building:levels"] = family.attributes.get("storeysAboveGround")
        top = highs.max() + heights_of(Properties(tags), settings).top
    else:
        top = max(highs[floors].max(initial=-np.inf), min(lows[roofs], default=lows.min()))
    shadows = triangles[floors if floors.any() else ~is_wall, :, :2]
    return [Prism(rings, 0.0, -np.inf, float(top)) for rings in _merged(shadows)], is_flat


def _merged(triangles: Floats) -> list[Footprint]:
    """The outlines of the union of (n, 3, 2) triangles."""
    polygons = [polygon for polygon in map(Polygon, triangles) if polygon.area > 1e-9]
    outlines = footprints_of(unary_union(polygons).simplify(1e-6)) if polygons else []
    return [footprint for rings in outlines for footprint in made_valid(list(rings))]
