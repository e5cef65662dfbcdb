"""Routes and flights as GeoJSON in longitude and latitude, for any GIS viewer."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import as_path, checked_output, write_atomically
from tgpi.missions.check import CheckedLeg
from tgpi.planning.tree import Tree
from tgpi.plots.picture import FLIGHT, UNMAPPED, Picture, class_colour, outlines, zone_look
from tgpi.scenario.mission import Step
from tgpi.scenario.obstacles import Prism
from tgpi.scenario.places import unproject
from tgpi.scenario.settings import Scenario
from tgpi.scenario.shapes import Terrain
from tgpi.simulation.flight import Flight
from tgpi.world.zones import Barrier

MOST_ADDED = 5000
"""How many points a line over terrain may gain."""


def check_export(scenario: Scenario, path: Path) -> tuple[float, ...]:
    """Refuse an export that cannot be made. Returns the (lat, lon) of the map's origin."""
    if scenario.origin is None:
        raise TgpiError(f"{path}: GeoJSON needs a geographic map, or world.map.origin to place one")
    checked_output(path, (".geojson", ".json"), scenario.inputs)
    return scenario.origin


def export_geojson(
    scenario: Scenario,
    tree: Tree,
    flight: Flight | None = None,
    *,
    file: str | os.PathLike[str],
    legs: Sequence[CheckedLeg] | None = None,
) -> None:
    """Save the routes, a flight, the start, the goal and the footprints of unmapped prisms.

    A mission has its steps, its zones and its `legs`, as in `plot`.

    Heights are metres above the ground. A georeferenced cloud or mesh with no terrain has no ground
    to count from, so on one they are in the file's own datum.
    """
    origin = check_export(scenario, as_path(file))
    picture = Picture.of(scenario, tree, flight, legs)
    shapes = scenario.as_it_is().shapes
    terrain, unmapped = shapes.terrain, scenario.simulator.unmapped
    placing = scenario.world.map or (unmapped.map if unmapped else None)
    datum = placing.z_origin if placing and shapes and not terrain else None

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
    if scenario.mission:
        features += [feature(*each) for each in _mission_features(picture, scenario.mission.steps)]
    else:
        features.append(feature(np.array([goal.position]), {"kind": "goal", "radius": goal.radius}))
    features += [_zone_feature(zone, origin) for zone in picture.world.zones]
    if picture.unmapped:
        features += [_unmapped_feature(prism, origin) for prism in picture.unmapped.prisms]
    with write_atomically(as_path(file)) as output:
        output.write(json.dumps({"type": "FeatureCollection", "features": features}).encode())


def _mission_features(
    picture: Picture, steps: Sequence[Step]
) -> Iterator[tuple[Floats, dict[str, Any]]]:
    for leg in picture.legs:
        facts = {"to": leg.step.label, "length": leg.length, "duration": leg.seconds}
        if len(leg.path):
            yield leg.path, {"kind": "leg", **facts, "risk": leg.risk, "stroke": class_colour(0)}
    visits = picture.flight.visits if picture.flight else ()
    fates = {visit.index: {"fate": visit.fate.value} for visit in visits}
    for index, step in enumerate(steps):
        facts = {key: value for key, value in asdict(step).items() if key != "position"}
        yield np.array([step.position]), facts | fates.get(index, {})


def _zone_feature(zone: Barrier, origin: tuple[float, ...]) -> dict[str, Any]:
    kind, colour = zone_look(zone)
    look = {"stroke": colour, "fill": colour, "fill-opacity": 0 if zone.is_inclusion else 0.3}
    return _polygon(Prism((zone.outline,)), origin, {"kind": kind, "label": zone.label, **look})


def _unmapped_feature(prism: Prism, origin: tuple[float, ...]) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "kind": "unmapped",
        "fill": UNMAPPED.tall,
        "stroke": UNMAPPED.edge,
    }
    heights = {"base": prism.base, "top": prism.top}
    return _polygon(
        prism, origin, properties | {k: z for k, z in heights.items() if math.isfinite(z)}
    )


def _polygon(prism: Prism, origin: tuple[float, ...], properties: dict[str, Any]) -> dict[str, Any]:
    closed = (np.vstack([ring, ring[0]]).T.tolist() for ring in outlines(prism))
    rings = [np.column_stack(unproject(x, y, origin)).round(8).tolist() for x, y in closed]
    geometry = {"type": "Polygon", "coordinates": rings}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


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
