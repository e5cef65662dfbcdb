"""Routes and flights as GeoJSON in longitude and latitude, for any GIS viewer."""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import as_path, check_writable, write_atomically
from tgpi.planning.tree import Tree
from tgpi.plots.picture import FLIGHT, UNMAPPED, Picture, outlines
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import unproject
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import Terrain
from tgpi.scenario.world import MapSettings
from tgpi.simulation.flight import Flight

MOST_ADDED = 5000
"""How many points a line over terrain may gain."""


def maps_of(scenario: Scenario) -> list[MapSettings]:
    """The vehicle's map and the unmapped one, where there are such. The first places the world."""
    unmapped = scenario.simulator.unmapped
    return [each for each in (scenario.world.map, unmapped.map if unmapped else None) if each]


def check_export(scenario: Scenario, path: Path) -> tuple[float, ...]:
    """Refuse an export that cannot be made. Returns the (lat, lon) of the map's origin."""
    maps = maps_of(scenario)
    if not maps or maps[0].origin is None:
        raise TgpiError(f"{path}: GeoJSON needs a geographic map, or world.map.origin to place one")
    if path.suffix.lower() not in (".geojson", ".json"):
        raise TgpiError(f"{path}: the name must end in .geojson or .json")
    check_writable(path)
    if path.resolve() in (Path(settings.file).resolve() for settings in maps):
        raise TgpiError(f"{path}: this is the map itself; give another name")
    return maps[0].origin


def export_geojson(
    scenario: Scenario, tree: Tree, flight: Flight | None = None, *, file: str | os.PathLike[str]
) -> None:
    """Save the routes, a flight, the start, the goal and the footprints of unmapped prisms.

    Heights are metres above the ground. A georeferenced cloud or mesh with no terrain has no ground
    to count from, so on one they are in the file's own datum.
    """
    origin = check_export(scenario, as_path(file))
    picture = Picture.of(scenario, tree, flight)
    shapes = scenario.as_it_is().shapes
    terrain = shapes.terrain
    datum = maps_of(scenario)[0].z_origin if shapes and not terrain else None

    def feature(points: Floats, properties: dict[str, Any]) -> dict[str, Any]:
        if terrain:
            points = _above(terrain, points)
        elif datum is not None:
            points = np.add(points, (0, 0, datum))
        lon, lat = unproject(points[:, 0].tolist(), points[:, 1].tolist(), origin)
        listed = np.column_stack(
            [np.round(lon, 8), np.round(lat, 8), points[:, 2:].round(3)]
        ).tolist()
        geometry = {"type": "LineString", "coordinates": listed}
        if len(listed) == 1:
            geometry = {"type": "Point", "coordinates": listed[0]}
        if scenario.dimensions == 3:
            properties["altitudeMode"] = "relativeToGround" if datum is None else "absolute"
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature(
            route.points,
            {"kind": "route", "class": n, "length": route.length, "stroke": picture.colour(route)},
        )
        for n, route in enumerate(picture.routes, start=1)
    ]
    if flight:
        facts = {"outcome": flight.outcome.value, "length": flight.length, "cost": flight.cost}
        facts |= {"duration": float(flight.times[-1]), "stroke": FLIGHT}
        features.append(feature(flight.positions, {"kind": "flight", **facts}))
    goal = scenario.goal
    features.append(feature(np.array([scenario.start]), {"kind": "start"}))
    features.append(feature(np.array([goal.position]), {"kind": "goal", "radius": goal.radius}))
    if picture.unmapped:
        features += [_unmapped_feature(prism, origin) for prism in picture.unmapped.prisms]
    with write_atomically(as_path(file)) as output:
        output.write(json.dumps({"type": "FeatureCollection", "features": features}).encode())


def _unmapped_feature(prism: Prism, origin: tuple[float, ...]) -> dict[str, Any]:
    closed = (np.vstack([ring, ring[0]]).T.tolist() for ring in outlines(prism))
    rings = [np.column_stack(unproject(x, y, origin)).round(8).tolist() for x, y in closed]
    properties = {"kind": "unmapped", "fill": UNMAPPED.tall, "stroke": UNMAPPED.edge}
    heights = {"base": prism.base, "top": prism.top}
    return {
        "type": "Feature",
        "geometry": {"type": "Polygon", "coordinates": rings},
        "properties": properties | {key: z for key, z in heights.items() if math.isfinite(z)},
    }


def _above(terrain: Terrain, points: Floats) -> Floats:
    """A line with heights above the terrain, and a point in each cell so that these stay true."""
    lengths = np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1)
    counts = np.ceil(lengths / max(min(terrain.cell), lengths.sum() / MOST_ADDED)).clip(1)
    legs = zip(points, points[1:], counts.astype(int), strict=False)
    line = np.vstack([*(np.linspace(a, b, n, endpoint=False) for a, b, n in legs), points[-1:]])
    ground = terrain.height_at(line)
    known = np.flatnonzero(np.isfinite(ground))  # a flight may end over unknown ground
    line[:, 2] -= np.interp(np.arange(len(line)), known, ground[known])
    return line
