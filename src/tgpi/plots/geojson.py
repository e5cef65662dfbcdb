"""Routes and flights as GeoJSON in longitude and latitude, for any GIS viewer."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import as_path, check_writable, write_atomically
from tgpi.planning.tree import Tree, extractor_for
from tgpi.plots.picture import FLIGHT, Picture
from tgpi.scenario.places import unproject
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import Terrain
from tgpi.simulation.flight import Flight

MOST_ADDED = 5000
"""How many points a line over terrain may gain."""


def check_export(scenario: Scenario, path: Path) -> tuple[float, ...]:
    """Refuse an export that cannot be made. Returns the (lat, lon) of the map's origin."""
    settings = scenario.world.map
    if settings is None or settings.origin is None:
        raise TgpiError(f"{path}: GeoJSON needs a geographic map, or world.map.origin to place one")
    if path.suffix.lower() not in (".geojson", ".json"):
        raise TgpiError(f"{path}: the name must end in .geojson or .json")
    check_writable(path)
    if path.resolve() == Path(settings.file).resolve():
        raise TgpiError(f"{path}: this is the map itself; give another name")
    return settings.origin


def export_geojson(
    scenario: Scenario, tree: Tree, flight: Flight | None = None, *, file: str | os.PathLike[str]
) -> None:
    """Save the routes, a flight, the start and the goal.

    Heights are metres above the ground. A georeferenced cloud or mesh with no terrain has no ground
    to count from, so on one they are in the file's own datum.
    """
    origin = check_export(scenario, as_path(file))
    world = extractor_for(scenario, tree).problem.world
    picture = Picture(scenario, world, tree.routes(scenario.start), flight)
    terrain, settings = world.shapes.terrain, scenario.world.map
    datum = settings.z_origin if settings and world.shapes and not terrain else None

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
        if world.dimensions == 3:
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
    with write_atomically(as_path(file)) as output:
        output.write(json.dumps({"type": "FeatureCollection", "features": features}).encode())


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
