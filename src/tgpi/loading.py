"""From a name, a file or a mapping to a scenario in which nothing is left open."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tgpi.errors import TgpiError
from tgpi.files import as_path
from tgpi.maps.defaults import default_altitude, default_bounds, scaled_defaults
from tgpi.maps.map import Map
from tgpi.maps.positions import check_ends, in_metres
from tgpi.maps.reading import read_map
from tgpi.scenario.fields import Section, SettingError, parse_at
from tgpi.scenario.places import GeoPosition
from tgpi.scenario.planner import Side
from tgpi.scenario.settings import Scenario
from tgpi.scenario.sources import find_scenario, given_keys, overridden, read_scenario_file
from tgpi.scenario.world import STANDING, MapSettings

FLOOR = 0.06
"""In 2D, or from a start on the ground, a simulator's shape no higher than this is floor, m."""

log = logging.getLogger(__name__)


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
        data = overridden(data, overrides or {})
        found = _map_of(data, folder)
        scenario = _on_map(data, found, folder) if found else Scenario.from_mapping(data)
        return _with_fence(_in_metres(replace(scenario, source=name), found), found)
    except SettingError as error:
        raise TgpiError(f"{name}: {error}") from None


def _map_of(data: Any, folder: Path) -> Map | None:
    """The map comes first, because the other keys take their defaults from it."""
    world = data.get("world") if isinstance(data, Mapping) else None
    section = world.get("map") if isinstance(world, Mapping) else getattr(world, "map", None)
    if section is None:
        return None
    settings = parse_at("world.map", Section(MapSettings), section)
    try:
        return read_map(settings, folder)
    except TgpiError as error:
        raise SettingError("world.map.file", str(error)) from None


def _on_map(data: Any, found: Map, folder: Path) -> Scenario:
    given = given_keys(data)
    if found.ends:
        ends = dict(zip(("start", "goal.position"), found.ends, strict=True))
        data = overridden(data, {key: end for key, end in ends.items() if key not in given})
    defaults = scaled_defaults(found, Scenario.from_mapping(data), given)
    scenario = Scenario.from_mapping(overridden(data, defaults))
    if defaults:
        listed = ", ".join(f"{key}={value:g}" for key, value in defaults.items())
        log.info("defaults for this map's scale: %s", listed)

    prisms = found.prisms
    if found.is_whole_world and _is_on_the_floor(scenario):
        prisms = tuple(prism for prism in prisms if prism.top > FLOOR)
        if floors := len(found.prisms) - len(prisms):
            log.warning("%d shapes under %g m high are taken as floor", floors, FLOOR)
    if (fence := scenario.world.bounds) and not found.is_whole_world:
        beyond = np.subtract(fence, found.bounds) * (-1, -1, 1, 1)
        if beyond.max() > found.grain:
            log.warning("world.bounds reaches beyond the map, where all is taken as free")
    assert scenario.world.map
    file = str((folder / as_path(scenario.world.map.file)).absolute())
    settings = replace(scenario.world.map, file=file, origin=found.origin)
    return replace(scenario, world=replace(scenario.world, map=settings), buildings=prisms)


def _is_on_the_floor(scenario: Scenario) -> bool:
    """Whether the flight is in 2D, or starts on solid ground."""
    if scenario.dimensions == 2:
        return True
    start: Any = scenario.start
    height: Any = start.height if isinstance(start, GeoPosition) else start[2]
    return height <= STANDING and (scenario.world.altitude or (0,))[0] >= 0


def _in_metres(scenario: Scenario, found: Map | None) -> Scenario:
    def sides(key: str) -> tuple[Side, ...]:
        return tuple(
            replace(side, at=in_metres(side.at, found, f"planner.{key}[{i}].at"))
            for i, side in enumerate(getattr(scenario.planner, key))
        )

    start = in_metres(scenario.start, found, "start")
    goal = in_metres(scenario.goal.position, found, "goal.position")
    if start == scenario.start:
        check_ends(start, goal, found)
    return replace(
        scenario,
        start=start,
        goal=replace(scenario.goal, position=goal),
        planner=replace(scenario.planner, allowed=sides("allowed"), blocked=sides("blocked")),
    )


def _with_fence(scenario: Scenario, found: Map | None) -> Scenario:
    """Fix the fence now, so that it stays where it is when the goal moves."""
    world = scenario.world
    if world.bounds is None:
        world = replace(world, bounds=default_bounds(found, scenario))
    if world.altitude is None and scenario.dimensions == 3:
        world = replace(world, altitude=default_altitude(found, scenario))
    return replace(scenario, world=world)
