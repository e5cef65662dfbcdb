"""From a name, a file or a mapping to a scenario in which nothing is left open."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.maps.geojson import read_geojson
from tgpi.scenario.fields import SettingError
from tgpi.scenario.places import GeoPosition
from tgpi.scenario.planner import Side
from tgpi.scenario.settings import Scenario
from tgpi.scenario.sources import find_scenario, overridden, read_scenario_file


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load and check a scenario, with its map.

    Args:
        source: A built-in name, the path of a YAML file, or a mapping with the same keys.
        overrides: Values by dotted key, such as `{"goal.radius": 2.0}`.
    """
    if not isinstance(overrides, Mapping | None):
        raise TgpiError("overrides must be a mapping, such as {'goal.radius': 2.0}")
    if isinstance(source, Mapping):
        data, name, folder = source, "scenario", Path()
    elif isinstance(source, str | os.PathLike):
        path = find_scenario(source)
        data, name, folder = read_scenario_file(path), str(path), path.parent
    else:
        raise TgpiError(f"a scenario is a name, a path or a mapping, not {type(source).__name__}")
    try:
        scenario = Scenario.from_mapping(overridden(data, overrides or {}))
        return _with_fence(_in_metres(_with_map(replace(scenario, source=name), folder)))
    except SettingError as error:
        raise TgpiError(f"{name}: {error}") from None


def _with_map(scenario: Scenario, folder: Path) -> Scenario:
    settings = scenario.world.map
    if settings is None:
        return scenario
    path = folder / os.path.expanduser(settings.file)  # noqa: PTH111
    try:
        found = read_geojson(path, settings)
    except TgpiError as error:
        raise SettingError("world.map.file", str(error)) from None
    world = replace(
        scenario.world,
        map=replace(settings, file=str(path.absolute()), origin=found.origin),
        bounds=scenario.world.bounds or found.bounds,
    )
    return replace(scenario, world=world, buildings=found.prisms)


def _in_metres(scenario: Scenario) -> Scenario:
    origin = scenario.world.map and scenario.world.map.origin

    def metres(position: Any, key: str) -> Any:
        if not isinstance(position, GeoPosition):
            return position
        if not origin:
            raise SettingError(key, "lat and lon need a geographic world.map; give metres")
        return position.in_metres(origin)

    def sides(key: str) -> tuple[Side, ...]:
        return tuple(
            replace(side, at=metres(side.at, f"planner.{key}[{i}].at"))
            for i, side in enumerate(getattr(scenario.planner, key))
        )

    return replace(
        scenario,
        start=metres(scenario.start, "start"),
        goal=replace(scenario.goal, position=metres(scenario.goal.position, "goal.position")),
        planner=replace(scenario.planner, allowed=sides("allowed"), blocked=sides("blocked")),
    )


def _with_fence(scenario: Scenario) -> Scenario:
    """Fix the fence now, so that it stays where it is when the goal moves."""
    world, ends = scenario.world, np.array([scenario.start, scenario.goal.position])
    if world.bounds is None:
        corners = np.vstack(
            [ends[:, :2], *(o.prism().bounds.reshape(2, 2) for o in world.obstacles)]
        )
        low, high = corners.min(axis=0), corners.max(axis=0)
        room = max(0.25 * (high - low).max(), 1.0) + 2 * scenario.vehicle.safety_distance
        world = replace(world, bounds=(*(low - room), *(high + room)))
    if world.altitude is None and scenario.dimensions == 3:
        low, high = ends[:, 2].min(), ends[:, 2].max()
        floor = low / 2 if low > 0 else low - 1
        world = replace(world, altitude=(floor, max(1.5 * high, high + 1)))
    return replace(scenario, world=world)
